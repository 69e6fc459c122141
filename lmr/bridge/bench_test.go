package bridge

import (
	"bufio"
	"fmt"
	"strconv"
	"testing"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/bridge/frame"
	"example.org/lmr-iwf/test/testkit"
)

const benchText = "Engine 12 is on scene at Main and Fifth; nothing showing."

func BenchmarkFromRadios(b *testing.B) {
	r := start(b, Settings{})
	p := r.connect(b)
	b.ResetTimer()
	go func() {
		out := bufio.NewWriter(p.conn)
		for i := range b.N {
			fmt.Fprintf(out, `{"type":"message","ref":"%d","from":1001,"to":9001,"text":%q}`+"\n", i, benchText)
		}
		out.Flush()
	}()
	go func() {
		for range b.N {
			<-r.host.Events
		}
	}()
	for range b.N {
		if f := p.next(); f.Type != frame.Accepted {
			b.Fatal(f)
		}
	}
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "frames/s")
}

func BenchmarkToRadios(b *testing.B) {
	r := start(b, Settings{})
	p := r.connect(b)
	b.ResetTimer()
	go func() {
		in, out := bufio.NewReader(p.conn), bufio.NewWriter(p.conn)
		for line, err := in.ReadSlice('\n'); err == nil; line, err = in.ReadSlice('\n') {
			f, _ := frame.Parse(line)
			fmt.Fprintf(out, `{"type":"accepted","ref":%q}`+"\n", f.Ref)
			if in.Buffered() == 0 {
				out.Flush()
			}
		}
	}()
	outcomes := make(chan lmr.Outcome, defaultWindow)
	for i := range b.N + defaultWindow {
		if i >= defaultWindow {
			if outcome := testkit.Next(b, outcomes); outcome.Err != nil {
				b.Fatal(outcome.Err)
			}
		}
		if i < b.N {
			event := lmr.Event{Ref: strconv.Itoa(i), From: 9001, To: 1001, Body: lmr.Message{Text: benchText}}
			r.Send(b.Context(), event, func(o lmr.Outcome) { outcomes <- o })
		}
	}
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "frames/s")
}
