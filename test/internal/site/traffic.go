package site

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"example.org/lmr-iwf/test/internal/rig"
)

const (
	// pause is the time between a sender's messages, and between its attempts to connect.
	pause       = 10 * time.Millisecond
	radio, user = 1500, 9050
)

// Ack is a message that a gateway has acknowledged.
type Ack struct {
	Gateway, Text  string
	FromRadio      bool
	Sent, Answered time.Time
}

// Traffic offers messages to every gateway at once, active or not, from a user and
// from a radio of county, and is the far end of both.
type Traffic struct {
	site    *Site
	serial  atomic.Int64
	stopped atomic.Bool

	mu        sync.Mutex
	acks      []Ack
	delivered map[string]int
}

// StartTraffic takes over Server, and the link of county on each gateway.
func (s *Site) StartTraffic() *Traffic {
	tr := &Traffic{site: s, delivered: map[string]int{}}
	s.Server.Handle(func(m *rig.Message) { tr.arrived(m.Text()) })
	ctx, cancel := context.WithCancel(context.Background())
	var senders sync.WaitGroup
	s.t.Cleanup(func() {
		cancel()
		senders.Wait()
	})
	for _, g := range s.Gateways {
		g.County.Disconnect()
		senders.Go(func() { redial(ctx, rig.Loopback(g.SIPPort), func(conn net.Conn) { tr.asUser(g, conn) }) })
		senders.Go(func() { redial(ctx, g.County.Address, func(conn net.Conn) { tr.asRadio(g, conn) }) })
	}
	return tr
}

// redial sets no deadline, so that it hears an answer however late.
func redial(ctx context.Context, address string, talk func(net.Conn)) {
	for ; ctx.Err() == nil; time.Sleep(pause) {
		if conn, err := net.Dial("tcp", address); err == nil {
			keep := context.AfterFunc(ctx, func() { _ = conn.Close() })
			talk(conn)
			keep()
			_ = conn.Close()
		}
	}
}

func (tr *Traffic) next(g *Gateway, fromRadio bool) Ack {
	return Ack{Gateway: g.Name, Text: fmt.Sprint("message ", tr.serial.Add(1)), FromRadio: fromRadio, Sent: time.Now()}
}

func (tr *Traffic) asUser(g *Gateway, conn net.Conn) {
	for reader := bufio.NewReader(conn); ; time.Sleep(pause) {
		ack, request := tr.next(g, false), rig.Request("OPTIONS", rig.ParticipatingPSI)
		if !tr.stopped.Load() {
			request = rig.NewSDS(rig.User(user), rig.CountyRadio(radio), ack.Text).ToParticipating()
		}
		if _, err := conn.Write(g.State.Prepare(request, "tcp").Bytes()); err != nil {
			return
		}
		response, err := rig.ReadMessage(reader)
		if err != nil {
			return
		}
		if response.Status/100 == 2 && request.Method == "MESSAGE" {
			tr.acknowledged(ack)
		}
	}
}

func (tr *Traffic) asRadio(g *Gateway, conn net.Conn) {
	lines := json.NewDecoder(conn)
	if tr.exchange(conn, lines, rig.Frame{Type: "hello", Token: rig.BridgeToken}) != "welcome" {
		return
	}
	for ; ; time.Sleep(pause) {
		ack, f := tr.next(g, true), rig.Frame{Type: "ping"}
		if !tr.stopped.Load() {
			f = rig.Text(radio, user, ack.Text)
			f.Ref = ack.Text
		}
		switch tr.exchange(conn, lines, f) {
		case "":
			return
		case "accepted":
			tr.acknowledged(ack)
		}
	}
}

// exchange returns the type of a frame's answer, and takes the messages before it.
func (tr *Traffic) exchange(conn net.Conn, lines *json.Decoder, f rig.Frame) string {
	for {
		var got rig.Frame
		if _, err := io.WriteString(conn, f.String()+"\n"); err != nil || lines.Decode(&got) != nil {
			return ""
		}
		if got.From == 0 {
			return got.Type
		}
		tr.arrived(got.Text)
		f = got.Accept()
	}
}

func (tr *Traffic) acknowledged(ack Ack) {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	ack.Answered = time.Now()
	tr.acks = append(tr.acks, ack)
}

func (tr *Traffic) arrived(text string) {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	tr.delivered[text]++
}

// Acks returns the acknowledgements so far, in the order of their arrival.
func (tr *Traffic) Acks() []Ack {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	return slices.Clip(tr.acks)
}

// Flows waits until one of the gateways has acknowledged some more messages from
// each side, and returns when it had acknowledged the first of both.
func (tr *Traffic) Flows(through ...*Gateway) (first time.Time) {
	tr.site.t.Helper()
	const some = 10
	start, seen := time.Now(), len(tr.Acks())
	rig.Eventually(tr.site.t, "traffic through "+through[0].Name, func() bool {
		counts := map[bool]int{}
		for _, ack := range tr.Acks()[seen:] {
			if ack.Sent.After(start) && slices.ContainsFunc(through, func(g *Gateway) bool { return g.Name == ack.Gateway }) {
				if counts[ack.FromRadio]++; counts[ack.FromRadio] == 1 {
					first = ack.Answered
				}
			}
		}
		return counts[true] >= some && counts[false] >= some
	})
	return first
}

// Finish stops sending. It demands that all that was acknowledged arrives, and that
// the gateways took turns. It returns how many messages arrived more than once.
func (tr *Traffic) Finish() (repeated int) {
	tr.site.t.Helper()
	tr.stopped.Store(true)
	rig.Eventually(tr.site.t, "every acknowledged message to arrive", func() bool {
		tr.mu.Lock()
		defer tr.mu.Unlock()
		repeated = 0
		for _, ack := range tr.acks {
			if tr.delivered[ack.Text] == 0 {
				return false
			}
			repeated += min(tr.delivered[ack.Text]-1, 1)
		}
		return true
	})
	if turns, takeovers := Turns(tr.Acks()), tr.site.Takeovers(); turns > max(takeovers, 1) {
		tr.site.t.Fatalf("two gateways acknowledged at once: they changed places %d times in %d takeovers", turns-1, takeovers)
	}
	return repeated
}

// Turns is the least number of spells of duty that explains the acknowledgements.
// One begins when a gateway acknowledges what was sent after another had acknowledged.
func Turns(acks []Ack) (turns int) {
	var first Ack
	for _, ack := range acks {
		if ack.Gateway != first.Gateway && ack.Sent.After(first.Answered) {
			turns, first = turns+1, ack
		}
	}
	return turns
}
