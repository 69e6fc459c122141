package limits_test

import (
	"testing"
	"time"

	"example.org/lmr-iwf/test/internal/rig"
)

// trickle sends one more octet every second, for as long as it can.
func (c *caller) trickle() *caller {
	go func() {
		for range time.Tick(time.Second) {
			if _, err := c.Write([]byte("x")); err != nil {
				return
			}
		}
	}()
	return c
}

// The connections are opened before the test turns parallel, so that their limits
// run out while the other tests work.
func TestSilentAndSlowCallersAreDropped(t *testing.T) {
	s := newSite(t)
	s.Config.Top.Set("limits: {session_idle: 2s}")
	s.Config.Network("cell").Set("keep_alive: 500ms")
	s.start()
	cases := []struct {
		what      string
		caller    *caller
		lastWords string
	}{
		{"a silent stranger on SIP", s.callFrom(strangerIP, s.sip), ""},
		{"a slow SIP head", s.call(s.sip).say(s.openHead()).trickle(), ""},
		{"a slow SIP body", s.call(s.sip).say(s.openHead() + "Content-Length: 1000\r\n\r\n").trickle(), ""},
		{"silence on MSRP", s.call(s.msrp), ""},
		{"a slow MSRP head", s.call(s.msrp).trickle(), ""},
		{"a slow MSRP chunk", s.call(s.msrp).say(chunkHead(s.session(), "m", "1-*/*")).trickle(), ""},
		{"silence on the bridge", s.call(s.County.Address), "no hello came within 10s"},
		{"a slow hello", s.call(s.County.Address).trickle(), ""},
		{"silence on the admin port", s.call(s.admin), ""},
		{"a slow head on the admin port", s.call(s.admin).trickle(), ""},
		{"silence on Brew", s.call(s.air), ""},
		{"a slow log-in", s.call(s.air).trickle(), ""},
		{"a silent station", s.station(), ""},
	}
	t.Parallel()
	for _, c := range cases {
		t.Log(c.what)
		s.must(c.caller.SetReadDeadline(time.Now().Add(2 * rig.Patience)))
		s.says(c.what, c.caller.lastWords(), c.lastWords)
	}
	s.AwaitLog("it was not finished in time")
	s.State.Expect("the BYE of the idle session", func(m *rig.Message) bool { return m.Method == "BYE" })
	s.carriesOn()
}
