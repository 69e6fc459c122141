package p25

import "example.org/lmr-iwf/lmr"

// newOSP makes the message that a block from a network holds, or nil.
func newOSP(mfid uint8, opcode Opcode) Message {
	if mfid == mfidMotorola && opcode == opMotorolaAlarm {
		return new(MotorolaAlarm)
	}
	if mfid > lastStandardMFID {
		return nil
	}
	switch opcode {
	case OpAck:
		return new(NetworkAck)
	case OpExtendedFunction:
		return new(ExtendedFunction)
	case OpDeny:
		return new(Deny)
	case OpAffiliation:
		return new(AffiliationResponse)
	case OpAffiliationQuery:
		return new(AffiliationQuery)
	case OpLocationResponse:
		return new(LocationRegistrationResponse)
	case OpRegistration:
		return new(RegistrationResponse)
	case OpRegistrationCommand:
		return new(RegistrationCommand)
	case OpDeregistrationAck:
		return new(DeregistrationAck)
	default:
		return newUnitToUnit(opcode)
	}
}

// Result is a network's answer to a registration or an affiliation.
type Result uint8

// The values of Result.
const (
	Accepted Result = iota
	Failed
	Denied
	Refused
)

// NetworkAck acknowledges a service to its target. With AIV it also names who
// acknowledges: a system if EX is set, else Source.
type NetworkAck struct {
	AIV     bool   `json:"aiv"`
	EX      bool   `json:"ex"`
	Service Opcode `json:"service"`
	System
	Source lmr.ID `json:"source"`
	Target lmr.ID `json:"target"`
}

func (m *NetworkAck) layout(c *coder) {
	c.is("ACK_RSP_FNE", OpAck)
	c.flag(16, &m.AIV)
	c.flag(17, &m.EX)
	field(c, 18, 23, &m.Service)
	switch {
	case m.AIV && m.EX:
		m.fields(c)
	case m.AIV:
		field(c, 32, 55, &m.Source)
	}
	field(c, 56, 79, &m.Target)
}

// ExtendedFunction commands a radio. Function zero is a radio check.
type ExtendedFunction struct {
	Function uint16 `json:"function"`
	Argument uint32 `json:"argument"`
	Target   lmr.ID `json:"target"`
}

func (m *ExtendedFunction) layout(c *coder) {
	c.is("EXT_FNCT_CMD", OpExtendedFunction)
	field(c, 16, 31, &m.Function)
	field(c, 32, 55, &m.Argument)
	field(c, 56, 79, &m.Target)
}

// Deny refuses its target a service.
type Deny struct {
	Cause
	Target lmr.ID `json:"target"`
}

func (m *Deny) layout(c *coder) {
	c.is("DENY_RSP", OpDeny)
	m.fields(c)
	field(c, 56, 79, &m.Target)
}

// AffiliationResponse answers an AffiliationRequest.
type AffiliationResponse struct {
	Global            bool   `json:"is_global"`
	Result            Result `json:"result"`
	AnnouncementGroup lmr.ID `json:"announcement_group"`
	Group             lmr.ID `json:"group"`
	Target            lmr.ID `json:"target"`
}

func (m *AffiliationResponse) layout(c *coder) {
	c.is("GRP_AFF_RSP", OpAffiliation)
	c.flag(16, &m.Global)
	field(c, 22, 23, &m.Result)
	field(c, 24, 39, &m.AnnouncementGroup)
	field(c, 40, 55, &m.Group)
	field(c, 56, 79, &m.Target)
}

// AffiliationQuery asks a radio for its group.
type AffiliationQuery struct{ Units }

func (m *AffiliationQuery) layout(c *coder) {
	c.is("GRP_AFF_Q", OpAffiliationQuery)
	m.fields(c)
}

// LocationRegistrationResponse answers a LocationRegistrationRequest.
type LocationRegistrationResponse struct {
	Result Result `json:"result"`
	Group  lmr.ID `json:"group"`
	RFSS   uint8  `json:"rfss"`
	Site   uint8  `json:"site"`
	Target lmr.ID `json:"target"`
}

func (m *LocationRegistrationResponse) layout(c *coder) {
	c.is("LOC_REG_RSP", OpLocationResponse)
	field(c, 22, 23, &m.Result)
	field(c, 24, 39, &m.Group)
	field(c, 40, 47, &m.RFSS)
	field(c, 48, 55, &m.Site)
	field(c, 56, 79, &m.Target)
}

// RegistrationResponse answers a RegistrationRequest. It holds no WACN.
type RegistrationResponse struct {
	Result   Result `json:"result"`
	SystemID uint16 `json:"system"`
	// SourceID is the radio's own ID, SourceAddress the one that it is to use here.
	SourceID      lmr.ID `json:"source_id"`
	SourceAddress lmr.ID `json:"source_address"`
}

func (m *RegistrationResponse) layout(c *coder) {
	c.is("U_REG_RSP", OpRegistration)
	field(c, 18, 19, &m.Result)
	field(c, 20, 31, &m.SystemID)
	field(c, 32, 55, &m.SourceID)
	field(c, 56, 79, &m.SourceAddress)
}

// RegistrationCommand tells a radio to register.
type RegistrationCommand struct{ Units }

func (m *RegistrationCommand) layout(c *coder) {
	c.is("U_REG_CMD", OpRegistrationCommand)
	m.fields(c)
}

// DeregistrationAck answers a DeregistrationRequest.
type DeregistrationAck DeregistrationRequest

func (m *DeregistrationAck) layout(c *coder) {
	(*DeregistrationRequest)(m).layout(c)
	c.is("U_DE_REG_ACK", OpDeregistrationAck)
}

// MotorolaAlarm is thought to announce a radio's alarm on Motorola systems.
type MotorolaAlarm struct {
	Group  lmr.ID `json:"group"`
	Source lmr.ID `json:"source"`
}

func (m *MotorolaAlarm) layout(c *coder) {
	c.is("MOT_EMRG_ALRM", opMotorolaAlarm)
	c.mfid = mfidMotorola
	field(c, 40, 55, &m.Group)
	field(c, 56, 79, &m.Source)
}
