<?xml version="1.0" encoding="UTF-8"?>
<scenario name="Take a session, and expect it to end in success">
  <recv request="INVITE">
    <action>
      <ereg regexp="Supported: timer" search_in="msg" check_it="true" assign_to="seen"/>
      <ereg regexp="g.3gpp.mcdata.sds" search_in="msg" check_it="true" assign_to="seen"/>
      <ereg regexp="a=sendonly" search_in="msg" check_it="true" assign_to="seen"/>
      <ereg regexp="a=setup:actpass" search_in="msg" check_it="true" assign_to="seen"/>
      <ereg regexp="one-to-one-sds" search_in="msg" check_it="true" assign_to="seen"/>
    </action>
  </recv>

  <send>
    <![CDATA[
      SIP/2.0 200 OK
      [last_Via:]
      [last_From:]
      [last_To:];tag=[pid]-[call_number]
      [last_Call-ID:]
      [last_CSeq:]
      Contact: <sip:server@[local_ip]:[local_port];transport=[transport]>;isfocus
      Require: timer
      Session-Expires: 1800;refresher=uas
      Content-Type: application/sdp
      Content-Length: [len]

      v=0
      o=- 1 1 IN IP4 [local_ip]
      s=-
      c=IN IP4 [local_ip]
      t=0 0
      m=message [msrp_port] TCP/MSRP *
      a=recvonly
      a=path:msrp://[local_ip]:[msrp_port]/peer;tcp
      a=accept-types:application/vnd.3gpp.mcdata-signalling application/vnd.3gpp.mcdata-payload
      a=setup:passive
    ]]>
  </send>

  <recv request="ACK"/>

  <recv request="BYE">
    <action>
      <ereg regexp="Reason: SIP;cause=200" search_in="msg" check_it="true" assign_to="seen"/>
    </action>
  </recv>

  <send>
    <![CDATA[
      SIP/2.0 200 OK
      [last_Via:]
      [last_From:]
      [last_To:]
      [last_Call-ID:]
      [last_CSeq:]
      Content-Length: 0

    ]]>
  </send>
</scenario>
