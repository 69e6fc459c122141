package affiliation

import (
	"fmt"
	"slices"
	"time"

	"github.com/fxamacker/cbor/v2"
)

// world is one radio, the gateway that serves it and the owner of its group, with
// the SIP state that package iwf keeps around the two machines.
type world struct {
	*network
	names int
	log   []func() string

	served  served
	out     *outbox
	disk    served
	pending []*request

	member                  Member
	watchers                []*watcher
	notifier                *outbox
	expelled, refusesAlerts bool
}

type served struct {
	Entry               Entry
	ETag, RemoteTag     string
	LocalSeq, RemoteSeq uint32
}

type watcher struct {
	token, tag                  string
	dialog, localSeq, remoteSeq uint32
}

func (w *world) name() string {
	w.names++
	return fmt.Sprint("n", w.names)
}

func (w *world) note(what string) {
	now, e, clients := w.now, w.served.Entry, w.member.Clients
	w.log = append(w.log, func() string {
		return fmt.Sprintf("%v %s: %s %v, dialog %d in state %d; owner has %v", now.Sub(start), what, e.PID(), e.Status, e.Dialog, e.Subscription, clients)
	})
}

// roundTrip stores and loads a record with the store's coding of time.
func roundTrip[T any](record T) (loaded T, err error) {
	mode, err := cbor.EncOptions{Time: cbor.TimeUnixMicro}.EncMode()
	if err != nil {
		return loaded, err
	}
	stored, err := mode.Marshal(record)
	if err != nil {
		return loaded, err
	}
	return loaded, cbor.Unmarshal(stored, &loaded)
}

// input gives the entry an input and sends what it calls for. An answer that
// calls for nothing may not be on disk yet when the gateway dies.
func (w *world) input(what string, durable bool, apply func(*Entry) Actions) {
	s, e := &w.served, &w.served.Entry
	if e.Token == "" {
		e.Token = w.name()
	}
	before := *e
	actions := apply(e)
	if actions&Publish != 0 {
		w.publish(Forever, before.Publishing)
	}
	if actions&Withdraw != 0 {
		w.publish(0, before.Publishing)
	}
	if actions&Subscribe != 0 {
		s.RemoteTag, s.LocalSeq, s.RemoteSeq = "", 0, 0
	}
	if actions&(Subscribe|Resubscribe) != 0 {
		w.subscribe(Forever)
	}
	if actions&Unsubscribe != 0 {
		w.subscribe(0)
	}
	w.note(what)
	if e.Gone() {
		*s = served{}
	} else if !e.Due().Equal(before.Due()) {
		w.arm()
	}
	if durable || actions != 0 || !w.fault() {
		w.disk, w.pending = *s, slices.Clone(w.out.queue)
	}
}

// arm sets the timer. The pacer may make it late.
func (w *world) arm() {
	if due := w.served.Entry.Due(); !due.IsZero() && due.Sub(w.now) < 24*time.Hour {
		w.after(due.Sub(w.now)+w.upTo(time.Second), func() {
			if w.served.Entry.Due().Equal(due) {
				w.input("tick", true, func(e *Entry) Actions { return e.Tick(w.now) })
			}
		})
	}
}

// restartGateway also forgets how often each request was tried.
func (w *world) restartGateway() (err error) {
	w.out.closed, w.out = true, &outbox{network: w.network}
	w.served, err = roundTrip(w.disk)
	for _, r := range w.pending {
		w.out.push(r)
	}
	w.note("gateway restarts")
	w.arm()
	w.after(w.upTo(10*time.Second), func() { w.input("verify", true, (*Entry).Verify) })
	return err
}

// restartOwner loses all. The gateway finds out by watching the peer.
func (w *world) restartOwner() {
	w.notifier.closed, w.notifier = true, &outbox{network: w.network}
	w.member, w.watchers = Member{}, nil
	w.note("owner restarts")
	w.renewSoon()
}

func (w *world) renewSoon() {
	w.after(w.upTo(time.Minute), func() { w.input("renew", true, (*Entry).Renew) })
}

func (w *world) alert() {
	w.out.add(&request{
		destination: "alert",
		serve: func() response {
			if Eligible(true, !w.expelled) != nil || w.refusesAlerts {
				return response{outcome: Refused}
			}
			if w.member.Implicit(client, w.now) {
				w.notifyAll("", false)
			}
			w.note("owner takes alert")
			return response{}
		},
		answered: func(_ response, a Answer) {
			w.input(fmt.Sprint("alert answered ", a.Outcome), false, func(e *Entry) Actions { return e.AlertAnswered(a, w.now) })
		},
	})
	w.input("alert", true, (*Entry).AlertSent)
}

