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
	queue            []row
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

// pace plans a chore. If the row has gone to another entry meanwhile, that one is
// only looked at in vain.
func (t *txn) pace(at row, c chore) {
	l := &t.rosters.rows[at]
	if !l.served() {
		return
	}
	home, p := l.Home, t.pacer(l.Home)
	if l.chores == 0 {
		p.queue = append(p.queue, at)
	}
	l.chores |= c
	if !p.running {
		p.running = true
		t.after(paceStep, func(t *txn) { t.doChores(home) })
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
		at := p.queue[0]
		p.queue = p.queue[1:]
		t.doChore(at)
	}
	if p.running = len(p.queue) > 0; p.running {
		t.after(paceStep, func(t *txn) { t.doChores(home) })
	} else {
		p.credit = 0
	}
}

func (t *txn) doChore(at row) {
	l := t.rosters.rows[at]
	if l.chores == 0 {
		return
	}
	t.rosters.rows[at].chores = 0
	a := t.rosters.unpack(&l)
	if l.chores&choreRenew != 0 {
		t.serve(a, (*affiliation.Entry).Renew)
	} else if l.chores&choreVerify != 0 {
		t.serve(a, (*affiliation.Entry).Verify)
	}
	t.serve(a, func(e *affiliation.Entry) affiliation.Actions { return e.Tick(t.now) })
	if !a.Served.Entry.Gone() {
		t.arm(at, a.Served.Entry) // it may have fired early, or not have been set since the start
	}
}

// resumeAffiliations follows what the configuration changed while the gateway was
// stopped, and asks each owner for what it may have notified meanwhile.
func (t *txn) resumeAffiliations() { t.resumeRows(0, len(t.rosters.rows)) }

func (t *txn) resumeRows(first, end int) {
	next := min(end, first+resumeStep)
	radios := slices.DeleteFunc(slices.Clone(t.rosters.rows[first:next]), func(l listing) bool { return l.seat == nil || l.Network == "" })
	t.followDirectory(radios)
	for _, l := range radios {
		t.pace(l.row, choreVerify)
	}
	if next < end {
		t.after(paceStep, func(t *txn) { t.resumeRows(next, end) })
	}
}

// renewAffiliations affiliates all radios again toward a peer that may have lost them.
func (t *txn) renewAffiliations(home string) {
	for l := range t.rosters.ofHome(home) {
		// A first PUBLISH that is still queued reaches the peer as it is now.
		if !l.publishing || l.subscription != affiliation.NoSubscription {
			t.pace(l.row, choreRenew)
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
	for l := range t.rosters.ofHome(home) {
		if l.subscription == affiliation.Active {
			t.pace(l.row, choreVerify)
			return
		}
		if looked++; looked == checkReach {
			return
		}
	}
}
