<?xml version="1.0" encoding="UTF-8"?>
<!-- A user raises an alert in the gateway's group, and only they can cancel it (TS 29.582 18.2). -->
<scenario name="alert-controlling">
  <send retrans="500"><![CDATA[
    MESSAGE sip:iwf-cf@iwf.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:pf@mcx.example.org>;tag=sipp
    To: <sip:iwf-cf@iwf.example.org>
    Call-ID: [call_id]
    CSeq: 1 MESSAGE
    P-Asserted-Identity: <sip:pf@mcx.example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata";require;explicit
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcdata-info+xml

    <mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params>
    <mcdata-request-uri type="Normal"><mcdataURI>sip:ems@iwf.example.org</mcdataURI></mcdata-request-uri>
    <mcdata-calling-user-id type="Normal"><mcdataURI>sip:9001@mcx.example.org</mcdataURI></mcdata-calling-user-id>
    <alert-ind type="Normal"><mcdataBoolean>true</mcdataBoolean></alert-ind>
    <mcdata-client-id type="Normal"><mcdataString>urn:uuid:00000000-0000-4000-8000-000000000001</mcdataString></mcdata-client-id>
    </mcdata-Params></mcdatainfo>
    --part
    Content-Type: application/vnd.3gpp.mcdata-location-info+xml

    <location-info xmlns="urn:3gpp:ns:mcdataLocationInfo:1.0">
    <Report ReportType="Emergency"><CurrentLocation><CurrentCoordinate>
    <longitude type="Normal"><threebytes>13187054</threebytes></longitude>
    <latitude type="Normal"><threebytes>3625528</threebytes></latitude>
    </CurrentCoordinate></CurrentLocation></Report>
    </location-info>
    --part--
  ]]></send>
  <recv response="200"/>
  <send retrans="500"><![CDATA[
    MESSAGE sip:iwf-cf@iwf.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:pf@mcx.example.org>;tag=sipp
    To: <sip:iwf-cf@iwf.example.org>
    Call-ID: [call_id]
    CSeq: 2 MESSAGE
    P-Asserted-Identity: <sip:pf@mcx.example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata";require;explicit
    Content-Length: [len]
    Content-Type: application/vnd.3gpp.mcdata-info+xml

    <mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params>
    <mcdata-request-uri type="Normal"><mcdataURI>sip:ems@iwf.example.org</mcdataURI></mcdata-request-uri>
    <mcdata-calling-user-id type="Normal"><mcdataURI>sip:9002@mcx.example.org</mcdataURI></mcdata-calling-user-id>
    <alert-ind type="Normal"><mcdataBoolean>false</mcdataBoolean></alert-ind>
    <originated-by type="Normal"><mcdataURI>sip:9001@mcx.example.org</mcdataURI></originated-by>
    <mcdata-client-id type="Normal"><mcdataString>urn:uuid:00000000-0000-4000-8000-000000000001</mcdataString></mcdata-client-id>
    </mcdata-Params></mcdatainfo>
  ]]></send>
  <recv response="403">
    <action>
      <ereg regexp="alert-ind[^/]*>true&lt;" search_in="msg" check_it="true" assign_to="matched"/>
    </action>
  </recv>
  <send retrans="500"><![CDATA[
    MESSAGE sip:iwf-cf@iwf.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:pf@mcx.example.org>;tag=sipp
    To: <sip:iwf-cf@iwf.example.org>
    Call-ID: [call_id]
    CSeq: 3 MESSAGE
    P-Asserted-Identity: <sip:pf@mcx.example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata";require;explicit
    Content-Length: [len]
    Content-Type: application/vnd.3gpp.mcdata-info+xml

    <mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params>
    <mcdata-request-uri type="Normal"><mcdataURI>sip:ems@iwf.example.org</mcdataURI></mcdata-request-uri>
    <mcdata-calling-user-id type="Normal"><mcdataURI>sip:9001@mcx.example.org</mcdataURI></mcdata-calling-user-id>
    <alert-ind type="Normal"><mcdataBoolean>false</mcdataBoolean></alert-ind>
    <mcdata-client-id type="Normal"><mcdataString>urn:uuid:00000000-0000-4000-8000-000000000001</mcdataString></mcdata-client-id>
    </mcdata-Params></mcdatainfo>
  ]]></send>
  <recv response="200"/>
  <Reference variables="matched"/>
</scenario>
