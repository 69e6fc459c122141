package mcdata

import (
	"encoding/binary"
	"fmt"
	"math"
	"strconv"
	"strings"

	"golang.org/x/text/encoding/unicode"
)

// ContentType says what a payload holds (15.2.13). Reserved values are read and
// written as they are, since peers may differ on the one for LMR MESSAGE.
type ContentType uint8

// The content types.
const (
	ContentText ContentType = iota + 1
	ContentBinary
	ContentHyperlinks
	ContentFileURL
	ContentLocation
	ContentEnhancedStatus
	ContentLMRMessage // assumed: TS 24.282 sets this value aside for interworking
	ContentLocationAltitude
	ContentLocationTimestamp
	ContentCodedText
)

// Known reports whether the content type is not a reserved one.
func (t ContentType) Known() bool { return t >= ContentText && t <= ContentCodedText }

// String returns the standard's name for the content type.
func (t ContentType) String() string {
	return nameOf(t, "", "TEXT", "BINARY", "HYPERLINKS", "FILEURL", "LOCATION", "ENHANCED STATUS",
		"LMR MESSAGE", "LOCATION ALTITUDE", "LOCATION TIMESTAMP", "CODED TEXT")
}

// Payload is the Payload element (15.2.13).
type Payload struct {
	Type ContentType
	Data []byte
}

// TextPayload returns a TEXT payload in UTF-8. What is not valid UTF-8 becomes
// U+FFFD.
func TextPayload(text string) Payload {
	return Payload{Type: ContentText, Data: []byte(strings.ToValidUTF8(text, "\uFFFD"))}
}

// Text returns the text of a TEXT, HYPERLINKS, FILEURL or CODED TEXT payload,
// without a byte-order mark. Octets that its character set lacks are an error.
func (p Payload) Text() (text string, err error) {
	switch p.Type {
	case ContentText, ContentHyperlinks, ContentFileURL:
		text, err = decodeText(byteOrder(unicode.UTF8, p.Data))
	case ContentCodedText:
		text, err = decodeCodedText(p.Data)
	default:
		return "", fmt.Errorf("a payload of type %s holds no text", p.Type)
	}
	if err != nil {
		return "", fmt.Errorf("%s payload: %w", p.Type, err)
	}
	return text, nil
}

// StatusCoding is how an ENHANCED STATUS payload holds its id. Implementations
// disagree on it.
type StatusCoding string

// The status codings. The zero value means StatusBinary.
const (
	StatusBinary  StatusCoding = "binary"  // two octets, big-endian
	StatusDecimal StatusCoding = "decimal" // ASCII digits
)

// maxStatusLength is the longest coding of a status id that is read, in octets.
const maxStatusLength = 8

// UnmarshalText accepts the name of a coding.
func (c *StatusCoding) UnmarshalText(text []byte) error {
	coding := StatusCoding(text)
	if coding != StatusBinary && coding != StatusDecimal {
		return fmt.Errorf("unknown status coding %q: use %s or %s", text, StatusBinary, StatusDecimal)
	}
	*c = coding
	return nil
}

// StatusPayload returns an ENHANCED STATUS payload.
func StatusPayload(id uint16, coding StatusCoding) Payload {
	if coding == StatusDecimal {
		return Payload{Type: ContentEnhancedStatus, Data: strconv.AppendUint(nil, uint64(id), 10)}
	}
	return Payload{Type: ContentEnhancedStatus, Data: binary.BigEndian.AppendUint16(nil, id)}
}

// StatusIDs returns what an ENHANCED STATUS payload can mean under each coding,
// the most likely first, to be tried against the group's list.
func (p Payload) StatusIDs() []uint16 {
	if p.Type != ContentEnhancedStatus || len(p.Data) == 0 || len(p.Data) > maxStatusLength {
		return nil
	}
	var ids []uint16
	// Two octets of binary look like digits only from id 12336 up.
	if id, err := strconv.ParseUint(string(p.Data), 10, 16); err == nil {
		ids = append(ids, uint16(id))
	}
	if id := bigEndian(p.Data); id <= math.MaxUint16 {
		ids = append(ids, uint16(id))
	}
	return ids
}
