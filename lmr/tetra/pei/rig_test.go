package pei

import (
	"bufio"
	"io"
	"log/slog"
	"net"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/internal/lmrtest"
	"example.org/lmr-iwf/lmr/tetra/internal/fleettest"
	"example.org/lmr-iwf/test/testkit"
)

const donor, radio, talkgroup lmr.ID = 9999, 1001, 100

func start(t *testing.T, host lmr.Host, device string, changes ...func(*Settings)) lmr.Adapter {
	t.Helper()
	settings := Driver().Settings().(*Settings)
	settings.Device, settings.CommandTimeout, settings.SentTimeout = device, testkit.Patience, testkit.Patience
	for _, change := range changes {
		change(settings)
	}
	adapter, err := settings.Open(lmr.Network{Name: "county", GatewayID: donor, Log: slog.New(slog.DiscardHandler)})
	if err == nil {
		err = adapter.Start(host)
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { adapter.Close() })
	return adapter
}

// rig is the adapter on a scripted radio, which shares no code with it. The
// radio answers OK unless told otherwise, and leaves each send to the test.
type rig struct {
	*testing.T
	*lmrtest.Host
	adapter lmr.Adapter
	// sends has the bytes of each AT+CMGS, and downs each reason for a lost link.
	sends chan string
	downs chan error

	mu       sync.Mutex
	conn     net.Conn
	answers  map[string]string
	commands []string
}

func newRig(t *testing.T, answers map[string]string, changes ...func(*Settings)) *rig {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { listener.Close() })
	r := &rig{T: t, Host: lmrtest.NewHost(), answers: answers, sends: make(chan string, 64), downs: make(chan error, 1024)}
	go func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			r.play(conn)
		}
	}()
	r.adapter = start(t, r, "tcp://"+listener.Addr().String(), changes...)
	return r
}

func upRig(t *testing.T, answers map[string]string, changes ...func(*Settings)) *rig {
	r := newRig(t, answers, changes...)
	r.AwaitLink(t, true)
	return r
}

func (r *rig) SetLink(err error) {
	r.Host.SetLink(err)
	if err != nil {
		r.downs <- err
	}
}

func (r *rig) play(conn net.Conn) {
	defer conn.Close()
	r.mu.Lock()
	r.conn = conn
	r.mu.Unlock()
	for lines := bufio.NewReader(conn); ; {
		line, err := lines.ReadString('\r')
		if err != nil {
			return
		}
		if strings.HasPrefix(line, "AT+CMGS=") && line != "AT+CMGS=?\r" {
			data, _ := lines.ReadString(0x1A)
			r.sends <- line + data
			continue
		}
		r.mu.Lock()
		command := strings.TrimSuffix(line, "\r")
		r.commands = append(r.commands, command)
		answer, scripted := r.answers[command]
		if !scripted {
			answer = "\r\nOK\r\n"
		}
		_, _ = io.WriteString(conn, answer)
		r.mu.Unlock()
	}
}

func (r *rig) write(raw string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	_, _ = io.WriteString(r.conn, raw)
}

func (r *rig) say(lines ...string) { r.write("\r\n" + strings.Join(lines, "\r\n") + "\r\n") }

func (r *rig) script(command, answer string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.answers[command] = answer
}

func (r *rig) count(command string) (n int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(slices.DeleteFunc(slices.Clone(r.commands), func(c string) bool { return c != command }))
}

func (r *rig) awaitCommand(command string, times int) {
	r.Helper()
	testkit.Eventually(r, command, func() bool { return r.count(command) >= times })
}

func (r *rig) begin(event lmr.Event) <-chan lmr.Outcome { return lmrtest.Send(r, r.adapter, event) }

func (r *rig) got(want lmr.Event) {
	r.Helper()
	fleettest.Expect(r.T, r.Events, want)
}

// text is sent with reference 202 (0xCA), as that is where its Ref's hash begins.
func text(content string, wants lmr.Reports) lmr.Event {
	return lmr.Event{Ref: "a", From: donor, To: radio, Body: lmr.Message{Text: content, Wants: wants}}
}

func status(to lmr.ID) lmr.Event {
	return lmr.Event{From: donor, To: to, Body: lmr.Message{Status: new(uint16(0x8004))}}
}

func toDonor(body lmr.Body) lmr.Event { return lmr.Event{From: radio, To: donor, Body: body} }

// moment is a pause in which something must not happen, or a time-out that must.
const moment = 100 * time.Millisecond
