package outbox

import (
	"fmt"
	"slices"
	"strconv"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

// carrier logs what a lane does, and answers as send says.
type carrier struct {
	began time.Time
	send  func(handle int, done func(Result))

	mu  sync.Mutex
	log []string
}

func (c *carrier) note(what string, handle int) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.log = append(c.log, fmt.Sprint(time.Since(c.began), what, handle))
}

func (c *carrier) Send(handle int, done func(Result)) {
	c.note(" send ", handle)
	c.send(handle, done)
}

func (c *carrier) Expire(handle int) { c.note(" expire ", handle) }

// runLane lets a lane with jobs 1 to 3 for one destination run for an hour.
func runLane(t *testing.T, policy Policy, drive func(*Lane[int], *carrier), want ...string) {
	synctest.Test(t, func(t *testing.T) {
		c := &carrier{began: time.Now(), send: func(_ int, done func(Result)) { done(Result{}) }}
		l := New(policy, c)
		for handle := 1; handle <= 3; handle++ {
			l.Add(Job[int]{Handle: handle, Destination: "a", Since: c.began, Size: 10})
		}
		drive(l, c)
		time.Sleep(time.Hour)
		l.Close()
		l.Add(Job[int]{Since: time.Now()})
		if synctest.Wait(); !slices.Equal(c.log, want) {
			t.Errorf("got  %q\nwant %q", c.log, want)
		}
	})
}

func TestLaneWaitsForItsLinkAndPaces(t *testing.T) {
	runLane(t, Policy{TTL: time.Minute}, func(l *Lane[int], c *carrier) {
		time.Sleep(5 * time.Second)
		if depth := l.Depth(); depth != (Depth{Jobs: 3, Bytes: 30, Oldest: c.began}) || !l.Idle() {
			t.Errorf("depth %+v, idle %t", depth, l.Idle())
		}
		l.SetPolicy(Policy{Interval: time.Second})
		if l.SetUp(true); l.Idle() {
			t.Error("idle with jobs to send")
		}
	}, "5s send 1", "6s send 2", "7s send 3")
}

func TestLaneExpiresWhileDown(t *testing.T) {
	runLane(t, Policy{TTL: time.Minute}, func(*Lane[int], *carrier) {}, "1m0s expire 1", "1m0s expire 2", "1m0s expire 3")
}

func TestLaneProbesWhileDown(t *testing.T) {
	runLane(t, Policy{TTL: time.Minute}, func(l *Lane[int], _ *carrier) {
		l.SetPolicy(Policy{Probe: 2 * time.Second})
	}, "0s send 1", "2s send 2", "4s send 3")
}

func TestLaneHoldsUntilWoken(t *testing.T) {
	runLane(t, Policy{TTL: time.Minute}, func(l *Lane[int], c *carrier) {
		c.send = func(_ int, done func(Result)) {
			if time.Since(c.began) == 0 {
				done(Result{Verdict: Hold})
			} else {
				time.AfterFunc(time.Second, func() { done(Result{}) })
			}
		}
		l.SetUp(true)
		time.Sleep(10 * time.Second)
		l.Wake("a")
	}, "0s send 1", "10s send 1", "11s send 2", "12s send 3")
}

func TestLaneSendsNothingPastAJobThatFailsAtOnce(t *testing.T) {
	runLane(t, Policy{Window: 3, Pipelined: true, TTL: time.Second}, func(l *Lane[int], c *carrier) {
		c.send = func(_ int, done func(Result)) { done(Result{Verdict: Retry}) }
		l.SetUp(true)
	}, "0s send 1", "500ms send 1", "1s expire 1", "1s expire 2", "1s expire 3")
}

type sink struct{ sync.WaitGroup }

func (s *sink) Expire(int) { s.Done() }

func (s *sink) Send(_ int, done func(Result)) {
	done(Result{})
	s.Done()
}

func BenchmarkLane(b *testing.B) {
	var s sink
	l := New[int](Policy{Window: 64, TTL: time.Hour}, &s)
	defer l.Close()
	l.SetUp(true)
	s.Add(b.N)
	for i := range b.N {
		l.Add(Job[int]{Destination: strconv.Itoa(i % 1000), Since: time.Now()})
	}
	s.Wait()
}
