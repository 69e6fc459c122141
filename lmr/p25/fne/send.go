package fne

import (
	"context"
	"errors"
	"math"
	"sync"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/internal/expiring"
	"example.org/lmr-iwf/lmr/p25"
	"example.org/lmr-iwf/lmr/p25/dvm"
)

// answerKey is what a radio's acknowledgement carries, or else a pong.
type answerKey struct {
	radio, sender lmr.ID
	stream        uint32
}

var errUnconfirmed = errors.New("the core did not confirm the alarm")

func (a *adapter) Send(ctx context.Context, event lmr.Event, done func(lmr.Outcome)) {
	if alert, is := event.Body.(lmr.Emergency); is {
		a.sendAlarm(ctx, event, alert.Active, done)
		return
	}
	update, err := a.statusUpdate(event)
	if err != nil {
		done(lmr.Outcome{Err: err})
		return
	}
	a.attempts.Try(ctx, answerKey{radio: update.Target, sender: update.Source}, a.settings.AckTimeout, func() error {
		return a.transmit(newStream(), dvm.Signalling{Source: update.Source, Destination: update.Target, Message: update})
	}, done)
}

func (a *adapter) statusUpdate(event lmr.Event) (*p25.StatusUpdate, error) {
	message, _ := event.Body.(lmr.Message)
	switch {
	case message.Status == nil:
		return nil, lmr.Refuse("P25 signalling carries only statuses and alerts")
	case !p25.IsRadio(event.To):
		return nil, lmr.Refuse("a P25 status goes to one radio, and %d is not one", event.To)
	case a.settings.ShiftStatus && *message.Status > math.MaxUint8:
		return nil, lmr.Refuse("status %d is above 255, which a stock DVM site cannot transmit", *message.Status)
	}
	update := &p25.StatusUpdate{Status: *message.Status, Units: p25.Units{Target: event.To, Source: a.unit(event.From)}}
	if a.settings.ShiftStatus {
		update.Status <<= 8
	}
	return update, nil
}

// sendAlarm tells the core's other peers, such as consoles; no stock site
// transmits it. Nobody acknowledges it either, so a ping follows, whose pong
// shows that the core was there and knew this peer.
func (a *adapter) sendAlarm(ctx context.Context, event lmr.Event, active bool, done func(lmr.Outcome)) {
	if err := lmr.P25.CheckTalkgroup(event.Talkgroup); err != nil && event.Talkgroup != 0 {
		done(lmr.Outcome{Err: lmr.Refuse("%v", err)})
		return
	}
	if a.alarms.isCopy(event, active) {
		done(lmr.Outcome{})
		return
	}
	source, stream := a.unit(event.From), newStream()
	alarm := dvm.Signalling{Source: source, Destination: event.Talkgroup, Message: p25.CancelAlarm(source, uint16(event.Talkgroup))}
	if active {
		alarm.Message = &p25.EmergencyAlarm{Group: event.Talkgroup, Source: source}
	}
	a.attempts.Try(ctx, answerKey{stream: stream}, a.settings.AckTimeout, func() error {
		if err := a.transmit(stream, alarm); err != nil {
			return err
		}
		return a.write(dvm.Ping, stream, nil)
	}, func(outcome lmr.Outcome) {
		if errors.Is(outcome.Err, lmr.ErrNoAnswer) {
			outcome.Err = errUnconfirmed
		}
		done(outcome)
	})
}

func (a *adapter) transmit(stream uint32, signalling dvm.Signalling) error {
	payload, err := signalling.Payload()
	if err != nil {
		return lmr.Refuse("%v", err)
	}
	return a.write(dvm.P25Traffic, stream, payload)
}

func (a *adapter) write(function dvm.Function, stream uint32, payload []byte) error {
	s := a.session.Load()
	if s == nil {
		return lmr.ErrLinkDown
	}
	return s.send(function, stream, payload)
}

const (
	maxAlarms = 1024
	// copyGap is the longest pause between two radios' copies of one alert.
	copyGap = 30 * time.Second
)

// alarmCopies lets one radio's copy of an alert stand for its whole talkgroup,
// since an alarm has no target. That copy is retried until it is through.
type alarmCopies struct {
	mu     sync.Mutex
	recent *expiring.Map[lmr.Attachment, carried]
}

type carried struct {
	active bool
	by     lmr.ID
}

func newAlarmCopies() *alarmCopies {
	return &alarmCopies{recent: expiring.New[lmr.Attachment, carried](maxAlarms, copyGap)}
}

func (c *alarmCopies) isCopy(event lmr.Event, active bool) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	key, now := lmr.Attachment{Radio: event.From, Talkgroup: event.Talkgroup}, time.Now()
	first, found := c.recent.Get(key, now)
	if !found || first.active != active {
		first = carried{active, event.To}
	}
	c.recent.Put(key, first, now)
	return first.by != event.To
}
