package iwf

import (
	"slices"

	"example.org/lmr-iwf/iwf/internal/ledger"
	"example.org/lmr-iwf/iwf/mcdata"
	"example.org/lmr-iwf/lmr"
)

// maxRadioReports is how many reports a radio is sent about one group message.
// One from each of thousands of members would fill the air.
const maxRadioReports = 16

// maxAmbiguousReports bounds the like reports passed on for one designated ID.
const maxAmbiguousReports = 256

// report is one recipient's disposition of a message.
type report struct {
	notifier    string
	disposition mcdata.Disposition
	// reason explains a failure to a radio.
	reason string
	// received is the SDS NOTIFICATION that a peer sent, to be passed on as it is.
	received []byte
}

// radioReport takes what a radio says about a message that it was sent.
func (t *txn) radioReport(e event, body lmr.Report) error {
	m, index := t.reportedLeg(e, body.About)
	if m == nil {
		return mcdata.ErrUncorrelated.Because("no message %.40q went to radio %d", body.About, e.From)
	}
	leg := &m.Legs[index]
	state, text := ledger.Failed, "the network reported a failure"
	switch body.Result {
	case lmr.Delivered:
		state, text = ledger.Delivered, "the radio reported delivery"
	case lmr.Read:
		state, text = ledger.Read, "the radio reported that it was read"
	default:
		if body.Reason != "" {
			text += ": " + body.Reason
		}
	}
	// One radio cannot speak for a talkgroup.
	if supersedes(state, leg.State) && (leg.To != 0 || state == ledger.Failed) {
		t.settle(m, index, answer{state: state, text: text})
	}
	return nil
}

// supersedes orders what is said about one leg: the radio's own word stands.
func supersedes(next, current ledger.State) bool {
	switch {
	case next == ledger.Failed:
		return current < ledger.Delivered
	case current == ledger.Failed:
		return true
	}
	return next > current
}

func (t *txn) reportedLeg(e event, about string) (*ledger.Message, int) {
	theirs := func(leg ledger.Leg) bool {
		return leg.Side == ledger.Radio && leg.Link == e.network.Name && (leg.To == e.From || leg.To == 0)
	}
	if id, index, ok := ledger.ParseRef(about); ok {
		if m := t.ledger.Get(id); m != nil && index < len(m.Legs) && theirs(m.Legs[index]) {
			return m, index
		}
	}
	if m := t.ledger.ByAlias(e.network.Name, e.From, about); m != nil {
		if index := slices.IndexFunc(m.Legs, func(leg ledger.Leg) bool { return theirs(leg) && leg.Alias == about }); index >= 0 {
			return m, index
		}
	}
	return nil, 0
}

// reportOn tells a message's sender what the legs to one recipient now allow it
// to be told (12.2.1.2). What was told before is not told again.
func (t *txn) reportOn(m *ledger.Message, user string) {
	first, end := m.Recipient(user)
	legs := m.Legs[first:end]
	state := ledger.StateOf(legs)
	tell := func(d mcdata.Disposition) { t.notify(m, report{notifier: user, disposition: d}) }
	if state == ledger.Failed {
		// Whoever asked for no report still hears that a message reached nobody.
		if m.Wants != 0 || !m.Open() && m.Failed() {
			cause := legs[slices.IndexFunc(legs, func(leg ledger.Leg) bool { return leg.State == ledger.Failed })].Last()
			t.notify(m, report{notifier: user, disposition: mcdata.Undelivered, reason: cause})
		}
		return
	}
	if legs[0].Side != ledger.Radio || state == ledger.Queued {
		return
	}
	delivered := m.Wants&lmr.ReportDelivered != 0 && state >= ledger.Delivered && !t.told(m, user, mcdata.Delivered)
	read := m.Wants&lmr.ReportRead != 0 && state == ledger.Read && !t.told(m, user, mcdata.Read)
	switch {
	case delivered && read:
		tell(mcdata.DeliveredAndRead)
	case delivered:
		tell(mcdata.Delivered)
	case read:
		tell(mcdata.Read)
	}
	// What the network cannot report is said once the rest has been.
	if awaited(legs)&^proven(state) == 0 && m.Wants&^proven(state) != 0 {
		tell(mcdata.DispositionPrevented)
	}
}

// awaited returns the reports that can come on every part of a message.
func awaited(legs []ledger.Leg) lmr.Reports {
	reports := legs[0].Asked
	for i := range legs {
		reports &^= legs[i].Unreported
	}
	return reports
}

// proven returns the reports that a state bears out.
func proven(state ledger.State) lmr.Reports {
	switch state {
	case ledger.Delivered:
		return lmr.ReportDelivered
	case ledger.Read:
		return lmr.ReportDelivered | lmr.ReportRead
	}
	return 0
}

func (t *txn) told(m *ledger.Message, notifier string, d mcdata.Disposition) bool {
	if (d == mcdata.Delivered || d == mcdata.Read) && t.told(m, notifier, mcdata.DeliveredAndRead) {
		return true
	}
	return t.ledger.Reported(m.ID, notifier, uint8(d)) != nil
}

