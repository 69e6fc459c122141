package outbox

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// model drives a schedule with random inputs, and judges each step by plain lists.
type model struct {
	*testing.T
	*rand.Rand
	schedule[int]
	seed      uint64
	now, last time.Time
	// jobs are those that have not ended, oldest first.
	jobs []*modelJob
	// notBefore and notAfter bound the pause of a destination.
	notBefore, notAfter map[route]time.Time
}

type route struct {
	name   string
	urgent bool
}

type modelJob struct {
	Job[int]
	route  route
	flight *entry[int]
	// blocks: a failure or a change of the link has met it in flight.
	// excused: Wake or the link's return has. trails: it followed an excused one.
	blocks, excused, trails bool
}

func TestScheduleFollowsItsModel(t *testing.T) {
	for seed := range uint64(700) {
		r := rand.New(rand.NewPCG(seed, 2))
		policy := Policy{
			Window: r.IntN(5), Pipelined: r.IntN(2) == 0, TTL: 3 * time.Minute, UrgentTTL: 5 * time.Minute,
			Interval: time.Duration(r.IntN(2)) * 100 * time.Millisecond, Probe: time.Duration(r.IntN(2)) * time.Second,
		}
		m := &model{T: t, Rand: r, schedule: newSchedule[int](policy), seed: seed, now: start, notBefore: map[route]time.Time{}, notAfter: map[route]time.Time{}}
		m.link(true)
		for handle := range 150 {
			m.disturb(handle)
			m.work()
		}
		m.link(true)
		for len(m.jobs) > 0 {
			pause := m.work()
			if !m.land(Result{}) {
				m.require(pause < time.Hour || len(m.jobs) == 0, "a job is stranded")
				m.now = m.now.Add(pause)
			}
		}
		m.require(m.depth() == Depth{} && m.idle() && len(m.urgent.destinations)+len(m.ordinary.destinations) == 0, "something is left")
	}
}

func (m *model) require(holds bool, fault string) {
	if !holds {
		m.Fatalf("seed %d at %v with %+v: %s", m.seed, m.now.Sub(start), m.policy, fault)
	}
}

func (m *model) disturb(handle int) {
	name := string(rune('a' + m.IntN(3)))
	switch choice := m.IntN(20); {
	case choice < 7:
		j := Job[int]{Handle: handle, Destination: name, Urgent: m.IntN(4) == 0, Since: m.now, Size: handle}
		m.jobs = append(m.jobs, &modelJob{Job: j, route: route{name, j.Urgent}})
		m.add(j)
	case choice < 14:
		m.land(Result{Verdict: []Verdict{Done, Done, Done, Retry, Retry, Hold}[m.IntN(6)]})
	case choice < 16:
		m.link(m.IntN(3) > 0)
	case choice == 16:
		m.wake(name)
		m.excuse(func(r route) bool { return r.name == name })
	default:
		m.now = m.now.Add(time.Duration(m.Int64N(int64([]time.Duration{time.Second / 5, 2 * time.Second, time.Minute}[choice-17]))))
	}
}

func (m *model) link(up bool) {
	if up != m.up {
		for _, j := range m.jobs {
			j.blocks = j.flight != nil
		}
		m.excuse(func(route) bool { return up })
	}
	m.setUp(up)
}

func (m *model) excuse(which func(route) bool) {
	for _, j := range m.jobs {
		if which(j.route) {
			j.excused = j.flight != nil
			delete(m.notBefore, j.route)
			delete(m.notAfter, j.route)
		}
	}
}

func (m *model) pick(which func(*modelJob) bool) []*modelJob {
	return slices.DeleteFunc(slices.Clone(m.jobs), func(j *modelJob) bool { return !which(j) })
}

