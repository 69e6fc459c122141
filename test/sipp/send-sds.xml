<?xml version="1.0" encoding="UTF-8"?>
<!-- A controlling MCData function sends radio 1001 a text and asks for a delivery report (TS 29.582 9.2.2.3.2).
     The Message ID and the text end in the call's number, so run at most nine calls:
     sipp -sf send-sds.xml -t t1 -m 3 127.0.0.1:5060 -->
<scenario name="One-to-one SDS to a radio">
  <send retrans="500">
    <![CDATA[
      MESSAGE sip:iwf-pf@iwf.example.org SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:cf@mcx.example.org>;tag=[pid]-[call_number]
      To: <sip:iwf-pf@iwf.example.org>
      Call-ID: [call_id]
      CSeq: 1 MESSAGE
      Accept-Contact: *;+g.3gpp.mcdata.sds;require;explicit
      Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.sds";require;explicit
      P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata.sds
      P-Asserted-Identity: <sip:cf@mcx.example.org>
      Content-Type: multipart/mixed;boundary=part
      Content-Length: [len]

      --part
      Content-Type: application/vnd.3gpp.mcdata-info+xml

      <mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params>
      <request-type>one-to-one-sds</request-type>
      <mcdata-request-uri type="Normal"><mcdataURI>sip:1001@lmr.example.org</mcdataURI></mcdata-request-uri>
      <mcdata-calling-user-id type="Normal"><mcdataURI>sip:9001@mcx.example.org</mcdataURI></mcdata-calling-user-id>
      </mcdata-Params></mcdatainfo>
      --part
      Content-Type: application/vnd.3gpp.mcdata-signalling

      \x01\x00\x6A\xB6\x62\x40conversation-001message-number-[call_number]\x81
      --part
      Content-Type: application/vnd.3gpp.mcdata-payload

      \x03\x01\x78\x00\x08\x01Hello [call_number]
      --part--
    ]]>
  </send>
  <recv response="200"/>
</scenario>
