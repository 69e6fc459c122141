<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Open a session, refresh it both ways, announce its release and end it">
  <!-- Transactions are named, so that a repeated 200 is not taken for the next one. -->
  <send retrans="500" start_txn="cseq1">
    <![CDATA[
      INVITE sip:iwf-pf@iwf.example.org SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:cf@mcx.example.org>;tag=[pid]-[call_number]
      To: <sip:iwf-pf@iwf.example.org>
      Call-ID: [call_id]
      CSeq: 1 INVITE
      Contact: <sip:server@[local_ip]:[local_port];transport=[transport]>;isfocus
      Supported: timer
      Session-Expires: 1800
      P-Asserted-Identity: <sip:cf@mcx.example.org>
      P-Asserted-Service: urn:urn-7:3gpp-service.ims.icsi.mcdata.sds
      Accept-Contact: *;+g.3gpp.mcdata.sds;require;explicit
      Accept-Contact: *;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcdata.sds";require;explicit
      Content-Type: multipart/mixed;boundary=b
      Content-Length: [len]

      --b
      Content-Type: application/sdp

      v=0
      o=- 1 1 IN IP4 [local_ip]
      s=-
      c=IN IP4 [local_ip]
      t=0 0
      m=message 9 TCP/MSRP *
      a=sendonly
      a=path:msrp://[local_ip]:9/sipp[call_number];tcp
      a=accept-types:application/vnd.3gpp.mcdata-signalling application/vnd.3gpp.mcdata-payload
      a=setup:actpass

      --b
      Content-Type: application/vnd.3gpp.mcdata-info+xml

      <mcdatainfo xmlns="urn:3gpp:ns:mcdataInfo:1.0"><mcdata-Params>
      <request-type>one-to-one-sds</request-type>
      <mcdata-request-uri type="Normal"><mcdataURI>sip:1001@lmr.example.org</mcdataURI></mcdata-request-uri>
      <mcdata-calling-user-id type="Normal"><mcdataURI>sip:9001@mcx.example.org</mcdataURI></mcdata-calling-user-id>
      </mcdata-Params></mcdatainfo>
      --b--
    ]]>
  </send>

  <recv response="100" response_txn="cseq1" optional="true"/>

  <recv response="200" response_txn="cseq1" rrs="true">
    <action>
      <ereg regexp="Require: timer" search_in="msg" check_it="true" assign_to="seen"/>
      <ereg regexp="Session-Expires: 1800;refresher=uas" search_in="msg" check_it="true" assign_to="seen"/>
      <ereg regexp="a=recvonly" search_in="msg" check_it="true" assign_to="seen"/>
      <ereg regexp="a=setup:passive" search_in="msg" check_it="true" assign_to="seen"/>
      <ereg regexp="a=path:msrp://" search_in="msg" check_it="true" assign_to="seen"/>
    </action>
  </recv>

  <send ack_txn="cseq1">
    <![CDATA[
      ACK [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:cf@mcx.example.org>;tag=[pid]-[call_number]
      To: <sip:iwf-pf@iwf.example.org>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 1 ACK
      Content-Length: 0

    ]]>
  </send>

  <send retrans="500" start_txn="cseq2">
    <![CDATA[
      UPDATE [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:cf@mcx.example.org>;tag=[pid]-[call_number]
      To: <sip:iwf-pf@iwf.example.org>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 2 UPDATE
      Contact: <sip:server@[local_ip]:[local_port];transport=[transport]>;isfocus
      Supported: timer
      Session-Expires: 1800
      Content-Length: 0

    ]]>
  </send>

  <recv response="200" response_txn="cseq2">
    <action>
      <ereg regexp="Session-Expires: 1800" search_in="msg" check_it="true" assign_to="seen"/>
    </action>
  </recv>

  <send retrans="500" start_txn="cseq3">
    <![CDATA[
      INVITE [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:cf@mcx.example.org>;tag=[pid]-[call_number]
      To: <sip:iwf-pf@iwf.example.org>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 3 INVITE
      Contact: <sip:server@[local_ip]:[local_port];transport=[transport]>;isfocus
      Supported: timer
      Session-Expires: 1800
      Content-Type: application/sdp
      Content-Length: [len]

      v=0
      o=- 1 1 IN IP4 [local_ip]
      s=-
      c=IN IP4 [local_ip]
      t=0 0
      m=message 9 TCP/MSRP *
      a=sendonly
      a=path:msrp://[local_ip]:9/sipp[call_number];tcp
      a=accept-types:application/vnd.3gpp.mcdata-signalling application/vnd.3gpp.mcdata-payload
      a=setup:actpass
    ]]>
  </send>

  <recv response="100" response_txn="cseq3" optional="true"/>

  <recv response="200" response_txn="cseq3">
    <action>
      <ereg regexp="a=setup:passive" search_in="msg" check_it="true" assign_to="seen"/>
    </action>
  </recv>

  <send ack_txn="cseq3">
    <![CDATA[
      ACK [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:cf@mcx.example.org>;tag=[pid]-[call_number]
      To: <sip:iwf-pf@iwf.example.org>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 3 ACK
      Content-Length: 0

    ]]>
  </send>

  <send retrans="500" start_txn="cseq4">
    <![CDATA[
      INFO [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:cf@mcx.example.org>;tag=[pid]-[call_number]
      To: <sip:iwf-pf@iwf.example.org>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 4 INFO
      Info-Package: g.3gpp.mcdata-com-release
      Content-Disposition: Info-Package
      Content-Type: multipart/mixed;boundary=b
      Content-Length: [len]

      --b
      Content-Type: application/vnd.3gpp.mcdata-signalling
      Content-Transfer-Encoding: base64

      CgE=
      --b--
    ]]>
  </send>

  <recv response="200" response_txn="cseq4"/>

  <send retrans="500" start_txn="cseq5">
    <![CDATA[
      BYE [next_url] SIP/2.0
      Via: SIP/2.0/[transport] [local_ip]:[local_port];branch=[branch]
      Max-Forwards: 70
      From: <sip:cf@mcx.example.org>;tag=[pid]-[call_number]
      To: <sip:iwf-pf@iwf.example.org>[peer_tag_param]
      Call-ID: [call_id]
      CSeq: 5 BYE
      Content-Length: 0

    ]]>
  </send>

  <recv response="200" response_txn="cseq5"/>
</scenario>
