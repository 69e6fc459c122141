<?xml version="1.0" encoding="UTF-8"?>
<!-- A group's owner takes a radio's alert (TS 29.582 18.1.1). -->
<scenario name="alert-originating">
  <recv request="MESSAGE">
    <action>
      <ereg regexp="^MESSAGE sip:cf@mcx.example.org " search_in="msg" check_it="true" assign_to="matched"/>
      <ereg regexp="alert-ind[^/]*>true&lt;" search_in="msg" check_it="true" assign_to="matched"/>
      <ereg regexp="mcdata-calling-user-id[^/]*>sip:1001@lmr.example.org&lt;" search_in="msg" check_it="true" assign_to="matched"/>
      <ereg regexp="longitude[^/]*>13187054&lt;" search_in="msg" check_it="true" assign_to="matched"/>
      <ereg regexp="latitude[^/]*>3625528&lt;" search_in="msg" check_it="true" assign_to="matched"/>
    </action>
  </recv>
  <send><![CDATA[
    SIP/2.0 200 OK
    [last_Via:]
    [last_From:]
    [last_To:];tag=sipp
    [last_Call-ID:]
    [last_CSeq:]
    Content-Length: 0

  ]]></send>
  <Reference variables="matched"/>
</scenario>
