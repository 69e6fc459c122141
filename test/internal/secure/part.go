package secure

import (
	"bytes"
	"fmt"
	"io"
	"mime"
	"mime/multipart"
	"strings"

	"example.org/lmr-iwf/test/internal/rig"
)

// Part is a MIME body with its Content-ID, which a signature names.
type Part struct {
	rig.Part
	ID string
}

func (p Part) isXML() bool { return strings.HasSuffix(p.Type, "+xml") && p.Type != TypeSignatures }

// Parts returns a message's bodies, up to the first that cannot be read.
func Parts(m *rig.Message) (parts []Part) {
	mediaType, parameters, _ := mime.ParseMediaType(m.Header("Content-Type"))
	if mediaType != "multipart/mixed" {
		return []Part{{Part: rig.Part{Type: mediaType, Body: m.Body}}}
	}
	for reader := multipart.NewReader(bytes.NewReader(m.Body), parameters["boundary"]); ; {
		part, err := reader.NextRawPart()
		if err != nil {
			return parts
		}
		body, _ := io.ReadAll(part) // a part that is cut short fails whatever is expected of it
		parts = append(parts, Part{rig.Part{Type: part.Header.Get("Content-Type"), Body: body}, strings.Trim(part.Header.Get("Content-ID"), "<>")})
	}
}

// WithParts returns a copy of a message with other bodies.
func WithParts(m *rig.Message, parts []Part) *rig.Message {
	var body bytes.Buffer
	for _, part := range parts {
		fmt.Fprintf(&body, "--secure\r\nContent-Type: %s\r\n", part.Type)
		if part.ID != "" {
			fmt.Fprintf(&body, "Content-ID: <%s>\r\n", part.ID)
		}
		fmt.Fprintf(&body, "\r\n%s\r\n", part.Body)
	}
	changed := *m
	changed.Body = append(body.Bytes(), "--secure--\r\n"...)
	return changed.Set("Content-Type", "multipart/mixed;boundary=secure")
}
