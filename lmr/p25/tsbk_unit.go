package p25

import "example.org/lmr-iwf/lmr"

// newUnitToUnit makes the messages that a network relays as they are, and that
// are therefore the same in both directions.
func newUnitToUnit(opcode Opcode) Message {
	switch opcode {
	case OpStatusUpdate:
		return new(StatusUpdate)
	case OpStatusQuery:
		return new(StatusQuery)
	case OpMessageUpdate:
		return new(MessageUpdate)
	case OpCallAlert:
		return new(CallAlert)
	default:
		return nil
	}
}

// Units are the two ends of a message.
type Units struct {
	Target lmr.ID `json:"target"`
	Source lmr.ID `json:"source"`
}

func (u *Units) fields(c *coder) {
	field(c, 32, 55, &u.Target)
	field(c, 56, 79, &u.Source)
}

// System names a P25 system among all others.
type System struct {
	WACN     uint32 `json:"wacn"`
	SystemID uint16 `json:"system"`
}

func (s *System) fields(c *coder) {
	field(c, 24, 43, &s.WACN)
	field(c, 44, 55, &s.SystemID)
}

// StatusUpdate gives a status. Makers divide its 16 bits differently.
type StatusUpdate struct {
	Status uint16 `json:"status"`
	Units
}

func (m *StatusUpdate) layout(c *coder) {
	c.is("STS_UPDT", OpStatusUpdate)
	field(c, 16, 31, &m.Status)
	m.fields(c)
}

// StatusQuery asks for the target's status.
type StatusQuery struct{ Units }

func (m *StatusQuery) layout(c *coder) {
	c.is("STS_Q", OpStatusQuery)
	m.fields(c)
}

// MessageUpdate gives the code of a message that both ends have stored.
type MessageUpdate struct {
	Code uint16 `json:"message"`
	Units
}

func (m *MessageUpdate) layout(c *coder) {
	c.is("MSG_UPDT", OpMessageUpdate)
	field(c, 16, 31, &m.Code)
	m.fields(c)
}

// CallAlert asks the target to call back.
type CallAlert struct{ Units }

func (m *CallAlert) layout(c *coder) {
	c.is("CALL_ALRT", OpCallAlert)
	m.fields(c)
}

// Cause is the service that a cancellation or a denial is about, and why.
type Cause struct {
	// AIV says that Info is valid.
	AIV     bool   `json:"aiv"`
	Service Opcode `json:"service"`
	Reason  uint8  `json:"reason"`
	Info    uint32 `json:"info"`
}

func (s *Cause) fields(c *coder) {
	c.flag(16, &s.AIV)
	field(c, 18, 23, &s.Service)
	field(c, 24, 31, &s.Reason)
	field(c, 32, 55, &s.Info)
}
