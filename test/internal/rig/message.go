package rig

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"net/textproto"
	"slices"
	"strconv"
	"strings"
)

// Message is a SIP request or response.
type Message struct {
	// Method and URI are those of a request; Status and Reason those of a response.
	Method, URI string
	Status      int
	Reason      string
	// Lines are the header fields, each as "Name: value".
	Lines []string
	Body  []byte
	// Transport is "udp", "tcp" or "tls", and Size the octets, of one that was received.
	Transport string
	Size      int
}

// Part is a MIME body.
type Part struct {
	Type string
	Body []byte
}

// Request returns a request. Peer.Send adds the header fields that SIP demands.
func Request(method, uri string, parts ...Part) *Message {
	return (&Message{Method: method, URI: uri}).SetParts(parts...)
}

// Response returns a response for Peer.Answer, with header fields as "Name: value".
func Response(status int, lines ...string) *Message {
	return &Message{Status: status, Reason: "Scripted", Lines: lines}
}

// Headers returns the values of a header field, one for each line.
func (m *Message) Headers(name string) (values []string) {
	for _, line := range m.Lines {
		if key, value, _ := strings.Cut(line, ":"); strings.EqualFold(key, name) {
			values = append(values, strings.TrimSpace(value))
		}
	}
	return values
}

// Header returns the values of a header field, joined by commas.
func (m *Message) Header(name string) string { return strings.Join(m.Headers(name), ", ") }

// Set replaces a header field. With no values it removes it.
func (m *Message) Set(name string, values ...string) *Message {
	m.Lines = slices.DeleteFunc(slices.Clone(m.Lines), func(line string) bool {
		key, _, _ := strings.Cut(line, ":")
		return strings.EqualFold(key, name)
	})
	for _, value := range values {
		m.Lines = append(m.Lines, name+": "+value)
	}
	return m
}

func (m *Message) setDefault(name, value string) {
	if m.Header(name) == "" {
		m.Lines = append(m.Lines, name+": "+value)
	}
}

// SetParts replaces the body: one part goes bare, several as multipart/mixed.
func (m *Message) SetParts(parts ...Part) *Message {
	switch len(parts) {
	case 0:
		m.Body = nil
		return m.Set("Content-Type")
	case 1:
		m.Body = parts[0].Body
		return m.Set("Content-Type", parts[0].Type)
	}
	var body bytes.Buffer // never fails
	writer := multipart.NewWriter(&body)
	_ = writer.SetBoundary("rig-boundary")
	for _, part := range parts {
		content, _ := writer.CreatePart(textproto.MIMEHeader{"Content-Type": {part.Type}})
		_, _ = content.Write(part.Body)
	}
	_ = writer.Close()
	m.Body = body.Bytes()
	return m.Set("Content-Type", "multipart/mixed;boundary="+writer.Boundary())
}

// SetPart replaces or adds the part of a type. With a nil body it removes it.
func (m *Message) SetPart(mediaType string, body []byte) *Message {
	parts := slices.DeleteFunc(m.Parts(), func(p Part) bool { return p.Type == mediaType })
	if body != nil {
		parts = append(parts, Part{mediaType, body})
	}
	return m.SetParts(parts...)
}

// Parts returns the bodies, up to the first that cannot be read.
func (m *Message) Parts() (parts []Part) {
	mediaType, parameters, err := mime.ParseMediaType(m.Header("Content-Type"))
	if err != nil {
		return nil
	}
	if mediaType != "multipart/mixed" {
		return []Part{{mediaType, m.Body}}
	}
	for reader := multipart.NewReader(bytes.NewReader(m.Body), parameters["boundary"]); ; {
		part, err := reader.NextRawPart()
		if err != nil {
			return parts
		}
		body, err := io.ReadAll(part)
		if err != nil {
			return parts
		}
		parts = append(parts, Part{part.Header.Get("Content-Type"), body})
	}
}

// Part returns the first body of a type, or nil.
func (m *Message) Part(mediaType string) []byte {
	for _, part := range m.Parts() {
		if part.Type == mediaType {
			return part.Body
		}
	}
	return nil
}

// Warning returns the MCData warning code, or 0.
func (m *Message) Warning() (code int) {
	_, text, _ := strings.Cut(m.Header("Warning"), `"`)
	if _, err := fmt.Sscanf(text, "%d", &code); err != nil || code < 100 || code > 999 {
		return 0
	}
	return code
}

// Bytes returns the message as it is sent, with its Content-Length.
func (m *Message) Bytes() []byte {
	start := fmt.Sprintf("%s %s SIP/2.0", m.Method, m.URI)
	if m.Method == "" {
		start = fmt.Sprintf("SIP/2.0 %d %s", m.Status, m.Reason)
	}
	whole := Message{Lines: m.Lines}
	whole.Set("Content-Length", strconv.Itoa(len(m.Body)))
	return fmt.Appendf(nil, "%s\r\n%s\r\n\r\n%s", start, strings.Join(whole.Lines, "\r\n"), m.Body)
}

// String shows the message in a failure.
func (m *Message) String() string {
	return "\n" + strings.ReplaceAll(fmt.Sprintf("%.3000q", m.Bytes()), `\r\n`, "\n")
}

// ReadMessage reads a message whose header fields have their long names and are not folded.
func ReadMessage(reader *bufio.Reader) (*Message, error) {
	m := &Message{}
	for {
		line, err := reader.ReadString('\n')
		if err != nil {
			return nil, err
		}
		m.Size += len(line)
		if line = strings.TrimRight(line, "\r\n"); line != "" {
			m.Lines = append(m.Lines, line)
		} else if len(m.Lines) > 0 {
			break
		}
	}
	first, rest, _ := strings.Cut(m.Lines[0], " ")
	second, third, _ := strings.Cut(rest, " ")
	if m.Lines = m.Lines[1:]; first == "SIP/2.0" {
		m.Status, _ = strconv.Atoi(second) // 0 fails whatever is expected
		m.Reason = third
	} else {
		m.Method, m.URI = first, second
	}
	length, err := strconv.ParseUint(m.Header("Content-Length"), 10, 24)
	if err != nil {
		return nil, fmt.Errorf("no Content-Length: %w", err)
	}
	m.Body, m.Size = make([]byte, length), m.Size+int(length)
	_, err = io.ReadFull(reader, m.Body)
	return m, err
}
