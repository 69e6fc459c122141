package bridgeclient

import (
	"errors"
	"net"
	"strconv"
	"testing"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/bridge"
	"example.org/lmr-iwf/lmr/internal/lmrtest"
	"example.org/lmr-iwf/lmr/setting"
	"example.org/lmr-iwf/test/testkit"
)

type rig struct {
	*testing.T
	adapter lmr.Adapter
	host    *lmrtest.Host
	client  *Client
}

func start(t *testing.T) rig {
	r := rig{T: t, host: lmrtest.NewHost()}
	settings := bridge.Settings{Technology: lmr.TETRA, Listen: setting.Endpoint{Scheme: "tcp", Address: "127.0.0.1:0"}}
	var err error
	r.adapter, err = settings.Open(lmr.Network{Name: "metro"})
	r.must(err)
	r.must(r.adapter.Start(r.host))
	t.Cleanup(func() { r.adapter.Close() })
	address := r.adapter.(interface{ Addr() net.Addr }).Addr().String()
	r.client, err = Dial(t.Context(), setting.Endpoint{Scheme: "tcp", Address: address}, "")
	r.must(err)
	t.Cleanup(func() { r.client.Close() })
	r.host.AwaitLink(t, true)
	return r
}

func (r rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r rig) deliver(event lmr.Event) error {
	return testkit.Next(r, lmrtest.Send(r, r.adapter, event)).Err
}

func TestARadioHearsOnceAndReports(t *testing.T) {
	r := start(t)
	event := lmr.Event{Ref: "m", From: 9001, To: 1001, Body: lmr.Message{Text: "hi", Wants: lmr.ReportDelivered | lmr.ReportRead}}
	r.must(errors.Join(r.deliver(event), r.deliver(event)))
	if heard := r.client.Radio(1001).Heard(); len(heard) != 1 || (<-heard).Body.(lmr.Message).Text != "hi" {
		t.Error("the radio did not hear the text once")
	}
	for _, result := range []lmr.Result{lmr.Delivered, lmr.Read} {
		if got := testkit.Next(t, r.host.Events); got.From != 1001 || got.To != 9001 || got.Body != (lmr.Report{About: "m", Result: result}) {
			t.Errorf("got %+v, want %s", got, result)
		}
	}
}

func TestARadioHearsTheTalkgroupsThatItAttachedTo(t *testing.T) {
	r := start(t)
	radio := r.client.Radio(1001)
	for i, step := range []struct {
		event lmr.Event
		hears bool
	}{
		{lmr.Event{Talkgroup: 200, Body: lmr.Attach{}}, false},
		{lmr.Event{Talkgroup: 100, Body: lmr.Attach{}}, true},
		{lmr.Event{Talkgroup: 200, Body: lmr.Detach{}}, true},
		{lmr.Event{Talkgroup: 200, Body: lmr.Attach{Exclusive: true}}, false},
		{lmr.Event{Talkgroup: 100, Body: lmr.Attach{}}, true},
		{lmr.Event{Body: lmr.Detach{}}, false},
	} {
		r.must(radio.Send(t.Context(), step.event))
		r.must(r.deliver(lmr.Event{Ref: strconv.Itoa(i), From: 9001, Talkgroup: 100, Body: lmr.Emergency{Active: true}}))
		if heard := len(radio.Heard()) > 0; heard != step.hears {
			t.Fatalf("step %d: heard is %t", i, heard)
		} else if heard {
			<-radio.Heard()
		}
	}
}

func TestAFullRadioAsksForARetry(t *testing.T) {
	r := start(t)
	for i := range maxUnheard + 1 {
		err := r.deliver(lmr.Event{Ref: strconv.Itoa(i), From: 9001, To: 1001, Body: lmr.Message{Text: "hi"}})
		if _, final := errors.AsType[*lmr.Refusal](err); final || (err != nil) != (i == maxUnheard) {
			t.Fatalf("message %d: %v", i, err)
		}
	}
}

func TestSendReturnsTheGatewaysAnswer(t *testing.T) {
	r := start(t)
	radio, off := r.client.Radio(1001), lmr.Event{Body: lmr.Detach{}}
	r.host.Answer(func(_ lmr.Event, done func(error)) { done(lmr.Refuse("unknown radio")) })
	if refusal, ok := errors.AsType[*lmr.Refusal](radio.Send(t.Context(), off)); !ok || refusal.Reason != "unknown radio" {
		t.Errorf("got %v", refusal)
	}
	r.must(r.adapter.Close())
	if err := radio.Send(t.Context(), off); !errors.Is(err, lmr.ErrLinkDown) {
		t.Errorf("got %v", err)
	}
}
