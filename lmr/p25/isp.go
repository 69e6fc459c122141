package p25

import "example.org/lmr-iwf/lmr"

// newISP makes the message that a block from a radio holds, or nil.
func newISP(mfid uint8, opcode Opcode) Message {
	if mfid > lastStandardMFID {
		return nil
	}
	switch opcode {
	case OpStatusQueryResponse:
		return new(StatusQueryResponse)
	case OpAck:
		return new(UnitAck)
	case OpCancelService:
		return new(CancelService)
	case OpEmergencyAlarm:
		return new(EmergencyAlarm)
	case OpAffiliation:
		return new(AffiliationRequest)
	case OpAffiliationAnswer:
		return new(AffiliationQueryResponse)
	case OpDeregistration:
		return new(DeregistrationRequest)
	case OpRegistration:
		return new(RegistrationRequest)
	case OpLocationRequest:
		return new(LocationRegistrationRequest)
	default:
		return newUnitToUnit(opcode)
	}
}

// StatusQueryResponse answers a StatusQuery.
type StatusQueryResponse StatusUpdate

func (m *StatusQueryResponse) layout(c *coder) {
	(*StatusUpdate)(m).layout(c)
	c.is("STS_Q_RSP", OpStatusQueryResponse)
}

// UnitAck is a radio's acknowledgement of a service.
type UnitAck struct {
	Service Opcode `json:"service"`
	Units
}

func (m *UnitAck) layout(c *coder) {
	c.is("ACK_RSP_U", OpAck)
	field(c, 18, 23, &m.Service)
	m.fields(c)
}

// CancelService withdraws a request, such as an alarm.
type CancelService struct {
	Cause
	Source lmr.ID `json:"source"`
}

func (m *CancelService) layout(c *coder) {
	c.is("CAN_SRV_REQ", OpCancelService)
	m.fields(c)
	field(c, 56, 79, &m.Source)
}

// ownAlarm, above the group in Info, marks the end of the radio's own alarm
// rather than of its group's emergency.
const ownAlarm = 0x80

// CancelAlarm returns the message that ends a radio's EmergencyAlarm.
func CancelAlarm(source lmr.ID, group uint16) *CancelService {
	return &CancelService{Cause{AIV: true, Service: OpEmergencyAlarm, Info: ownAlarm<<16 | uint32(group)}, source}
}

// EndsAlarm reports whether m ends its source's alarm, and on which group.
func (m *CancelService) EndsAlarm() (group lmr.ID, ends bool) {
	return lmr.ID(uint16(m.Info)), *m == *CancelAlarm(m.Source, uint16(m.Info))
}

// EmergencyAlarm says that a radio's user needs help.
type EmergencyAlarm struct {
	// SI1 and SI2 give the cause. Both are zero for the button.
	SI1    uint8  `json:"si1"`
	SI2    uint8  `json:"si2"`
	Group  lmr.ID `json:"group"`
	Source lmr.ID `json:"source"`
}

// ManDown is the bit of EmergencyAlarm.SI1 for a radio that has tipped over.
const ManDown = 0x01

func (m *EmergencyAlarm) layout(c *coder) {
	c.is("EMRG_ALRM_REQ", OpEmergencyAlarm)
	field(c, 16, 23, &m.SI1)
	field(c, 24, 31, &m.SI2)
	field(c, 40, 55, &m.Group)
	field(c, 56, 79, &m.Source)
}

// AffiliationRequest asks to join a group.
type AffiliationRequest struct {
	SystemID uint16 `json:"system"`
	Group    lmr.ID `json:"group"`
	Source   lmr.ID `json:"source"`
}

func (m *AffiliationRequest) layout(c *coder) {
	c.is("GRP_AFF_REQ", OpAffiliation)
	field(c, 28, 39, &m.SystemID)
	field(c, 40, 55, &m.Group)
	field(c, 56, 79, &m.Source)
}

// AffiliationQueryResponse answers an AffiliationQuery.
type AffiliationQueryResponse struct {
	AnnouncementGroup lmr.ID `json:"announcement_group"`
	Group             lmr.ID `json:"group"`
	Source            lmr.ID `json:"source"`
}

func (m *AffiliationQueryResponse) layout(c *coder) {
	c.is("GRP_AFF_Q_RSP", OpAffiliationAnswer)
	field(c, 24, 39, &m.AnnouncementGroup)
	field(c, 40, 55, &m.Group)
	field(c, 56, 79, &m.Source)
}

// DeregistrationRequest says that a radio is leaving the system.
type DeregistrationRequest struct {
	System
	Unit lmr.ID `json:"unit"`
}

func (m *DeregistrationRequest) layout(c *coder) {
	c.is("U_DE_REG_REQ", OpDeregistration)
	m.fields(c)
	field(c, 56, 79, &m.Unit)
}

// RegistrationRequest asks to join the system.
type RegistrationRequest struct {
	Emergency    bool  `json:"emergency"`
	Capabilities uint8 `json:"capabilities"`
	System
	Unit lmr.ID `json:"unit"`
}

func (m *RegistrationRequest) layout(c *coder) {
	c.is("U_REG_REQ", OpRegistration)
	c.flag(16, &m.Emergency)
	field(c, 17, 23, &m.Capabilities)
	m.fields(c)
	field(c, 56, 79, &m.Unit)
}

// LocationRegistrationRequest says that a radio has moved to another site.
type LocationRegistrationRequest struct {
	Emergency    bool   `json:"emergency"`
	Capabilities uint8  `json:"capabilities"`
	Area         uint8  `json:"area"`
	Group        lmr.ID `json:"group"`
	Source       lmr.ID `json:"source"`
}

func (m *LocationRegistrationRequest) layout(c *coder) {
	c.is("LOC_REG_REQ", OpLocationRequest)
	c.flag(16, &m.Emergency)
	field(c, 17, 23, &m.Capabilities)
	field(c, 32, 39, &m.Area)
	field(c, 40, 55, &m.Group)
	field(c, 56, 79, &m.Source)
}
