package iwf

import (
	"slices"
	"time"

	"example.org/lmr-iwf/affiliation"
)

const (
	paceStep = 100 * time.Millisecond
	// checkPeriod is how often one dialog is tried. A peer that restarts between two
	// OPTIONS shows it in no other way.
	checkPeriod = 15 * time.Second
	// renewalGap keeps a peer that forgets every dialog from causing a storm.
	renewalGap = time.Minute
	// checkReach is how many entries are looked at to find a dialog to try.
	checkReach = 64
	// resumeStep is how many entries one decision resumes, so that a takeover does
	// not wait for them all.
	resumeStep = 5000
)

// chore is a set of the things that are to be done for a served entry without
// anybody waiting for them.
type chore uint8

const (
	choreTick chore = 1 << iota
	choreVerify
	choreRenew
)

// pacer spreads one peer's chores out, so that its restart or the gateway's does
// not bring every radio's requests at once.
type pacer struct {
	queue            []*affiliate
	running, watched bool
	credit           float64
	suspected        time.Time
}

func (t *txn) pacer(peer string) *pacer {
	if t.pacers[peer] == nil {
		t.pacers[peer] = &pacer{}
	}
	return t.pacers[peer]
}

func (t *txn) pace(a *affiliate, c chore) {
	p := t.pacer(a.Home)
	if a.Served.chores == 0 {
		p.queue = append(p.queue, a)
	}
	a.Served.chores |= c
	if !p.running {
		p.running = true
		t.after(paceStep, func(t *txn) { t.doChores(a.Home) })
	}
}

func (t *txn) doChores(home string) {
	p, peer := t.pacer(home), t.gateway.peer(home)
	// While the peer is down or behind, more requests would only pile up. What waits
	// to be tried again does not count: it may wait for an hour.
	if l := t.link(linkKey{name: home}); peer != nil && (l.up || l.changed.IsZero()) && l.lane.Depth().InFlight < peer.Window {
		p.credit += float64(peer.AffiliationRate) * paceStep.Seconds()
	}
	for ; p.credit >= 1 && len(p.queue) > 0; p.credit-- {
		a := p.queue[0]
		p.queue[0], p.queue = nil, p.queue[1:]
		t.doChore(a)
	}
	if p.running = len(p.queue) > 0; p.running {
		t.after(paceStep, func(t *txn) { t.doChores(home) })
	} else {
		p.credit = 0
	}
}

func (t *txn) doChore(a *affiliate) {
	chores := a.Served.chores
	a.Served.chores = 0
	if t.rosters.find(a.Home, a.Group, a.User) != a {
		return
	}
	if chores&choreRenew != 0 {
		t.serve(a, (*affiliation.Entry).Renew)
	} else if chores&choreVerify != 0 {
		t.serve(a, (*affiliation.Entry).Verify)
	}
	a.stopTimer()
	t.serve(a, func(e *affiliation.Entry) affiliation.Actions { return e.Tick(t.now) })
	if a.Served.timer == nil {
		t.arm(a) // it fired early, or the clock was set back
	}
}

// resumeAffiliations follows what the configuration changed while the gateway was
// stopped, and asks each owner for what it may have notified meanwhile.
func (t *txn) resumeAffiliations() { t.resumeSome(slices.Collect(t.rosters.all())) }

func (t *txn) resumeSome(all []*affiliate) {
	step := min(len(all), resumeStep)
	radios := slices.DeleteFunc(all[:step], func(a *affiliate) bool { return a.Network == "" || t.rosters.find(a.Home, a.Group, a.User) != a })
	t.followDirectory(radios)
	for _, a := range radios {
		if a.Served != nil {
			t.pace(a, choreVerify)
		}
	}
	if step < len(all) {
		t.after(paceStep, func(t *txn) { t.resumeSome(all[step:]) })
	}
}

// renewAffiliations affiliates all radios again toward a peer that may have lost them.
func (t *txn) renewAffiliations(home string) {
	for a := range t.rosters.ofHomes(home) {
		// A first PUBLISH that is still queued reaches the peer as it is now.
		if e := &a.Served.Entry; !e.Publishing || e.Subscription != affiliation.NoSubscription {
			t.pace(a, choreRenew)
		}
	}
}

// suspectRestart follows a peer's word that it does not know one of our dialogs.
func (t *txn) suspectRestart(home string) {
	if p := t.pacer(home); t.now.Sub(p.suspected) >= renewalGap {
		p.suspected = t.now
		t.renewAffiliations(home)
	}
}

func (t *txn) watchAffiliations(home string) {
	if p := t.pacer(home); !p.watched {
		p.watched = true
		t.after(checkPeriod, func(t *txn) { t.checkOneDialog(home) })
	}
}

func (t *txn) checkOneDialog(home string) {
	t.after(checkPeriod, func(t *txn) { t.checkOneDialog(home) })
	looked := 0
	for a := range t.rosters.ofHomes(home) {
		if a.Served.Entry.Subscription == affiliation.Active {
			t.pace(a, choreVerify)
			return
		}
		if looked++; looked == checkReach {
			return
		}
	}
}
