package iwf

import (
	"slices"

	"example.org/lmr-iwf/affiliation"
	"example.org/lmr-iwf/emergency"
	"example.org/lmr-iwf/iwf/internal/ledger"
	"example.org/lmr-iwf/iwf/mcdata"
)

// originateAlert is 18.1.1. The limit of 8.3.2.12 step 9 gives way to an
// emergency, so step 4 never stops one.
func (t *txn) originateAlert(m *ledger.Message, a *alert, g *group) {
	t.serve(t.servedEntry(g, a.User, t.network(a.Network), a.Radio), (*affiliation.Entry).AlertSent) // step 3
	t.sendToOwner(m, g)
	a.Life.Sent(uint64(m.ID))
	t.saveAlert(a)
}

// sendToOwner is steps 5 to 12 of 18.1.1.
func (t *txn) sendToOwner(m *ledger.Message, g *group) {
	m.Legs = []ledger.Leg{{Side: ledger.Controlling, Link: g.Home}}
	t.accept(m)
}

// ownerAnswered takes the controlling function's answer to an alert or to a cancellation.
func (t *txn) ownerAnswered(m *ledger.Message, leg *ledger.Leg, ans answer) {
	refusal := ""
	if ans.state == ledger.Failed {
		refusal = ans.text
		t.alertTrouble(m.Alert.ID, m.Alert.Originator, refusal)
		t.notify(m, report{disposition: mcdata.Undelivered, reason: refusal})
	}
	raises := m.Alert.Indications.Raises()
	if g, n := t.groups.byURI[m.Group], t.network(m.Origin.Link); raises && g != nil && g.Home == leg.Link && n != nil {
		t.serve(t.servedEntry(g, m.From, n, m.Origin.Radio), func(e *affiliation.Entry) affiliation.Actions {
			return e.AlertAnswered(outcomeOf(leg, ans), t.now) // 8.3.2.13, 8.3.2.14
		})
	}
	switch a := t.alerts.find(m.Group, m.Alert.Originator); {
	case a == nil:
	case raises:
		a.Life.Answered(uint64(m.ID), refusal)
		t.saveAlert(a)
	case a.Life.CancelAnswered(uint64(m.ID), refusal):
		t.endAlert(a, m.From)
		if m.Origin.Side == ledger.Gateway {
			t.tellNetwork(a)
		}
	default:
		t.saveAlert(a)
	}
}

// tellNetwork tells a radio's own network that the operator has cancelled its
// alert. The owner's copies count as echoes there, since the radio is their sender.
func (t *txn) tellNetwork(a *alert) {
	if n, g := t.network(a.Network), t.groups.byURI[a.Group]; n != nil && g != nil {
		_ = t.sendAlert(&ledger.Message{Kind: ledger.Alert, From: a.User, Group: a.Group, Alert: &ledger.AlertContent{
			Indications: emergency.Indications{Alert: emergency.False}, Originator: a.User,
		}}, copyFor(a.User, n, a.Radio, g)) // its journey shows a failure
	}
}

// alertReceipt is 18.1.3.
func (t *txn) alertReceipt(r *request) error {
	if _, _, err := t.served(r.info.RequestURI); err != nil {
		return err
	}
	for _, a := range slices.Clone(t.alerts.byUser[r.info.RequestURI]) {
		g := t.groups.byURI[a.Group]
		meant := g != nil && g.Home == r.peer.Name && (r.info.CallingGroup == "" || r.info.CallingGroup == a.Group)
		if meant && indication(r.info.Alert) != emergency.False {
			a.Life.Receipt()
			t.saveAlert(a)
		}
	}
	return nil
}

// terminateAlert is 18.1.2: the controlling function's copy for one radio.
func (t *txn) terminateAlert(m *ledger.Message) error {
	n, radio, err := t.served(m.To) // steps 2 and 3
	if err != nil {
		return err
	}
	// An alert in a group that the gateway does not know still reaches its radio.
	next := recipient{user: m.To, side: ledger.Radio, link: n.Name, to: radio}
	if g := t.groups.byURI[m.Group]; g != nil {
		next = copyFor(m.To, n, radio, g)
	}
	if next.to == 0 {
		m.To, m.Network = "", n.Name
	}
	if !t.followOwner(m) || t.echoes(m.From, next) || t.heardAlready(m, next) {
		t.repeated()
		return nil
	}
	if err := t.sendAlert(m, next); err != nil && m.Alert.Indications.Raises() {
		t.alertTrouble(m.Alert.ID, m.From, explain(err))
	}
	return nil
}

// followOwner keeps the list of alerts as the group's owner tells it, and reports
// whether the copy is one that radios are to hear.
func (t *txn) followOwner(m *ledger.Message) bool {
	content := m.Alert
	home, _ := t.radioOf(m.From)
	switch a := t.alerts.find(m.Group, content.Originator); {
	case content.Indications.Raises() && home != nil:
		// The gateway knows its own radio's alert best: this copy may be older than its cancellation.
		content.ID = "over"
		if a != nil {
			content.ID = a.ID
		}
	case content.Indications.Raises():
		a = t.openAlert(m.Group, m.From, content.Location)
		a.Implied = content.Indications.Alert == emergency.Absent && (a.Implied || a.Life.Since.IsZero())
		a.Life.Press(t.now, t.config.Emergency.QuietInterval)
		a.Life.Accept()
		t.saveAlert(a)
		content.ID = a.ID
	case content.Indications.Alert == emergency.False:
		if home == nil {
			t.endAlert(a, m.From)
		}
	default:
		return t.endImplied(m)
	}
	return true
}

// endImplied follows the end of a group's emergency, which ends no alert but one
// that only it raised. Radios are told of that as of a cancellation.
func (t *txn) endImplied(m *ledger.Message) bool {
	for _, a := range t.alerts.byID {
		if a.Implied && a.Group == m.Group {
			m.Alert.Originator = a.User
			t.endAlert(a, m.From)
			return true
		}
	}
	return false
}

func (t *txn) heardAlready(m *ledger.Message, next recipient) bool {
	played := t.ledger.Played(m)
	if played == nil || played.Failed() {
		return false
	}
	witness := played.Legs[0].User
	g := t.groups.byURI[m.Group]
	stillThere := g != nil && t.rosters.find(g.Home, g.URI, witness) != nil && t.rosters.find(g.Home, g.URI, witness).affiliated()
	return emergency.Copy{Alert: m.Alert.ID, Addressee: next.user, At: t.now}.Repeats(
		emergency.Copy{Alert: played.Alert.ID, Addressee: witness, At: played.Received}, stillThere, t.config.Emergency.QuietInterval)
}
