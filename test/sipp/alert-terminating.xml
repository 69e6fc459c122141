<?xml version="1.0" encoding="UTF-8"?>
<!-- A group's owner tells a radio of a user's alert (TS 29.582 18.1.2). -->
<scenario name="alert-terminating">
  <send retrans="500"><![CDATA[
    MESSAGE sip:iwf-pf@iwf.example.org SIP/2.0
    Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
    Max-Forwards: 70
    From: <sip:cf@mcx.example.org>;tag=sipp
    To: <sip:iwf-pf@iwf.example.org>
    Call-ID: [call_id]
    CSeq: 1 MESSAGE
    P-Asserted-Identity: <sip:cf@mcx.example.org>
    P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata
    Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata";require;explicit
    Content-Type: multipart/mixed;boundary=part
    Content-Length: [len]

    --part
    Content-Type: application/vnd.3gpp.mcdata-info+xml

    <mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params>
    <mcdata-request-uri type="Normal"><mcdataURI>sip:1001@lmr.example.org</mcdataURI></mcdata-request-uri>
    <mcdata-calling-user-id type="Normal"><mcdataURI>sip:9001@mcx.example.org</mcdataURI></mcdata-calling-user-id>
    <mcdata-calling-group-id type="Normal"><mcdataURI>sip:fire@mcx.example.org</mcdataURI></mcdata-calling-group-id>
    <alert-ind type="Normal"><mcdataBoolean>true</mcdataBoolean></alert-ind>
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
</scenario>