func (w *world) publish(expires uint32, overlaps bool) {
	s, p := &w.served, publication(expires, client)
	pid := s.Entry.PID()
	if !overlaps && s.Entry.Status != Affiliating {
		p.IfMatch = s.ETag
	}
	s.ETag = ""
	w.out.add(&request{
		destination: "publish",
		serve:       func() response { return w.published(p, pid) },
		answered: func(got response, a Answer) {
			if a.Outcome == Accepted && pid == s.Entry.PID() && expires != 0 {
				s.ETag = got.tag
			}
			w.input(fmt.Sprint(pid, " answered ", a.Outcome), false, func(e *Entry) Actions { return e.PublishAnswered(pid, a, w.now) })
		},
	})
}

func (w *world) published(p Publication, pid string) response {
	if _, err := Admit(fmt.Sprint(p.Expires), true, !w.expelled); err != nil {
		return response{outcome: Refused}
	}
	if _, err := w.member.Publish(p, w.name(), w.now); err != nil {
		return response{outcome: Forgotten}
	}
	w.note("owner takes " + pid)
	w.notifyAll(pid, false)
	return response{tag: w.member.ETag}
}

func (w *world) subscribe(expires uint32) {
	s := &w.served
	s.LocalSeq++
	sent := watcher{token: s.Entry.Token, dialog: s.Entry.Dialog, tag: s.RemoteTag, remoteSeq: s.LocalSeq}
	w.out.add(&request{
		destination: fmt.Sprint(sent.token, "-", sent.dialog),
		serve:       func() response { return w.subscribed(sent, expires) },
		superseded:  func() bool { return s.Entry.Token != sent.token || s.LocalSeq != sent.remoteSeq },
		answered: func(got response, a Answer) {
			if s.Entry.Token != sent.token || !s.Entry.InDialog(sent.dialog) || expires == 0 {
				return
			}
			if a.Outcome == Accepted && s.RemoteTag == "" {
				s.RemoteTag = got.tag
			}
			w.input(fmt.Sprint("subscribe answered ", a.Outcome), false, func(e *Entry) Actions { return e.SubscribeAnswered(sent.dialog, a, w.now) })
		},
	})
}

func (w *world) subscribed(got watcher, expires uint32) response {
	at := slices.IndexFunc(w.watchers, func(s *watcher) bool { return s.token == got.token && s.dialog == got.dialog })
	switch {
	case got.tag != "" && (at < 0 || w.watchers[at].tag != got.tag):
		return response{outcome: Forgotten}
	case got.tag != "" && got.remoteSeq < w.watchers[at].remoteSeq:
		return response{outcome: Lost}
	case w.expelled:
		return response{outcome: Refused}
	case at < 0:
		at, w.watchers = len(w.watchers), append(w.watchers, &watcher{token: got.token, dialog: got.dialog, tag: w.name()})
	}
	s := w.watchers[at]
	s.remoteSeq = got.remoteSeq
	w.notify(s, Notification{Terminated: expires == 0})
	return response{tag: s.tag}
}

func (w *world) notifyAll(pid string, rejected bool) {
	for _, s := range slices.Clone(w.watchers) {
		w.notify(s, Notification{PID: pid, Terminated: rejected, Rejected: rejected})
	}
}

func (w *world) notify(s *watcher, n Notification) {
	n.HasPresence, n.Listed, n.Expires = true, w.member.IsAffiliated(client, w.now), w.member.Expires
	s.localSeq++
	sent := *s
	forget := func() { w.watchers = slices.DeleteFunc(w.watchers, func(other *watcher) bool { return other == s }) }
	if n.Terminated {
		forget()
	}
	w.notifier.add(&request{
		destination: fmt.Sprint(s.token, "-", s.dialog),
		serve:       func() response { return w.notified(sent, n) },
		superseded:  func() bool { return true },
		answered: func(_ response, a Answer) {
			if a.Outcome != Accepted {
				forget() // RFC 6665 4.2.2
			}
			if a.Outcome == Lost {
				w.renewSoon() // the gateway has seen an outage that long too
			}
		},
	})
}

func (w *world) notified(got watcher, n Notification) response {
	switch s := &w.served; {
	case s.Entry.Token != got.token || !s.Entry.InDialog(got.dialog) || s.RemoteTag != "" && s.RemoteTag != got.tag:
		return response{outcome: Forgotten}
	case got.localSeq < s.RemoteSeq:
		return response{outcome: Lost}
	case got.localSeq > s.RemoteSeq:
		s.RemoteTag, s.RemoteSeq = got.tag, got.localSeq
		w.input(fmt.Sprint("notified ", n.Listed, " ", n.PID), true, func(e *Entry) Actions { return e.Notified(n, w.now) })
	}
	return response{}
}