// land ends one of the attempts in flight, if there is any.
func (m *model) land(result Result) bool {
	flying := m.pick(func(j *modelJob) bool { return j.flight != nil })
	if len(flying) == 0 {
		return false
	}
	j := flying[m.IntN(len(flying))]
	m.finish(j.flight, result, m.now)
	if result.Verdict == Done {
		m.end(j.Handle)
		return true
	}
	if !j.excused {
		m.notAfter[j.route] = m.now.Add(holdPause)
		if !j.blocks && !j.trails {
			m.notBefore[j.route] = m.now.Add(firstPause)
		}
	}
	for _, other := range flying {
		other.blocks = other.blocks || other.route == j.route
	}
	j.flight, j.blocks, j.excused = nil, false, false
	return true
}

func (m *model) end(handle int) *modelJob {
	at := slices.IndexFunc(m.jobs, func(j *modelJob) bool { return j.Handle == handle })
	m.require(at >= 0, "a job ends twice")
	j := m.jobs[at]
	m.jobs = slices.Delete(m.jobs, at, at+1)
	if len(m.pick(func(other *modelJob) bool { return other.route == j.route })) == 0 {
		delete(m.notBefore, j.route)
		delete(m.notAfter, j.route)
	}
	return j
}

func (m *model) alive(j *modelJob) bool {
	ttl := m.policy.TTL
	if j.Urgent {
		ttl = m.policy.UrgentTTL
	}
	return m.now.Sub(j.Since) < ttl
}

func (m *model) hasRoom(urgent bool) bool {
	return len(m.pick(func(j *modelJob) bool { return j.flight != nil && j.Urgent == urgent })) < max(m.policy.Window, 1)
}

func (m *model) paced() bool {
	if m.up {
		return m.now.Sub(m.last) >= m.policy.Interval
	}
	return m.policy.Probe > 0 && m.now.Sub(m.last) >= m.policy.Probe
}

// owed reports whether nothing at all excuses a job of this urgency from being sent.
func (m *model) owed(urgent bool) bool {
	return m.paced() && m.hasRoom(urgent) && slices.ContainsFunc(m.jobs, func(j *modelJob) bool {
		busy := slices.ContainsFunc(m.jobs, func(other *modelJob) bool { return other.route == j.route && other.flight != nil })
		return j.Urgent == urgent && !busy && !m.now.Before(m.notAfter[j.route])
	})
}

// work takes every step that is due, and returns the pause that follows.
func (m *model) work() time.Duration {
	for {
		switch step := m.advance(m.now); {
		case step.due != nil:
			m.sent(step.due)
		case step.expired != nil:
			j := m.end(step.expired.Handle)
			m.require(j.flight == nil && !m.alive(j), "a job expires early")
		default:
			m.require(!m.owed(true) && !m.owed(false), "a job waits for no reason")
			m.require(len(m.pick(func(j *modelJob) bool { return j.flight == nil && !m.alive(j) })) == 0, "a job outlives its time")
			m.require(m.depth().Jobs == len(m.jobs) && step.pause > 0, "the depth or the pause is wrong")
			return step.pause
		}
	}
}

func (m *model) sent(e *entry[int]) {
	own := m.pick(func(j *modelJob) bool { return j.route == route{e.Destination, e.Urgent} })
	at := slices.IndexFunc(own, func(j *modelJob) bool { return j.flight == nil })
	m.require(at >= 0 && own[at].Handle == e.Handle, "a job is sent out of order, or twice")
	j := own[at]
	m.require(at == 0 || m.policy.Pipelined, "two jobs of a destination are in flight")
	m.require(!slices.ContainsFunc(own, func(j *modelJob) bool { return j.blocks }), "a job follows one that may have to be sent again")
	m.require(m.alive(j), "an expired job is sent")
	m.require(m.paced() && m.hasRoom(j.Urgent), "the link is given more than it bears")
	m.require(j.Urgent || !m.owed(true), "an urgent job is passed over")
	m.require(!m.now.Before(m.notBefore[j.route]), "a pause is cut short")
	j.flight, m.last = e, m.now
	// A pipeline that was woken stays so until it has run dry.
	j.trails = slices.ContainsFunc(own[:at], func(j *modelJob) bool { return j.excused || j.trails })
}
