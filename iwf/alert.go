package iwf

import (
	"fmt"

	"example.org/lmr-iwf/emergency"
	"example.org/lmr-iwf/iwf/internal/ledger"
	"example.org/lmr-iwf/iwf/internal/store"
	"example.org/lmr-iwf/iwf/mcdata"
	"example.org/lmr-iwf/lmr"
)

const (
	maxAlerts = 100_000
	// maxStrayAlerts keeps alerts with no group from filling the table.
	maxStrayAlerts = 10_000
)

// alert is one user's outstanding emergency alert in one group.
type alert struct {
	ID string `cbor:"1,keyasint"`
	// Group is empty if none could be found. User then may be no MCData ID.
	Group    string          `cbor:"2,keyasint,omitempty"`
	User     string          `cbor:"3,keyasint"`
	Life     emergency.Alert `cbor:"4,keyasint"`
	Location *lmr.Location   `cbor:"5,keyasint,omitempty"`
	// Network and Radio are set if one of the gateway's radios raised it.
	Network string `cbor:"6,keyasint,omitempty"`
	Radio   lmr.ID `cbor:"7,keyasint,omitempty"`
	// Implied says that only an <emergency-ind> raised it, so that one ends it.
	Implied bool `cbor:"8,keyasint,omitempty"`
}

// groupEmergency is a group's in-progress emergency state (18.2.2).
type groupEmergency struct {
	By string `cbor:"1,keyasint"`
}

type alerts struct {
	byID        map[string]*alert
	byUser      map[string][]*alert
	emergencies map[string]*groupEmergency
}

func newAlerts() alerts {
	return alerts{byID: map[string]*alert{}, byUser: map[string][]*alert{}, emergencies: map[string]*groupEmergency{}}
}

func (as *alerts) find(group, user string) *alert {
	for _, a := range as.byUser[user] {
		if a.Group == group {
			return a
		}
	}
	return nil
}

func (as *alerts) set(a *alert) {
	as.remove(a.ID)
	as.byID[a.ID], as.byUser[a.User] = a, append(as.byUser[a.User], a)
}

func (as *alerts) remove(id string) {
	if a := as.byID[id]; a != nil {
		delete(as.byID, id)
		drop(as.byUser, a.User, a)
	}
}

func (as *alerts) absorb(op store.Op) error {
	if op.Value == nil {
		as.remove(string(op.Key))
		return nil
	}
	a, err := store.Decode[alert](op)
	if err == nil {
		as.set(a)
	}
	return err
}

func (as *alerts) absorbEmergency(op store.Op) (err error) {
	if op.Value == nil {
		delete(as.emergencies, string(op.Key))
		return nil
	}
	as.emergencies[string(op.Key)], err = store.Decode[groupEmergency](op)
	return err
}

// openAlert returns a user's alert in a group, or a new one for saveAlert.
func (t *txn) openAlert(group, user string, location *lmr.Location) *alert {
	a := t.alerts.find(group, user)
	if a == nil {
		a = &alert{ID: t.ledger.NextID(t.now).String(), Group: group, User: user}
	}
	if location != nil {
		a.Location = location
	}
	return a
}

// saveAlert stores an alert. With the table full, an alert is still sent and
// logged, but not listed.
func (t *txn) saveAlert(a *alert) {
	if t.alerts.byID[a.ID] == nil {
		t.gateway.metrics.alertsRaised.Inc()
		t.gateway.log.Warn("emergency alert", "alert", a.ID, "user", a.User, "group", t.groups.nameOf(a.Group))
		if count := len(t.alerts.byID); count >= maxAlerts || a.Group == "" && count >= maxStrayAlerts {
			t.alertTrouble(a.ID, a.User, "the table of alerts is full, so it is not listed")
			return
		}
	}
	t.alerts.set(a)
	t.write(store.Put(store.Alerts, []byte(a.ID), a))
}

func (t *txn) failAlert(a *alert, reason string) {
	a.Life.Fail(reason)
	t.saveAlert(a)
	t.alertTrouble(a.ID, a.User, reason)
}

func (t *txn) alertTrouble(id, user, reason string) {
	t.gateway.metrics.alertFailures.Inc()
	t.gateway.log.Error("emergency alert failed", "alert", id, "user", user, "reason", reason)
}

func (t *txn) endAlert(a *alert, by string) {
	if a != nil {
		t.alerts.remove(a.ID)
		t.write(store.Delete(store.Alerts, []byte(a.ID)))
		t.gateway.log.Warn("emergency alert cancelled", "alert", a.ID, "user", a.User, "by", by)
	}
}

// followAlerts keeps a radio's alerts at its latest position.
func (t *txn) followAlerts(user string, location *lmr.Location) {
	for _, a := range t.alerts.byUser[user] {
		a.Location = location
		t.write(store.Put(store.Alerts, []byte(a.ID), a))
	}
}

