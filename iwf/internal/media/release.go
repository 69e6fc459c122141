package media

import (
	"strings"

	"example.org/lmr-iwf/iwf/internal/sip"
	"example.org/lmr-iwf/iwf/mcdata"
)

// releasePackage is the Info Package (RFC 6086) that IANA has registered for
// COMMUNICATION RELEASE.
const releasePackage = "g.3gpp.mcdata-com-release"

// answerRelease takes an INFO or a MESSAGE. Any other content than a release is
// refused, since a 200 would claim that it had been delivered.
func (s *session) answerRelease(in *sip.Incoming) error {
	name, _, _ := strings.Cut(in.Headers.Get("Info-Package"), ";")
	if name = strings.TrimSpace(name); name != "" && !strings.EqualFold(name, releasePackage) {
		in.Respond(sip.Response{Status: 469, Reason: "Bad Info Package", Headers: capabilities()})
		return nil
	}
	parts, err := mcdata.ParseBody(in.ContentType, in.Body)
	if err != nil {
		return err
	}
	if len(parts) > 0 { // an empty INFO only asks whether the dialog lives
		body, _ := parts.Find(mcdata.TypeSignalling)
		if kind, _ := mcdata.TypeOf(body); kind != mcdata.MessageCommunicationRelease {
			return errForbidden.Because("only COMMUNICATION RELEASE is taken within the dialog of a standalone SDS")
		}
		if err := s.noteRelease(body); err != nil {
			return err
		}
	}
	in.Respond(sip.Response{Status: 200})
	return nil
}

// noteRelease decodes a COMMUNICATION RELEASE (TS 29.582 15.1.10). The release
// itself is the BYE that follows; we never ask for an extension.
func (s *session) noteRelease(body []byte) (err error) {
	if s.peer.Open != nil {
		if body, err = s.peer.Open(body); err != nil {
			return err
		}
	}
	if mcdata.IsProtected(body) {
		return errForbidden.Because("the COMMUNICATION RELEASE is protected, and the peer has no key")
	}
	release, err := mcdata.ParseCommunicationRelease(body)
	if err == nil {
		s.plane.config.Log.Info("communication release", "peer", s.peer.Name, "call_id", s.key.callID, "type", release.Type.String())
	}
	return err
}