// notify sends a report back the way that its subject came.
func (t *txn) notify(subject *ledger.Message, r report) {
	if t.told(subject, r.notifier, r.disposition) && !mayConcernAnother(subject, r) {
		t.repeated()
		return
	}
	m := &ledger.Message{
		Kind: ledger.Notification, From: r.notifier, To: subject.From, Group: subject.Group,
		Report: &ledger.ReportContent{Subject: subject.ID, Disposition: uint8(r.disposition)},
	}
	var err error
	switch subject.Origin.Side {
	case ledger.Gateway:
	case ledger.Radio:
		if len(subject.Reports) >= maxRadioReports {
			return
		}
		err = t.addressRadioReport(m, subject, r)
	default:
		if subject.Kind != ledger.SDS {
			return // MCData has dispositions for short data only
		}
		err = t.addressPeerReport(m, subject, r)
	}
	if err != nil {
		t.gateway.refused(subject.Origin.Link, "a report", err)
	}
	t.accept(m)
}

// mayConcernAnother reports whether a peer's report that looks like a repeat may
// be about an earlier message with the same designated ID (15.2.10).
func mayConcernAnother(subject *ledger.Message, r report) bool {
	return r.received != nil && mcdata.IsDesignated(subject.MessageID) && len(subject.Reports) < maxAmbiguousReports
}

func (t *txn) addressRadioReport(m, subject *ledger.Message, r report) error {
	n, origin := t.network(subject.Origin.Link), subject.Origin
	var air []ledger.Air
	for _, result := range t.results(subject, r) {
		said := &lmr.Report{About: origin.Ref, Result: result}
		if result == lmr.Failed {
			said.Reason = r.reason
		}
		air = append(air, ledger.Air{Payload: lmr.PayloadReport, Report: said})
	}
	if n == nil || len(air) == 0 || origin.Ref == "" || !n.can.Payloads.Has(lmr.PayloadReport) {
		return nil
	}
	radio := []recipient{{user: subject.From, side: ledger.Radio, link: n.Name, to: origin.Radio}}
	err := t.address(m, r.notifier, radio, func(*network, string) ([]ledger.Air, error) { return air, nil })
	if subject.Group == "" && origin.Dialled != 0 {
		for i := range m.Legs {
			m.Legs[i].From = origin.Dialled // the radio expects it from the number that it dialled
		}
	}
	return err
}

// results returns what a radio is told of a report. It has no word for
// DISPOSITION PREVENTED BY SYSTEM, and silence is the honest one.
func (t *txn) results(subject *ledger.Message, r report) []lmr.Result {
	if r.disposition == mcdata.Undelivered {
		reached := slices.ContainsFunc(subject.Reports, func(m *ledger.Message) bool {
			return proven(stateOf(mcdata.Disposition(m.Report.Disposition))) != 0
		})
		if reached {
			return nil
		}
		return []lmr.Result{lmr.Failed}
	}
	var results []lmr.Result
	due := subject.Wants & proven(stateOf(r.disposition))
	if due&lmr.ReportDelivered != 0 && !t.told(subject, r.notifier, mcdata.Delivered) && !t.told(subject, r.notifier, mcdata.Read) {
		results = append(results, lmr.Delivered)
	}
	if due&lmr.ReportRead != 0 && !t.told(subject, r.notifier, mcdata.Read) {
		results = append(results, lmr.Read)
	}
	return results
}

func stateOf(d mcdata.Disposition) ledger.State {
	switch d {
	case mcdata.Undelivered:
		return ledger.Failed
	case mcdata.Delivered:
		return ledger.Delivered
	case mcdata.Read, mcdata.DeliveredAndRead:
		return ledger.Read
	}
	return ledger.Sent
}

// addressPeerReport is 6.2.3.1 with 12.2.1.2, or steps 2 to 10 of 12.2.2.
func (t *txn) addressPeerReport(m, subject *ledger.Message, r report) error {
	if r.received == nil {
		original, err := mcdata.ParseSDSSignalling(subject.Signalling[0])
		if err != nil {
			return err
		}
		r.received, err = mcdata.SDSNotification{
			Disposition: r.disposition, Time: t.now,
			Conversation: original.Conversation, Message: original.Message, Application: original.Application,
		}.Marshal()
		if err != nil {
			return err
		}
	}
	m.Signalling = [][]byte{r.received}
	m.Report.Held = t.aggregating(subject)
	return t.address(m, "", []recipient{{user: subject.From, side: counterpart(subject.Origin.Side), link: subject.Origin.Link}}, nil)
}

// notificationParts writes the bodies of 12.2.1.2 for a controlling function, or
// those of 12.2.2 for a participating one.
func notificationParts(a *attempt, to codes) (mcdata.Parts, error) {
	m := &a.message
	info := mcdata.Info{CallingUser: m.From, CallingGroup: m.Group}
	parts := make(mcdata.Parts, 1, 2+len(m.Signalling))
	if a.leg.Side == ledger.Controlling {
		parts = append(parts, targetPart(m.To))
	} else {
		info.RequestURI = m.To
	}
	parts[0] = infoPart(info)
	for _, body := range m.Signalling {
		if to.NameNotifier && m.From != "" {
			var err error
			if body, err = nameNotifier(body, m.From); err != nil {
				return nil, err
			}
		}
		parts = append(parts, mcdata.Part{Type: mcdata.TypeSignalling, Body: body})
	}
	return parts, nil
}

func nameNotifier(body []byte, notifier string) ([]byte, error) {
	notification, err := mcdata.ParseSDSNotification(body)
	if err != nil {
		return nil, err
	}
	notification.Sender = notifier
	return notification.Marshal()
}