// sendAlert addresses an emergency notification and takes it on. It is kept even
// if no recipient can be sent it, so that its journey shows why.
func (t *txn) sendAlert(m *ledger.Message, recipients ...recipient) error {
	content := m.Alert
	err := t.address(m, content.Originator, recipients, func(n *network, _ string) ([]ledger.Air, error) {
		name := t.displayName(n, content.Originator)
		air := ledger.Air{Payload: lmr.PayloadEmergency, Active: content.Indications.Raises(), Text: "Emergency of " + name + " cancelled"}
		if air.Active {
			air.Text, air.Location = "EMERGENCY "+name, content.Location
		}
		if air.Location != nil {
			air.Text += fmt.Sprintf(" at %s", air.Location)
		}
		return n.fit(nil, air)
	})
	t.accept(m)
	return err
}

// alertAnswered takes the end of one leg of an emergency notification.
func (t *txn) alertAnswered(m *ledger.Message, leg *ledger.Leg, ans answer) {
	if leg.Side == ledger.Controlling {
		t.ownerAnswered(m, leg, ans)
		return
	}
	if ans.state != ledger.Failed || m.Alert.Receipt || !m.Alert.Indications.Raises() {
		return
	}
	reason := fmt.Sprintf("it did not reach %s %s: %s", linkOf(leg).kind(), leg.Link, ans.text)
	if a := t.alerts.byID[m.Alert.ID]; a != nil && m.Origin.Side != ledger.Participating && !m.Open() && m.Failed() {
		t.failAlert(a, reason)
		t.notify(m, report{disposition: mcdata.Undelivered, reason: reason})
	} else {
		t.alertTrouble(m.Alert.ID, m.Alert.Originator, reason)
	}
}

func indication(flag *bool) emergency.Indication {
	switch {
	case flag == nil:
		return emergency.Absent
	case *flag:
		return emergency.True
	}
	return emergency.False
}

func flag(i emergency.Indication) *bool {
	if i == emergency.Absent {
		return nil
	}
	return new(i == emergency.True)
}

// interpretEmergency decodes a request for emergency notification.
func (g *Gateway) interpretEmergency(r *request) (procedure, error) {
	receipt := indication(r.info.AlertReceived) == emergency.True
	if err := g.trust(r); err != nil && (!receipt || r.role != ledger.Participating) {
		return procedure{}, err
	}
	content := &ledger.AlertContent{
		Indications: emergency.Indications{Alert: indication(r.info.Alert), Emergency: indication(r.info.Emergency)},
		Originator:  r.sender,
		ClientID:    ledger.Clip(r.info.ClientID, maxIdentifierBytes), Organization: ledger.Clip(r.info.Organization, maxTextBytes),
	}
	if r.info.OriginatedBy != "" && !content.Indications.Raises() {
		content.Originator = r.info.OriginatedBy
	}
	if body, ok := r.parts.Find(mcdata.TypeLocationInfo); ok {
		// An alert is never refused for its position.
		if location, err := mcdata.ParseLocationInfo(body); err != nil {
			g.discard(r.peer.Name, fmt.Errorf("the position in an alert: %w", err))
		} else if location != nil {
			content.Location = new(lmr.Location(*location))
		}
	}
	m := &ledger.Message{Kind: ledger.Alert, Origin: r.origin(), From: r.sender, Alert: content}
	r.response.Status = 200
	switch {
	case r.role == ledger.Controlling:
		m.Group = r.info.RequestURI
		return procedure{vital, func(t *txn) error { return t.controlRemoteAlert(r, m) }}, nil
	case receipt:
		return procedure{vital, func(t *txn) error { return t.alertReceipt(r) }}, nil
	}
	m.To, m.Group = r.info.RequestURI, r.info.CallingGroup
	return procedure{vital, func(t *txn) error { return t.recordRefusal(m, t.terminateAlert(m)) }}, nil
}

// alertParts writes the bodies of 18.1.1 for a controlling function, or those of
// 18.2 for a participating one.
func alertParts(a *attempt) mcdata.Parts {
	m, content := &a.message, a.message.Alert
	info := mcdata.Info{
		CallingUser: m.From, Alert: flag(content.Indications.Alert), Emergency: flag(content.Indications.Emergency),
		RequestURI: a.leg.User, CallingGroup: m.Group, Organization: content.Organization,
	}
	switch {
	case content.Receipt:
		info.AlertReceived, info.ClientID = new(true), content.ClientID
	case a.leg.Side == ledger.Controlling:
		info.RequestURI, info.CallingGroup, info.ClientID = m.Group, "", clientID(m.From)
	}
	if content.Originator != m.From && !content.Receipt {
		info.OriginatedBy = content.Originator
	}
	parts := mcdata.Parts{infoPart(info)}
	if content.Location != nil {
		parts = append(parts, mcdata.Part{Type: mcdata.TypeLocationInfo, Body: mcdata.MarshalLocationInfo(mcdata.Location(*content.Location))})
	}
	return parts
}
