package setting

import (
	"net/netip"
	"testing"
	"testing/synctest"
	"time"
)

func failTimes(throttle *Throttle, addr netip.Addr, times int) {
	for range times {
		throttle.Failed(addr)
	}
}

func TestDelayGrowsToItsCapAndIsForgotten(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var throttle Throttle
		guesser := netip.MustParseAddr("192.0.2.1")
		for i, want := range []time.Duration{0, 0, 0, 0, 0, 125, 250, 500, 1000, 2000, 2000} {
			throttle.Failed(guesser)
			if got := throttle.Wait(guesser); got != want*time.Millisecond {
				t.Errorf("after %d failures: %s", i+1, got)
			}
			time.Sleep(59 * time.Second)
		}
		time.Sleep(time.Second)
		throttle.Failed(guesser)
		if got := throttle.Wait(guesser); got != 0 {
			t.Errorf("after a quiet minute: %s", got)
		}
	})
}

func TestSourcesAreHostsNotSpellings(t *testing.T) {
	var throttle Throttle
	for _, addr := range []netip.Addr{netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("2001:db8::1"), {}} {
		failTimes(&throttle, addr, 10)
	}
	for text, delayed := range map[string]bool{
		"::ffff:192.0.2.1": true, "192.0.2.2": false, "2001:db8::2": true, "2001:db8:0:1::1": false, "no address": true,
	} {
		addr, _ := netip.ParseAddr(text)
		if got := throttle.Wait(addr); (got > 0) != delayed {
			t.Errorf("%s waits %s", text, got)
		}
	}
}

func TestAFullTableStillSlowsGuessing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var throttle Throttle
		addr := netip.MustParseAddr("10.0.0.0")
		for range 2 * maxSources {
			throttle.Failed(addr)
			addr = addr.Next()
		}
		if len(throttle.sources) > maxSources || throttle.Wait(addr) != maxDelay {
			t.Errorf("%d sources, and a new one waits %s", len(throttle.sources), throttle.Wait(addr))
		}
		time.Sleep(forgetAfter)
		if throttle.Wait(addr) != 0 || len(throttle.sources) != 0 {
			t.Errorf("%d sources are remembered", len(throttle.sources))
		}
	})
}

func TestParallelGuessesQueue(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var throttle Throttle
		guesser, start, answers := netip.MustParseAddr("192.0.2.1"), time.Now(), make(chan error)
		failTimes(&throttle, guesser, 100)
		for range 100 {
			go func() { answers <- throttle.Hold(t.Context(), guesser) }()
		}
		for range 100 {
			if err := <-answers; err != nil {
				t.Error(err)
			}
		}
		if took := time.Since(start); took != 50*time.Second {
			t.Errorf("100 guesses took %s", took)
		}
	})
}
