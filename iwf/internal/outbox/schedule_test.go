package outbox

import (
	"slices"
	"strconv"
	"testing"
	"time"
)

var start = time.Date(2030, 1, 1, 0, 0, 0, 0, time.UTC)

// rig is a schedule whose link is up, with a clock.
type rig struct {
	schedule[int]
	now     time.Time
	flying  map[int]*entry[int]
	expired []int
}

func newRig(policy Policy) *rig {
	policy.TTL, policy.UrgentTTL = time.Hour, time.Hour
	r := &rig{schedule: newSchedule[int](policy), now: start, flying: map[int]*entry[int]{}}
	r.setUp(true)
	return r
}

func (r *rig) queue(destination string, urgent bool, handles ...int) {
	for _, handle := range handles {
		r.add(Job[int]{Handle: handle, Destination: destination, Urgent: urgent, Since: r.now})
	}
}

func (r *rig) end(handle int, result Result) { r.finish(r.flying[handle], result, r.now) }

// expect checks what is sent now, and returns the pause that follows.
func (r *rig) expect(t *testing.T, want ...int) time.Duration {
	t.Helper()
	var sent []int
	for {
		switch step := r.advance(r.now); {
		case step.due != nil:
			sent, r.flying[step.due.Handle] = append(sent, step.due.Handle), step.due
		case step.expired != nil:
			r.expired = append(r.expired, step.expired.Handle)
		case !slices.Equal(sent, want):
			t.Fatalf("at %v: sent %v, want %v", r.now.Sub(start), sent, want)
		default:
			return step.pause
		}
	}
}

func TestPauses(t *testing.T) {
	for _, c := range []struct {
		name    string
		urgent  bool
		result  Result
		seconds []float64
	}{
		{"back-off", false, Result{Verdict: Retry}, []float64{0.5, 1, 2, 4, 8, 16, 30, 30}},
		{"urgent back-off", true, Result{Verdict: Retry}, []float64{0.5, 1, 2, 2}},
		{"asked for", false, Result{Retry, 3 * time.Second}, []float64{3, 3, 3, 4}},
		{"too long asked for", false, Result{Retry, time.Hour}, []float64{300}},
		{"urgent and asked for", true, Result{Retry, time.Hour}, []float64{2}},
		{"hold", false, Result{Verdict: Hold}, []float64{120, 120}},
	} {
		t.Run(c.name, func(t *testing.T) {
			r := newRig(Policy{})
			r.queue("a", c.urgent, 1, 2)
			for _, want := range c.seconds {
				r.expect(t, 1)
				r.end(1, c.result)
				pause := r.expect(t)
				if r.now = r.now.Add(pause); pause.Seconds() != want {
					t.Fatalf("paused %v, want %v s", pause, want)
				}
			}
		})
	}
}

func TestPipelineStartsAgainInOrderWhenTheLinkReturns(t *testing.T) {
	for failedBeforeReturn := range 4 {
		r := newRig(Policy{Window: 3, Pipelined: true})
		r.queue("a", false, 1, 2, 3, 4, 5)
		r.expect(t, 1, 2, 3)
		r.setUp(false)
		for handle := 1; handle <= 3; handle++ {
			r.setUp(handle > failedBeforeReturn)
			r.expect(t)
			r.end(handle, Result{Verdict: Retry})
		}
		r.setUp(true)
		r.expect(t, 1)
		r.end(1, Result{})
		r.expect(t, 2, 3, 4)
	}
}

func TestFailingJobIsOvertakenOnceAtMost(t *testing.T) {
	r := newRig(Policy{Window: 2, Pipelined: true})
	r.queue("a", false, 1, 2, 3)
	r.expect(t, 1, 2)
	r.end(1, Result{Verdict: Retry})
	r.end(2, Result{})
	r.now = r.now.Add(r.expect(t))
	r.expect(t, 1)
}

func TestWakeEndsAHoldThatHasYetToBegin(t *testing.T) {
	r := newRig(Policy{})
	r.queue("a", false, 1)
	r.expect(t, 1)
	r.wake("a")
	r.end(1, Result{Verdict: Hold})
	r.expect(t, 1)
	r.end(1, Result{Verdict: Hold})
	r.wake("b")
	r.expect(t)
	r.wake("a")
	r.expect(t, 1)
}

func TestUrgentJobWaitsOneIntervalAtMost(t *testing.T) {
	r := newRig(Policy{Window: 1, Interval: time.Second})
	r.queue("a", false, 1, 2)
	r.expect(t, 1)
	r.queue("a", true, 3)
	if pause := r.expect(t); pause != time.Second {
		t.Fatalf("paused %v", pause)
	}
	r.now = r.now.Add(time.Second)
	r.expect(t, 3)
}

func TestExpiredJobIsNeverSent(t *testing.T) {
	r := newRig(Policy{Window: 1000, Pipelined: true})
	r.queue("a", false, make([]int, 500)...)
	r.now = r.now.Add(time.Hour)
	r.queue("b", false, 1)
	r.add(Job[int]{Destination: "c", Since: start}) // older than the job before it
	r.queue("d", true, 2)
	if r.advance(r.now).due.Handle != 2 {
		t.Error("the expiries delay an urgent job")
	}
	if r.expect(t, 1); len(r.expired) != 501 {
		t.Errorf("%d jobs expired", len(r.expired))
	}
}

func TestNewPolicyAppliesToWaitingJobs(t *testing.T) {
	r := newRig(Policy{Window: 1, Pipelined: true})
	r.queue("a", false, 1, 2)
	r.expect(t, 1)
	r.setPolicy(Policy{Window: 2})
	r.expect(t)
	r.setPolicy(Policy{Window: 2, Pipelined: true})
	r.expect(t, 2)
}

// backlog returns a rig with a job for each of many destinations, and a function
// that sends the oldest and queues another.
func backlog(size int) (*rig, func()) {
	r := newRig(Policy{})
	for i := range size {
		r.queue(strconv.Itoa(i), false, i)
	}
	return r, func() {
		e := r.advance(r.now).due
		r.finish(e, Result{}, r.now)
		r.add(e.Job)
	}
}

func TestWorkGrowsWithTheLogarithmOfTheQueue(t *testing.T) {
	const bits, rounds = 16, 100
	r, cycle := backlog(1 << bits)
	comparisons, less := 0, r.ordinary.ready.less
	r.ordinary.ready.less = func(a, b *destination[int]) bool {
		comparisons++
		return less(a, b)
	}
	for range rounds {
		cycle()
	}
	if comparisons > rounds*3*bits {
		t.Errorf("%d comparisons for each job", comparisons/rounds)
	}
}

func BenchmarkSchedule(b *testing.B) {
	for _, size := range []int{10, 100_000} {
		b.Run(strconv.Itoa(size), func(b *testing.B) {
			_, cycle := backlog(size)
			for b.Loop() {
				cycle()
			}
		})
	}
}
