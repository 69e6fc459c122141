package emergency

// Indication is the value of an <alert-ind> or <emergency-ind> element.
type Indication uint8

// The values of an Indication.
const (
	Absent Indication = iota
	True
	False
)

// Indications is what an emergency notification says.
type Indications struct {
	Alert     Indication `cbor:"1,keyasint,omitempty"`
	Emergency Indication `cbor:"2,keyasint,omitempty"`
}

// Raises reports whether somebody is in danger. An <emergency-ind> of true with
// no <alert-ind> counts, though clause 18 is silent on it: ignoring it is worse.
func (i Indications) Raises() bool {
	return i.Alert == True || i.Alert == Absent && i.Emergency == True
}

// Authority is what the group's settings allow the sender of a request.
type Authority struct {
	// Raise, CancelAlert and CancelEmergency stand for the checks of TS 24.282
	// 6.3.7.2.1, 6.3.7.2.2 and 6.3.7.2.3.
	Raise, CancelAlert, CancelEmergency bool
}

// Verdict is what the controlling role does with a request.
type Verdict struct {
	// Refused calls for a 403 whose body holds Sender.
	Refused bool
	// EndAlert clears the outstanding alert.
	EndAlert bool
	// InEmergency is the group's in-progress emergency state from now on.
	InEmergency bool
	// Members goes to the other affiliated members, Sender in the receipt.
	Members, Sender Indications
}

// Judge applies 18.2.1 steps 3 and 4, and 18.2.2, to a request for a group whose
// in-progress emergency state is inEmergency.
func Judge(request Indications, may Authority, inEmergency bool) Verdict {
	switch {
	case request.Raises() && !may.Raise: // 18.2.1 4) a)
		return Verdict{Refused: true, InEmergency: inEmergency, Sender: Indications{Alert: False}}
	case request.Raises(): // 18.2.1 4) b)
		members := Indications{Alert: True}
		if request.Emergency == True {
			members.Emergency, inEmergency = True, true
		}
		return Verdict{InEmergency: inEmergency, Members: members, Sender: Indications{Alert: True}}
	}
	return judgeCancellation(request, may, inEmergency)
}

func judgeCancellation(request Indications, may Authority, inEmergency bool) Verdict {
	verdict := Verdict{InEmergency: inEmergency}
	endEmergency := request.Emergency == False && may.CancelEmergency
	switch {
	case endEmergency: // 1) b) viii) C), 2) j) i)
		verdict.Sender.Emergency = False
	case request.Emergency == False && inEmergency: // 1) a) ii), 2) j) ii)
		verdict.Sender.Emergency = True
	}
	if endEmergency && inEmergency { // 1) b), 2) d)
		verdict.InEmergency, verdict.Members.Emergency = false, False
	}
	switch {
	case request.Alert == Absent: // only the emergency is to end
		verdict.Refused = !endEmergency
	case may.CancelAlert: // 2)
		verdict.EndAlert, verdict.Members.Alert, verdict.Sender.Alert = true, False, False
	default: // 1)
		verdict.Sender.Alert = True
		verdict.Refused = verdict.Members.Emergency == Absent
	}
	return verdict
}
