<?xml version="1.0" encoding="UTF-8"?>
<!-- A group's owner affiliates a radio (TS 29.582 8.3.2). PUBLISH and SUBSCRIBE are a call each. -->
<scenario name="affiliation-participating">
  <Global variables="client"/>
  <recv request="SUBSCRIBE" optional="true" next="subscribed">
    <action>
      <ereg regexp="From: ([[:print:]]*)" search_in="msg" check_it="true" assign_to="matched,from"/>
      <ereg regexp="Contact: &lt;([^>]*)>" search_in="msg" check_it="true" assign_to="matched,target"/>
      <ereg regexp="Expires: 4294967295" search_in="msg" check_it="true" assign_to="matched"/>
      <ereg regexp="simple-filter" search_in="msg" check_it="true" assign_to="matched"/>
    </action>
  </recv>
  <recv request="PUBLISH">
    <action>
      <ereg regexp="Expires: 4294967295" search_in="msg" check_it="true" assign_to="matched"/>
      <ereg regexp="entity=&quot;sip:fire@mcx.example.org&quot;" search_in="msg" check_it="true" assign_to="matched"/>
      <ereg regexp="client=&quot;([^&quot;]*)&quot;" search_in="msg" check_it="true" assign_to="matched,client"/>
    </action>
  </recv>
  <send next="end"><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=sipp
    [last_Call-ID:]
    [last_CSeq:]
    Expires: 4294967295
    SIP-ETag: sipp
    Content-Length: 0

  ]]></send>
  <label id="subscribed"/>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=sipp
    [last_Call-ID:]
    [last_CSeq:]
    Contact: <sip:sipp@[local_ip]:[local_port]>
    Expires: 4294967295
    Content-Length: 0

  ]]></send>
  <send retrans="500"><![CDATA[
    NOTIFY [$target] SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:cf@mcx.example.org>;tag=sipp
    To: [$from]
    Call-ID: [call_id]
    CSeq: 1 NOTIFY
    Contact: <sip:sipp@[local_ip]:[local_port]>
    Event: presence
    Subscription-State: active;expires=4294967295
    Content-Length: [len]
    Content-Type: application/pidf+xml

    <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mc="urn:3gpp:ns:mcdataPresInfo:1.0" entity="sip:fire@mcx.example.org">
    <tuple id="sip:1001@lmr.example.org"><status><mc:affiliation client="[$client]" expires="2160-01-01T00:00:00Z"/></status></tuple>
    </presence>
  ]]></send>
  <recv response="200"/>
  <label id="end"/>
  <Reference variables="matched"/>
</scenario>
