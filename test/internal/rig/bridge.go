package rig

import (
	"bufio"
	"cmp"
	"crypto/rand"
	"encoding/json"
	"io"
	"net"
	"sync"
)

// Frame is a line of the bridge.
type Frame struct {
	Type        string          `json:"type"`
	Ref         string          `json:"ref,omitempty"`
	Token       string          `json:"token,omitempty"`
	Network     string          `json:"network,omitempty"`
	From        int             `json:"from,omitempty"`
	To          int             `json:"to,omitempty"`
	Talkgroup   int             `json:"talkgroup,omitempty"`
	Text        string          `json:"text,omitempty"`
	Status      *int            `json:"status,omitempty"`
	Location    *Location       `json:"location,omitempty"`
	Data        []byte          `json:"data,omitempty"`
	Native      []byte          `json:"native,omitempty"`
	Report      []string        `json:"report,omitempty"`
	Application json.RawMessage `json:"application,omitempty"`
	About       string          `json:"about,omitempty"`
	Result      string          `json:"result,omitempty"`
	Active      *bool           `json:"active,omitempty"`
	Exclusive   bool            `json:"exclusive,omitempty"`
	Reason      string          `json:"reason,omitempty"`
	Retry       bool            `json:"retry,omitempty"`
}

// Location is a position in degrees.
type Location struct {
	Lat float64 `json:"lat"`
	Lon float64 `json:"lon"`
}

// Text is a message from a radio that asks for the given reports.
func Text(from, to int, text string, reports ...string) Frame {
	return Frame{Type: "message", From: from, To: to, Text: text, Report: reports}
}

// Reported is the report of a message's recipient.
func (f Frame) Reported(result string) Frame {
	return Frame{Type: "report", From: f.To, To: f.From, About: f.Ref, Result: result}
}

// Accept is the answer that takes a frame.
func (f Frame) Accept() Frame { return Frame{Type: "accepted", Ref: f.Ref} }

// Refuse is the answer that refuses a frame for good.
func (f Frame) Refuse(reason string) Frame { return Frame{Type: "refused", Ref: f.Ref, Reason: reason} }

// String returns the JSON.
func (f Frame) String() string {
	line, _ := json.Marshal(f) // only a broken Application can fail, and the gateway refuses the empty line
	return string(line)
}

// Bridge is a radio side. It accepts every frame unless told otherwise, and keeps
// each, repeats too, for Next and Expect.
type Bridge struct {
	Name, Address string

	t       T
	absent  bool
	frames  inbox[Frame]
	answers inbox[Frame]
	mu      sync.Mutex
	conn    net.Conn
	answer  func(Frame) Frame
	handle  func(Frame)
}

// NewBridge returns a radio side that is not yet connected.
func NewBridge(t T, name, address string) *Bridge {
	b := &Bridge{Name: name, Address: address, t: t}
	t.Cleanup(b.Disconnect)
	return b
}

// Connect connects and demands a welcome.
func (b *Bridge) Connect() {
	b.t.Helper()
	if answer := b.Hello(BridgeToken); answer.Type != "welcome" || answer.Network != b.Name {
		b.t.Fatalf("%s answered the hello with %v", b.Name, answer)
	}
}

// Hello connects with a token and returns the answer.
func (b *Bridge) Hello(token string) Frame {
	b.t.Helper()
	b.Disconnect()
	conn, err := net.Dial("tcp", b.Address)
	check(b.t, err)
	b.mu.Lock()
	b.conn, b.absent = conn, false
	b.mu.Unlock()
	go b.read(conn)
	b.Write(Frame{Type: "hello", Token: token}.String())
	return b.AnswerTo("")
}

// Disconnect closes the link. A Bench leaves it closed until Connect.
func (b *Bridge) Disconnect() {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.conn != nil {
		_ = b.conn.Close()
	}
	b.conn, b.absent = nil, true
}

func (b *Bridge) connected() bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.conn != nil
}

func (b *Bridge) read(conn net.Conn) {
	lines := bufio.NewScanner(conn)
	lines.Buffer(nil, 1<<20)
	for lines.Scan() {
		var f Frame
		if err := json.Unmarshal(lines.Bytes(), &f); err != nil {
			f = Frame{Type: "unreadable", Text: lines.Text()}
		}
		b.mu.Lock()
		answer, handle := b.answer, b.handle
		b.mu.Unlock()
		keep := &b.frames
		switch f.Type {
		case "welcome", "accepted", "refused", "pong":
			keep = &b.answers
		default:
			reply(conn, f, answer)
		}
		if handle != nil && f.Ref != "" {
			handle(f)
		} else {
			keep.put(f)
		}
	}
}

func reply(conn net.Conn, to Frame, answer func(Frame) Frame) {
	if answer == nil {
		answer = Frame.Accept
	}
	if f := answer(to); f.Type != "" {
		_, _ = io.WriteString(conn, f.String()+"\n") // the gateway sends it again
	}
}

// Answer scripts the answers. An empty Frame is silence; nil accepts everything again.
func (b *Bridge) Answer(answer func(Frame) Frame) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.answer = answer
}

// Handle passes every frame with a ref, answers too, to a function instead of keeping it.
func (b *Bridge) Handle(handle func(Frame)) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.handle = handle
}

// TryWrite sends a line as it is.
func (b *Bridge) TryWrite(line string) error {
	b.mu.Lock()
	conn := b.conn
	b.mu.Unlock()
	if conn == nil {
		return net.ErrClosed
	}
	_, err := io.WriteString(conn, line+"\n")
	return err
}

// Write is TryWrite on a link that must be up.
func (b *Bridge) Write(line string) {
	b.t.Helper()
	check(b.t, b.TryWrite(line))
}

// Post sends a frame, with a new ref if it has none, and returns the ref.
func (b *Bridge) Post(f Frame) string {
	b.t.Helper()
	f.Ref = cmp.Or(f.Ref, rand.Text())
	b.Write(f.String())
	return f.Ref
}

// AnswerTo waits for the answer with a ref.
func (b *Bridge) AnswerTo(ref string) Frame {
	b.t.Helper()
	return b.answers.take(b.t, "the answer to "+ref+" on "+b.Name, func(f Frame) bool { return f.Ref == ref })
}

// Send sends a frame and returns its answer.
func (b *Bridge) Send(f Frame) Frame {
	b.t.Helper()
	return b.AnswerTo(b.Post(f))
}

// Accepted sends a frame, demands that it is accepted, and returns its ref.
func (b *Bridge) Accepted(f Frame) string {
	b.t.Helper()
	answer := b.Send(f)
	if answer.Type != "accepted" {
		b.t.Fatalf("%v was answered with %v", f, answer)
	}
	return answer.Ref
}

// Next returns the oldest unread frame.
func (b *Bridge) Next() Frame {
	b.t.Helper()
	return b.Expect("a frame", func(Frame) bool { return true })
}

// Expect returns the oldest unread frame that matches, and leaves the others.
func (b *Bridge) Expect(what string, matches func(Frame) bool) Frame {
	b.t.Helper()
	return b.frames.take(b.t, what+" on "+b.Name, matches)
}

// Unread removes and returns the frames that are there now.
func (b *Bridge) Unread() []Frame { return b.frames.drain() }
