<?xml version="1.0" encoding="UTF-8"?>
<!-- A controlling MCData function takes radio 1001's text for user 9001 (TS 29.582 9.2.2.3.1).
     SIPp's patterns see a message only up to its first zero octet, which is in the date.
     sipp -sf receive-sds.xml -t t1 -p 5070 -->
<scenario name="One-to-one SDS from a radio">
  <recv request="MESSAGE">
    <action>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="^MESSAGE sip:cf@mcx\.example\.org SIP/2\.0"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="P-Asserted-Identity: .sip:iwf-pf@iwf\.example\.org"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="P-Asserted-Service: urn:urn-7:3gpp-service\.ims\.icsi\.mcdata\.sds"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="Accept-Contact: \*;\+g\.3gpp\.mcdata\.sds;require;explicit"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="mcdata-calling-user-id.*sip:1001@lmr\.example\.org"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="entry uri=.sip:9001@mcx\.example\.org"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="one-to-one-sds"/>
      <ereg search_in="msg" check_it="true" assign_to="seen" regexp="vnd\.3gpp\.mcdata-signalling"/>
    </action>
  </recv>
  <send>
    <![CDATA[
      SIP/2.0 202 Accepted
      [last_Via:]
      [last_From:]
      [last_To:];tag=[pid]-[call_number]
      [last_Call-ID:]
      [last_CSeq:]
      Content-Length: 0

    ]]>
  </send>
</scenario>
