package sip

import (
	"bytes"
	"io"
	"strings"
	"testing"
	"time"
)

func TestOnlyALastingBacklogCountsAsBehind(t *testing.T) {
	var l lag
	now := time.Now()
	for i, read := range []struct {
		after          time.Duration
		filled, behind bool
	}{
		{time.Hour, true, false}, // a burst after a silence
		{burstTime, true, false},
		{0, false, false},
		{0, true, false}, // overload
		{burstTime + 1, true, true},
		{0, false, false},
		{0, true, false},
		{overloadLag + 1, true, true},
		{0, false, false},
		{burstTime, true, false}, // a burst once it is over
		{overloadLag + 1, true, false},
	} {
		now = now.Add(read.after)
		if l.read(now, read.filled); l.behind != read.behind {
			t.Errorf("read %d: behind is %t", i, l.behind)
		}
	}
}

func TestASenderThatIsTooFastGetsAnAnswerToEverything(t *testing.T) {
	t.Parallel()
	const rounds, perRound = 20, 200 // the handler would take them in no less than 4 s
	e := start(t, Config{
		Listen: loopback(tcp),
		Handler: func(in *Incoming) {
			time.Sleep(time.Millisecond)
			in.Respond(Response{Status: 202})
		},
		Shed: func(_ *Request, body []byte) *Response {
			if bytes.HasPrefix(body, []byte("alert")) {
				return nil
			}
			return &Response{Status: 500}
		},
	})
	p := connect(t, e.Addrs()[0])
	round := strings.Repeat(request("MESSAGE", strings.Repeat("text", 250)), perRound-1) + request("MESSAGE", "alert", "Call-ID: alert")
	go func() { _, _ = io.WriteString(p.conn, strings.Repeat(round, rounds)) }()
	refused, alerts := 0, 0
	for range rounds * perRound {
		switch response := p.read(); {
		case strings.Contains(response.start, " 500 "):
			refused++
		case response.get("Call-ID") == "alert":
			alerts++
		}
	}
	if refused == 0 || alerts != rounds {
		t.Errorf("%d texts were refused, and %d alerts of %d taken", refused, alerts, rounds)
	}
}
