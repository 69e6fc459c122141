package iwf

import (
	"crypto/rand"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.org/lmr-iwf/affiliation"
	"example.org/lmr-iwf/iwf/internal/ledger"
	"example.org/lmr-iwf/iwf/internal/sip"
	"example.org/lmr-iwf/iwf/internal/store"
	"example.org/lmr-iwf/iwf/mcdata"
	"example.org/lmr-iwf/lmr"
)

// timerHorizon leaves unarmed the refresh of an affiliation that lasts 136 years.
const timerHorizon = 10 * 365 * 24 * time.Hour

// servedEntry returns a radio's entry in a group that a peer owns, or a new one.
func (t *txn) servedEntry(g *group, user string, n *network, radio lmr.ID) *affiliate {
	a := t.rosters.find(g.Home, g.URI, user)
	if a == nil {
		a = &affiliate{Home: g.Home, Group: g.URI, User: intern(user), Served: &served{Entry: affiliation.Entry{Token: rand.Text()}}}
	} else if a.Network != n.Name || a.Radio != radio {
		t.rosters.remove(a.Home, a.Group, a.User) // the user has been given another radio
	}
	a.Network, a.Radio = n.Name, radio
	return a
}

// serve gives an input to an entry's state machine (8.3.2), sends what it calls
// for, and stores the result.
func (t *txn) serve(a *affiliate, input func(*affiliation.Entry) affiliation.Actions) {
	before, entry := a.Served.Entry, &a.Served.Entry
	actions := input(entry)
	if actions == 0 && before == *entry && t.rosters.find(a.Home, a.Group, a.User) == a {
		return
	}
	if actions&affiliation.Publish != 0 {
		t.publish(a, affiliation.Forever, before.Publishing)
	}
	if actions&affiliation.Withdraw != 0 {
		t.publish(a, 0, before.Publishing)
	}
	if actions&affiliation.Subscribe != 0 {
		s := a.Served
		s.RemoteTag, s.Target, s.Routes, s.LocalSeq, s.RemoteSeq = "", "", nil, 0, 0
	}
	if actions&(affiliation.Subscribe|affiliation.Resubscribe) != 0 {
		t.subscribe(a, affiliation.Forever)
	}
	if actions&affiliation.Unsubscribe != 0 {
		t.subscribe(a, 0)
	}
	t.saveServed(a)
}

func (t *txn) saveServed(a *affiliate) {
	a.stopTimer()
	if a.Served.Entry.Gone() {
		t.rosters.remove(a.Home, a.Group, a.User)
		t.write(store.Delete(store.Affiliations, a.key()))
		return
	}
	t.rosters.set(a)
	t.write(store.Put(store.Affiliations, a.key(), a))
	t.arm(a)
}

func (t *txn) arm(a *affiliate) {
	if due := a.Served.Entry.Due(); !due.IsZero() && due.Sub(t.now) < timerHorizon {
		a.Served.timer = t.after(due.Sub(t.now), func(t *txn) { t.pace(a, choreTick) })
	}
}

// publish is 8.3.2.6. An entity tag is of use only while no other PUBLISH can change it.
func (t *txn) publish(a *affiliate, expires uint32, overlaps bool) {
	signal := &ledger.SignalContent{Method: "PUBLISH", Expires: expires, PID: a.Served.Entry.PID()}
	if !overlaps && a.Served.Entry.Status != affiliation.Affiliating {
		signal.IfMatch = a.Served.ETag
	}
	a.Served.ETag = ""
	t.signal(a.User, a.Group, ledger.Controlling, a.Home, signal)
}

// subscribe is 8.3.2.7.
func (t *txn) subscribe(a *affiliate, expires uint32) {
	s := a.Served
	s.LocalSeq++
	t.signal(a.User, a.Group, ledger.Controlling, a.Home, &ledger.SignalContent{Method: "SUBSCRIBE", Expires: expires, Dialog: ledger.Dialog{
		CallID: s.Entry.Token + dialogMark + strconv.FormatUint(uint64(s.Entry.Dialog), 10), LocalTag: s.localTag(),
		RemoteTag: s.RemoteTag, Target: s.Target, Routes: s.Routes, LocalSeq: s.LocalSeq,
	}})
}

// A Call-ID is an entry's token and the number of its dialog.
const dialogMark = "-d"

func (s *served) localTag() string { return s.Entry.Token[:12] }

// servedDialog reverses the making of a Call-ID.
func (s *state) servedDialog(callID string) (*affiliate, uint32) {
	token, number, _ := strings.Cut(callID, dialogMark)
	dialog, err := strconv.ParseUint(number, 10, 32)
	if a := s.rosters.byToken[token]; err == nil && a != nil && a.Served != nil {
		return a, uint32(dialog)
	}
	return nil, 0
}

// outcomeOf puts the end of a request in the terms of the state machine.
func outcomeOf(leg *ledger.Leg, ans answer) affiliation.Answer {
	outcome := affiliation.Answer{Outcome: affiliation.Refused, Expires: affiliation.Forever, Retried: leg.Attempts > 1}
	switch {
	case ans.response == nil || ans.response.Status == 500:
		outcome.Outcome = affiliation.Lost
	case ans.state != ledger.Failed:
		outcome.Outcome = affiliation.Accepted
		if granted, ok := affiliation.ParseExpires(ans.response.Headers.Get("Expires")); ok {
			outcome.Expires = granted
		}
	case ans.response.Status == 412 || ans.response.Status == 481:
		outcome.Outcome = affiliation.Forgotten
	}
	return outcome
}

