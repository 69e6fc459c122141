package tetra

import (
	"encoding/binary"
	"fmt"
)

// Explanation describes short data for a person, or as JSON for a script.
type Explanation struct {
	// Summary says in one line what the data is.
	Summary string `json:"summary"`
	// Status is set for a status; PDU for type 4 data and for a short report.
	Status *Status `json:"status,omitempty"`
	PDU    *PDU    `json:"pdu,omitempty"`
	// At most one of these explains the PDU's user data.
	Text     *ExplainedText `json:"text,omitempty"`
	Fragment *Fragment      `json:"fragment,omitempty"`
	LIP      *LIP           `json:"lip,omitempty"`
}

// ExplainedText is a Text with its characters decoded.
type ExplainedText struct {
	Text
	Content string `json:"content"`
}

// Explain describes type 4 data from its protocol identifier on. Two octets are
// taken for a status, unless they are an empty simple text.
func Explain(pdu []byte) (Explanation, error) {
	sds, err := Cut(pdu, 8*len(pdu))
	if err != nil {
		return Explanation{}, err
	}
	if protocol := Protocol(pdu[0]); len(pdu) == 2 && protocol != SimpleText && protocol != SimpleImmediateText {
		return explainStatus(Status(binary.BigEndian.Uint16(pdu))), nil
	}
	p, err := Parse(sds)
	if err != nil {
		return Explanation{}, err
	}
	e := Explanation{PDU: &p}
	if e.Summary, err = e.explainUserData(p); err != nil {
		return Explanation{}, err
	}
	return e, nil
}

func explainStatus(s Status) Explanation {
	e := Explanation{Status: &s, Summary: fmt.Sprintf("status %d (0x%04X, %s)", s, uint16(s), s.Class())}
	if report, ok := s.ShortReport(); ok {
		e.PDU = &PDU{Report: &report}
		e.Summary = fmt.Sprintf("short report on message %d: %s", report.Reference, report.Status)
	}
	return e
}

func (e *Explanation) explainUserData(p PDU) (summary string, err error) {
	switch {
	case p.Report != nil:
		return fmt.Sprintf("report on message %d: %s", p.Report.Reference, p.Report.Status), nil
	case p.Ack != nil:
		return fmt.Sprintf("acknowledgement on message %d: %s", p.Ack.Reference, p.Ack.Status), nil
	case p.Protocol.IsText():
		return e.explainText(p)
	case p.Protocol.IsConcatenated():
		fragment, err := ParseFragment(p.UserData)
		e.Fragment = &fragment
		return fmt.Sprintf("concatenated SDS, part %d of %d", fragment.Part.Number, fragment.Part.Total), err
	case p.Protocol == LocationInformation:
		lip, err := ParseLIP(p.UserData)
		e.LIP = &lip
		return lip.summary(), err
	case p.Protocol == KeyManagement:
		return "key management", nil
	}
	return fmt.Sprintf("protocol 0x%02X, which crosses the gateway untouched", uint8(p.Protocol)), nil
}

func (e *Explanation) explainText(p PDU) (summary string, err error) {
	e.Text = new(ExplainedText)
	if e.Text.Text, err = ParseText(p.Protocol, p.UserData, LowBitFirst); err != nil {
		return "", err
	}
	e.Text.Content, err = e.Text.Coding.Decode(e.Text.Characters)
	summary = fmt.Sprintf("text %q", e.Text.Content)
	if p.Protocol == ImmediateText || p.Protocol == SimpleImmediateText {
		summary = "immediate " + summary
	}
	if part := e.Text.Part; part != nil {
		summary += fmt.Sprintf(", part %d of %d", part.Number, part.Total)
	}
	return summary, err
}

func (l LIP) summary() string {
	where := "no fix"
	if l.Position != nil {
		where = l.Position.String()
	}
	switch {
	case l.Type == ImmediateRequest:
		return "request for a location report"
	case l.Type == OtherLIP:
		return "LIP control message"
	case l.Reason != nil && *l.Reason == ReasonEmergency:
		return "emergency location report: " + where
	}
	return "location report: " + where
}
