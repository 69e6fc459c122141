package iwf

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"example.org/lmr-iwf/lmr"
)

// holdSyncs lets each commit write, but not return until release.
func (s *site) holdSyncs() (release func()) {
	gate := make(chan struct{})
	s.disk.set(func(write func() error) error {
		err := write()
		<-gate
		return err
	})
	return func() { close(gate) }
}

func (s *site) wantAnswer(answer func() error, want error) {
	s.t.Helper()
	if got := answer(); !errors.Is(got, want) {
		s.t.Errorf("got the answer %v, want %v", got, want)
	}
}

// wantRetry demands a refusal that invites another try and names its cause.
func (s *site) wantRetry(err error, cause string) {
	s.t.Helper()
	if _, final := errors.AsType[*lmr.Refusal](err); err == nil || final || !strings.Contains(err.Error(), cause) {
		s.t.Errorf("got the answer %v, want a passing error about %q", err, cause)
	}
}

func TestNothingIsAcknowledgedOrSentBeforeTheSyncReturns(t *testing.T) {
	liveAt(t, t.TempDir(), 0, func(s *site) {
		s.linkUp()
		release := s.holdSyncs()
		var operator tape[error]
		go func() { operator.add(s.AffiliateRadio(s.t.Context(), "test", "fire", "east", 1003)) }()
		answers := []func() error{
			s.east.submit(eastButton("press", 1002, true)),
			s.east.submit(eastText("first")),
			s.east.submit(eastText("first")), // a repeat writes nothing, and must wait all the same
			s.east.submit(lmr.Event{Ref: "attach", From: 1004, Talkgroup: siteTalkgroup, Body: lmr.Attach{}}),
		}
		time.Sleep(10 * time.Minute)
		for _, answer := range answers {
			s.wantAnswer(answer, errUnanswered)
		}
		if early := len(operator.take()) + len(s.west.heard.take()); early > 0 {
			s.t.Errorf("the operator was answered, or something was sent")
		}
		release()
		for _, answer := range answers {
			s.wantAnswer(answer, nil)
		}
		if got := operator.take(); len(got) != 1 || got[0] != nil {
			s.t.Errorf("the operator got %v", got)
		}
		s.want(s.west, "emergency 1002 true", "first")
	})
}

func TestASlowDiskTurnsAwayTextsButNotAlerts(t *testing.T) {
	liveAt(t, t.TempDir(), 0, func(s *site) {
		release, taken := s.holdSyncs(), []string{"emergency 1002 true"}
		for {
			text := fmt.Sprint("text ", len(taken))
			if err := s.east.submit(eastText(text))(); !errors.Is(err, errUnanswered) || len(taken) > 100_000 {
				s.wantRetry(err, "waiting for the disk")
				break
			}
			taken = append(taken, text)
		}
		alert := s.east.submit(eastButton("press", 1002, true))
		s.wantAnswer(alert, errUnanswered)
		release()
		s.wantAnswer(alert, nil)
		s.linkUp()
		s.want(s.west, taken...)
	})
}

// A sync that fails may have written everything or nothing.
func TestAFailedSyncAcknowledgesNothingAndMendsWithoutARestart(t *testing.T) {
	for name, fault := range map[string]func(func() error) error{
		"unwritten": func(func() error) error { return syscall.EIO },
		"written":   func(write func() error) error { return errors.Join(write(), syscall.EIO) },
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			liveAt(t, dir, 0, func(s *site) {
				s.linkUp()
				s.disk.set(fault)
				for _, event := range []lmr.Event{eastText("first"), eastText("first"), eastText("second"), eastButton("press", 1002, true)} {
					answer := s.east.submit(event)
					time.Sleep(time.Second)
					s.wantRetry(answer(), syscall.EIO.Error())
				}
				if err := s.Ready(); !errors.Is(err, ErrUnavailable) {
					s.t.Errorf("with a failing disk, Ready returns %v", err)
				}
				s.want(s.west)
				s.disk.set(nil)
				time.Sleep(time.Second)
				s.must(s.Ready())
				for _, event := range []lmr.Event{eastText("first"), eastText("second"), eastButton("press", 1002, true)} {
					s.wantAnswer(s.east.submit(event), nil)
				}
				got := s.west.heard.take() // the alert may or may not overtake
				if got = slices.DeleteFunc(got, func(e lmr.Event) bool { return gist(e) == "second" }); len(got) != 2 || gist(got[0]) == gist(got[1]) {
					s.t.Errorf("the first text and the alert arrived as %v", got)
				}
			})
			liveAt(t, dir, time.Minute, func(s *site) {
				s.linkUp()
				s.wantAnswer(s.east.submit(eastText("second")), nil)
				s.want(s.west)
			})
		})
	}
}

// cutPower fails a commit, counted from 0, and loses every later one.
func (s *site) cutPower(commit int, reachesDisk bool) {
	s.disk.set(func(write func() error) error {
		switch commit--; {
		case commit >= 0:
			return write()
		case commit == -1 && reachesDisk:
			s.must(write())
		}
		return syscall.EIO
	})
}

// The sender repeats only what was not acknowledged, so whatever was must survive.
func TestThePowerFailsAtEveryCommit(t *testing.T) {
	script := []lmr.Event{eastText("one"), eastButton("press", 1002, true), eastText("two"), eastButton("cancel", 1002, false), eastButton("other", 1003, true)}
	want := []string{"one", "emergency 1002 true", "two", "emergency 1002 false", "emergency 1003 true"}
	for cut, reached := 0, true; reached; cut++ {
		dir, acknowledged := t.TempDir(), 0
		var heard []lmr.Event
		play := func(s *site) {
			for s.linkUp(); acknowledged < len(script) && s.east.submit(script[acknowledged])() == nil; {
				acknowledged++
			}
			heard = append(heard, s.west.heard.take()...)
		}
		liveAt(t, dir, 0, func(s *site) {
			s.cutPower(cut/2, cut%2 == 1)
			play(s)
			reached = s.Ready() != nil
		})
		liveAt(t, dir, time.Second, func(s *site) {
			play(s)
			if alerts := s.Alerts(PageRequest{}).Items; len(alerts) != 1 || alerts[0].Radio != 1003 {
				s.t.Errorf("cut %d: the alerts are %+v", cut, alerts)
			}
		})
		var got []string
		for i, event := range heard {
			if slices.IndexFunc(heard, func(e lmr.Event) bool { return e.Ref == event.Ref }) == i {
				got = append(got, gist(event))
			}
		}
		if !slices.Equal(got, want) || !reached && cut < 2*len(script) {
			t.Errorf("cut %d: without the repeats of a ref, the network was sent %q, want %q", cut, got, want)
		}
	}
}

func TestAStopTakesWhatWasSubmittedBeforeIt(t *testing.T) {
	liveAt(t, t.TempDir(), 0, func(s *site) {
		var answers tape[error]
		for i := range maxOrdinaryInputs {
			s.east.Submit(eastText(fmt.Sprint("text ", i)), answers.add)
		}
		s.must(s.endDuty(context.Background()))
		if got := answers.take(); len(got) != maxOrdinaryInputs || errors.Join(got...) != nil {
			t.Errorf("the answers are %v", got)
		}
	})
}
