package main

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"strconv"
	"strings"

	"example.org/lmr-iwf/test/internal/rig"
)

// The load shares the cores with what it measures, so a request is a template
// whose numbers are overwritten, and what comes back is searched, not parsed.

const (
	serialMark  = "nr."
	blankSerial = serialMark + "0000000000"
	// firstID and the IDs above it have the same number of digits.
	firstID    = 1_000_000
	bufferSize = 256 << 10
)

// template is a one-to-one SDS MESSAGE.
type template struct {
	request   []byte
	serials   []int
	recipient int
	messageID int
	// recipients is how many there are, in turn.
	recipients uint64
}

func newTemplate(recipient string, recipients int, request func(rig.SDS) *rig.Message) *template {
	sds := rig.NewSDS(rig.User(9001), recipient, "Proceed to gate 2 and report on arrival, "+blankSerial)
	m := request(sds)
	m.Lines = append([]string{
		"Via: SIP/2.0/TCP 127.0.0.1:9;branch=z9hG4bK" + blankSerial + fmt.Sprintf("-%x", sds.Message[:4]),
		"Max-Forwards: 70",
		"From: <" + rig.PeerControllingPSI + ">;tag=" + blankSerial,
		"To: <" + m.URI + ">",
		"Call-ID: " + blankSerial + fmt.Sprintf("-%x", sds.Message[:8]),
		"CSeq: 1 MESSAGE",
		"P-Asserted-Identity: <" + rig.PeerControllingPSI + ">",
	}, m.Lines...)
	t := &template{request: m.Bytes(), recipients: uint64(recipients)}
	for at := range t.request {
		if bytes.HasPrefix(t.request[at:], []byte(blankSerial)) {
			t.serials = append(t.serials, at+len(serialMark))
		}
	}
	t.recipient = bytes.Index(t.request, []byte(recipient)) + strings.Index(recipient, strconv.Itoa(firstID))
	t.messageID = bytes.Index(t.request, sds.Message[:])
	return t
}

func (t *template) append(out []byte, serial uint64) []byte {
	out = append(out, t.request...)
	request := out[len(out)-len(t.request):]
	for _, at := range t.serials {
		putDigits(request[at:at+len(blankSerial)-len(serialMark)], serial)
	}
	putDigits(request[t.recipient:t.recipient+7], firstID+serial%t.recipients)
	binary.BigEndian.PutUint32(request[t.messageID+12:], uint32(serial))
	return out
}

func putDigits(field []byte, number uint64) {
	for i := len(field) - 1; i >= 0; i, number = i-1, number/10 {
		field[i] = '0' + byte(number%10)
	}
}

// numberAfter reads the digits behind a mark.
func numberAfter(text []byte, mark string) (number uint64, found bool) {
	_, rest, found := bytes.Cut(text, []byte(mark))
	for ; len(rest) > 0 && rest[0] >= '0' && rest[0] <= '9'; rest = rest[1:] {
		number = number*10 + uint64(rest[0]-'0')
	}
	return number, found
}

// splitSIP is a bufio.SplitFunc.
func splitSIP(data []byte, _ bool) (int, []byte, error) {
	head, _, whole := bytes.Cut(data, []byte("\r\n\r\n"))
	length, _ := numberAfter(head, "\nContent-Length: ")
	if end := len(head) + 4 + int(length); whole && end <= len(data) {
		return end, data[:end], nil
	}
	return 0, nil, nil
}

// converse passes each unit of a connection to answer, and writes the answers
// whenever it has to wait for more.
func converse(conn io.ReadWriter, split bufio.SplitFunc, answer func(out, unit []byte) []byte) {
	c := &conversation{conn: conn}
	units := bufio.NewScanner(c)
	units.Buffer(make([]byte, bufferSize), bufferSize)
	for units.Split(split); units.Scan(); {
		c.out = answer(c.out, units.Bytes())
	}
}

type conversation struct {
	conn io.ReadWriter
	out  []byte
}

func (c *conversation) Read(p []byte) (int, error) {
	if len(c.out) > 0 {
		if _, err := c.conn.Write(c.out); err != nil {
			return 0, err
		}
		c.out = c.out[:0]
	}
	return c.conn.Read(p)
}

// appendResponse answers a request. start is the status line and any header fields.
func appendResponse(out, request []byte, start string) []byte {
	out = append(out, start...)
	head, _, _ := bytes.Cut(request, []byte("\r\n\r\n"))
	for line := range bytes.SplitSeq(head, []byte("\r\n")) {
		switch name, _, _ := bytes.Cut(line, []byte(":")); string(name) {
		case "Via", "From", "Call-ID", "CSeq":
			out = append(append(out, "\r\n"...), line...)
		case "To":
			out = append(append(append(out, "\r\n"...), line...), ";tag=far"...)
		}
	}
	return append(out, "\r\nContent-Length: 0\r\n\r\n"...)
}
