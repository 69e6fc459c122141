package mcdata

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"mime/quotedprintable"
	"slices"
	"strings"
)

const (
	maxParts   = 64
	usualParts = 4
)

// parseMultipart splits a body as RFC 2046 5.1.1 says. It does the work of
// mime/multipart, which the tests hold it equal to, without copying the parts.
func parseMultipart(body []byte, boundary string) (Parts, error) {
	if boundary == "" {
		return nil, errors.New("the Content-Type has no boundary")
	}
	delimiter := []byte("\r\n--" + boundary)
	dashBoundary := delimiter[len("\r\n"):]
	rest, newline := skipPreamble(body, dashBoundary)
	if newline == "" {
		return nil, errors.New("no part begins with the boundary")
	}
	// Where the first delimiter ends in a bare LF, a CR before the next is content.
	delimiter = delimiter[len("\r\n")-len(newline):]
	parts := make(Parts, 0, usualParts)
	for last := false; !last; {
		if len(parts) == maxParts {
			return nil, fmt.Errorf("more than %d parts", maxParts)
		}
		var content []byte
		if content, rest, last = cutPart(rest, delimiter, newline); content == nil {
			return nil, errors.New("truncated: the closing boundary is missing")
		}
		part, err := parsePart(content, dashBoundary)
		if err != nil {
			return nil, fmt.Errorf("part %d: %w", len(parts)+1, err)
		}
		parts = append(parts, part)
	}
	return parts, nil
}

// skipPreamble returns what follows the first delimiter line, and how that ends.
func skipPreamble(body, dashBoundary []byte) (rest []byte, newline string) {
	for line := range bytes.Lines(body) {
		body = body[len(line):]
		if end, ok := bytes.CutPrefix(line, dashBoundary); ok {
			switch string(bytes.TrimLeft(end, " \t")) {
			case "\r\n":
				return body, "\r\n"
			case "\n":
				return body, "\n"
			}
		}
	}
	return nil, ""
}

// cutPart cuts around the next delimiter line; content is nil if there is none.
func cutPart(b, delimiter []byte, newline string) (content, rest []byte, last bool) {
	for from := 0; ; {
		i := bytes.Index(b[from:], delimiter)
		if i < 0 {
			return nil, nil, false
		}
		content, from = slices.Clip(b[:from+i]), from+i+len(delimiter)
		if bytes.HasPrefix(b[from:], []byte("--")) {
			return content, nil, true
		}
		if rest, ok := bytes.CutPrefix(bytes.TrimLeft(b[from:], " \t"), []byte(newline)); ok {
			return content, rest, false
		}
	}
}

// parsePart reads a part's headers and body. A Content-Length there is ignored:
// the boundary decides.
func parsePart(content, dashBoundary []byte) (part Part, err error) {
	var encoding string
	for len(content) > 0 {
		var field []byte
		if field, content = cutField(content); len(field) == 0 {
			break
		}
		name, value, ok := bytes.Cut(field, []byte(":"))
		switch name = bytes.TrimSpace(name); {
		case !ok:
			return Part{}, errors.New("a header has no colon, or no empty line precedes the content")
		case part.Type == "" && bytes.EqualFold(name, []byte("Content-Type")):
			part.Type = partType(bytes.TrimSpace(value))
		case part.ID == "" && bytes.EqualFold(name, []byte("Content-ID")):
			part.ID = string(bytes.Trim(value, "<> \t\r\n"))
		case encoding == "" && bytes.EqualFold(name, []byte("Content-Transfer-Encoding")):
			encoding = strings.ToLower(string(bytes.TrimSpace(value)))
		}
	}
	if bytes.HasPrefix(content, dashBoundary) { // other readers would end the part here
		return Part{}, errors.New("the content begins with the boundary")
	}
	if part.Type == "" {
		part.Type = "text/plain" // RFC 2046 5.1
	}
	part.Body, err = decodeTransfer(encoding, content)
	return part, err
}

// partType does not copy the types that come with every message.
func partType(value []byte) string {
	for _, usual := range [...]string{TypeInfo, TypeSignalling, TypePayload, TypeResourceLists} {
		if string(value) == usual {
			return usual
		}
	}
	return mediaTypeOf(string(value))
}

// cutField cuts off a header field with its folded lines, or the empty line.
func cutField(b []byte) (field, rest []byte) {
	end := 0
	for line := range bytes.Lines(b) {
		if end > 0 && (len(field) == 0 || line[0] != ' ' && line[0] != '\t') {
			break
		}
		end += len(line)
		field = bytes.TrimRight(b[:end], "\r\n")
	}
	return field, b[end:]
}

func decodeTransfer(encoding string, content []byte) (decoded []byte, err error) {
	switch encoding {
	case "", "binary", "8bit", "7bit":
		return content, nil
	case "base64":
		digits := bytes.TrimRight(bytes.Join(bytes.Fields(content), nil), "=")
		decoded, err = base64.RawStdEncoding.AppendDecode(nil, digits)
	case "quoted-printable":
		decoded, err = io.ReadAll(quotedprintable.NewReader(bytes.NewReader(content)))
	default:
		return nil, fmt.Errorf("unknown Content-Transfer-Encoding %.32q", encoding)
	}
	if err != nil {
		return nil, fmt.Errorf("the content is not valid %s", encoding)
	}
	return decoded, nil
}
