<?xml version="1.0" encoding="UTF-8"?>
<!-- A server affiliates its user to the gateway's group (TS 29.582 8.3.3). -->
<scenario name="affiliation-controlling">
  <send retrans="500"><![CDATA[
    PUBLISH sip:iwf-cf@iwf.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:pf@mcx.example.org>;tag=sipp
    To: <sip:iwf-cf@iwf.example.org>
    Call-ID: [call_id]
    CSeq: 1 PUBLISH
    P-Asserted-Identity: <sip:pf@mcx.example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata
    Event: presence
    Expires: 3600
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcdata-info+xml

    <mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params>
    <mcdata-request-uri type="Normal"><mcdataURI>sip:ems@iwf.example.org</mcdataURI></mcdata-request-uri>
    <mcdata-calling-user-id type="Normal"><mcdataURI>sip:9001@mcx.example.org</mcdataURI></mcdata-calling-user-id>
    </mcdata-Params></mcdatainfo>
    --part
    Content-Type: application/pidf+xml

    <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mc="urn:3gpp:ns:mcdataPresInfo:1.0" entity="sip:ems@iwf.example.org">
    <tuple id="sip:9001@mcx.example.org"><status><mc:affiliation client="urn:uuid:00000000-0000-4000-8000-000000000001"/></status></tuple>
    <mc:p-id>brief</mc:p-id>
    </presence>
    --part--
  ]]></send>
  <recv response="423">
    <action>
      <ereg regexp="Min-Expires: 4294967295" search_in="msg" check_it="true" assign_to="matched"/>
    </action>
  </recv>
  <send retrans="500"><![CDATA[
    PUBLISH sip:iwf-cf@iwf.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:pf@mcx.example.org>;tag=sipp
    To: <sip:iwf-cf@iwf.example.org>
    Call-ID: [call_id]
    CSeq: 2 PUBLISH
    P-Asserted-Identity: <sip:pf@mcx.example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata
    Event: presence
    Expires: 4294967295
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcdata-info+xml

    <mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params>
    <mcdata-request-uri type="Normal"><mcdataURI>sip:ems@iwf.example.org</mcdataURI></mcdata-request-uri>
    <mcdata-calling-user-id type="Normal"><mcdataURI>sip:9001@mcx.example.org</mcdataURI></mcdata-calling-user-id>
    </mcdata-Params></mcdatainfo>
    --part
    Content-Type: application/pidf+xml

    <presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:mc="urn:3gpp:ns:mcdataPresInfo:1.0" entity="sip:ems@iwf.example.org">
    <tuple id="sip:9001@mcx.example.org"><status><mc:affiliation client="urn:uuid:00000000-0000-4000-8000-000000000001"/></status></tuple>
    <mc:p-id>join</mc:p-id>
    </presence>
    --part--
  ]]></send>
  <recv response="200">
    <action>
      <ereg regexp="Expires: 4294967295" search_in="msg" check_it="true" assign_to="matched"/>
      <ereg regexp="SIP-ETag: " search_in="msg" check_it="true" assign_to="matched"/>
    </action>
  </recv>
  <send retrans="500"><![CDATA[
    SUBSCRIBE sip:iwf-cf@iwf.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:pf@mcx.example.org>;tag=sipp
    To: <sip:iwf-cf@iwf.example.org>
    Call-ID: [call_id]
    CSeq: 3 SUBSCRIBE
    P-Asserted-Identity: <sip:pf@mcx.example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata
    Contact: <sip:sipp@[local_ip]:[local_port]>
    Event: presence
    Expires: 4294967295
    Accept: application/pidf+xml
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcdata-info+xml

    <mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params>
    <mcdata-request-uri type="Normal"><mcdataURI>sip:ems@iwf.example.org</mcdataURI></mcdata-request-uri>
    <mcdata-calling-user-id type="Normal"><mcdataURI>sip:9001@mcx.example.org</mcdataURI></mcdata-calling-user-id>
    </mcdata-Params></mcdatainfo>
    --part
    Content-Type: application/simple-filter+xml

    <filter-set xmlns="urn:ietf:params:xml:ns:simple-filter">
    <ns-bindings><ns-binding prefix="pidf" urn="urn:ietf:params:xml:ns:pidf"/></ns-bindings>
    <filter id="f"><what><include>//pidf:presence/pidf:tuple\x5B@id="sip:9001@mcx.example.org"\x5D</include></what></filter>
    </filter-set>
    --part--
  ]]></send>
  <recv response="200"/>
  <recv request="NOTIFY">
    <action>
      <ereg regexp="Subscription-State: active" search_in="msg" check_it="true" assign_to="matched"/>
      <ereg regexp="client=&quot;urn:uuid:00000000-0000-4000-8000-000000000001&quot;" search_in="msg" check_it="true" assign_to="matched"/>
      <ereg regexp="expires=&quot;" search_in="msg" check_it="true" assign_to="matched"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:]
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>
  <Reference variables="matched"/>
</scenario>