func (t *txn) publishAnswered(m *ledger.Message, leg *ledger.Leg, ans answer) {
	a, outcome := t.rosters.find(leg.Link, m.Group, m.From), outcomeOf(leg, ans)
	if a == nil {
		return
	}
	if outcome.Outcome == affiliation.Accepted && m.Signal.PID == a.Served.Entry.PID() && m.Signal.Expires != 0 {
		a.Served.ETag = strings.Clone(ans.response.Headers.Get("SIP-ETag"))
	}
	t.serve(a, func(e *affiliation.Entry) affiliation.Actions { return e.PublishAnswered(m.Signal.PID, outcome, t.now) })
}

func (t *txn) subscribeAnswered(m *ledger.Message, leg *ledger.Leg, ans answer) {
	a, dialog := t.servedDialog(m.Signal.Dialog.CallID)
	if a == nil || !a.Served.Entry.InDialog(dialog) || m.Signal.Expires == 0 {
		return
	}
	outcome := outcomeOf(leg, ans)
	if outcome.Outcome == affiliation.Accepted {
		routes := ans.response.Headers.List("Record-Route")
		slices.Reverse(routes) // RFC 3261 12.1.2
		a.Served.learn(ans.response.ToTag, ans.response.Headers, routes)
	}
	unforeseen := outcome.Outcome == affiliation.Forgotten && m.Signal.Dialog.RemoteTag != "" && a.Served.chores&choreRenew == 0
	t.serve(a, func(e *affiliation.Entry) affiliation.Actions { return e.SubscribeAnswered(dialog, outcome, t.now) })
	if unforeseen {
		t.suspectRestart(a.Home)
	}
}

// learn sets up the dialog from the 2xx or the NOTIFY that comes first, and
// refreshes its target from later ones (RFC 6665 4.1.2.4, 4.4.1).
func (s *served) learn(remoteTag string, headers sip.Headers, routes []string) {
	if s.RemoteTag == "" {
		s.RemoteTag, s.Routes = strings.Clone(remoteTag), internAll(routes)
	}
	if target := sip.AddressURI(headers.Get("Contact")); target != "" && remoteTag == s.RemoteTag {
		s.Target = intern(target)
	}
}

func internAll(texts []string) []string {
	for i := range texts {
		texts[i] = intern(texts[i])
	}
	return texts
}

// noticeNotAffiliated affiliates a radio again whose group SDS the owner refused
// as that of a stranger.
func (t *txn) noticeNotAffiliated(m *ledger.Message, leg *ledger.Leg, ans answer) {
	if ans.state != ledger.Failed || leg.Side != ledger.Controlling || warningOf(ans.response).Code != mcdata.ErrNotAffiliated.Warning.Code {
		return
	}
	if a := t.rosters.find(leg.Link, m.Group, m.From); a != nil && a.status() == affiliation.Affiliated {
		t.pace(a, choreRenew)
	}
}

// interpretNotify decodes a NOTIFY for one of our subscriptions (8.3.2.7).
func (g *Gateway) interpretNotify(r *request) (procedure, error) {
	if err := r.checkEvent(); err != nil {
		return procedure{}, err
	}
	var home string
	g.read(func(s *state) {
		if a, _ := s.servedDialog(r.CallID); a != nil {
			home = a.Home
		}
	})
	if home != r.peer.Name {
		return procedure{}, untrustedError{errNoDialog}
	}
	presence, err := r.presence()
	r.response.Status = 200
	return procedure{relieving, func(t *txn) error { return t.notified(r, presence) }}, err
}

func (t *txn) notified(r *request, presence *mcdata.Presence) error {
	a, dialog := t.servedDialog(r.CallID)
	if a == nil || !a.Served.Entry.InDialog(dialog) {
		return errNoDialog
	}
	s := a.Served
	switch {
	case r.To.Tag != s.localTag() || s.RemoteTag != "" && r.From.Tag != s.RemoteTag:
		return errNoDialog
	case r.CSeq < s.RemoteSeq:
		return errOutOfOrder
	case r.CSeq == s.RemoteSeq && r.CSeq != 0:
		return nil
	}
	s.RemoteSeq = r.CSeq
	s.learn(r.From.Tag, r.Headers, r.Headers.List("Record-Route"))
	n := notificationOf(a, presence, r.Headers.Get("Subscription-State"))
	before := s.Entry
	t.serve(a, func(e *affiliation.Entry) affiliation.Actions { return e.Notified(n, t.now) })
	if before == s.Entry {
		t.saveServed(a) // the dialog has moved on even so
	}
	return nil
}

func notificationOf(a *affiliate, presence *mcdata.Presence, subscriptionState string) affiliation.Notification {
	state := strings.ToLower(strings.ReplaceAll(subscriptionState, " ", ""))
	n := affiliation.Notification{
		Terminated: strings.HasPrefix(state, "terminated"),
		Rejected:   strings.Contains(state, "reason=rejected") || strings.Contains(state, "reason=noresource"),
	}
	if presence == nil || presence.Entity != a.Group {
		return n
	}
	n.HasPresence, n.PID = true, presence.PID
	own := clientID(a.User)
	for _, tuple := range presence.Tuples {
		for _, client := range tuple.Clients {
			if tuple.ID == a.User && strings.EqualFold(client.ID, own) {
				n.Listed, n.Expires = true, client.Expires
			}
		}
	}
	return n
}
