package decode

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"
	"unicode"

	"example.org/lmr-iwf/iwf/explain"
	"example.org/lmr-iwf/lmr/setting"
)

var errHalfOctet = errors.New("the hex digits are no whole number of octets")

// IsHex reports whether an argument is meant as a PDU rather than the name of a file.
func IsHex(argument string) bool {
	_, err := parseHex([]byte(argument))
	return err == nil || errors.Is(err, errHalfOctet)
}

// parseHex reads octets in groups of digits, as dumps, logs and source code have
// them. A line may end in the middle of an octet.
func parseHex(input []byte) ([]byte, error) {
	text, err := setting.DecodeText(input)
	if err != nil {
		return nil, fmt.Errorf("the PDU must be written in hex: %w", err)
	}
	var digits []byte
	for i, line := range strings.Split(text, "\n") {
		for group := range strings.FieldsFuncSeq(strings.ReplaceAll(strings.ToLower(line), `\x`, " "), separates) {
			group, prefixed := strings.CutPrefix(group, "0x")
			// The input is not quoted: it may be a key, or anything else.
			if strings.Trim(group, "0123456789abcdef") != "" || group == "" {
				return nil, fmt.Errorf("line %d: what follows octet %d is not hex", i+1, len(digits)/2)
			}
			if prefixed && len(group) == 1 {
				group = "0" + group
			}
			if digits = append(digits, group...); len(digits)%2 != 0 && !strings.HasSuffix(strings.ToLower(strings.TrimSpace(line)), group) {
				return nil, fmt.Errorf("line %d: octet %d has one hex digit, and needs two", i+1, len(digits)/2+1)
			}
		}
	}
	switch {
	case len(digits) == 0:
		return nil, errors.New("the input is empty")
	case len(digits)%2 != 0:
		return nil, fmt.Errorf("%w: there are %d, so add the 0 that is missing", errHalfOctet, len(digits))
	}
	return hex.AppendDecode(nil, digits)
}

func separates(r rune) bool { return unicode.IsSpace(r) || strings.ContainsRune(":,-\"\u200b", r) }

func fromHex(read explainer) explainer {
	return func(input []byte, keys explain.Keys) (explain.Explanation, error) {
		pdu, err := parseHex(input)
		if err != nil {
			return nil, err
		}
		return read(pdu, keys)
	}
}

// readMIKEY also takes the forms that an I_MESSAGE travels in: binary and base64.
func readMIKEY(input []byte, keys explain.Keys) (explain.Explanation, error) {
	if pdu, err := parseHex(input); err == nil {
		input = pdu
	} else if text, err := setting.DecodeText(input); err == nil && !setting.AssumesCodePage(input) {
		input = []byte(text)
	}
	return explain.MIKEY(input, keys)
}

var contentLength = regexp.MustCompile(`(?im)^(?:content-length|l)[ \t]*:[ \t]*(\d+)`)

// readSIP undoes what an editor or a Windows shell does to a message that is all text.
func readSIP(input []byte, keys explain.Keys) (explain.Explanation, error) {
	if IsHex(string(input)) {
		return nil, errors.New("this is hex, not a SIP message: name the PDU's format with --as")
	}
	// No SIP message has a zero octet so early, and every wide coding has.
	if bytes.IndexByte(input[:min(len(input), 8)], 0) >= 0 {
		text, err := setting.DecodeText(input)
		if err != nil {
			return nil, err
		}
		input = []byte(text)
	}
	if len(bytes.TrimSpace(input)) == 0 {
		return nil, errors.New("the input is empty")
	}
	return explain.SIP(restoreLineEnds(input), keys)
}

// restoreLineEnds gives a message CRLF again if its head has lost that, and its
// body then has the stated length. Otherwise the body may be binary, and is left alone.
func restoreLineEnds(input []byte) []byte {
	firstLine, _, _ := bytes.Cut(input, []byte("\n"))
	text, err := setting.DecodeText(input)
	if err != nil || bytes.Count(firstLine, []byte("\r")) == 1 {
		return input
	}
	head, body, _ := strings.Cut(strings.TrimLeft(text, "\n"), "\n\n")
	stated := contentLength.FindStringSubmatch(head)
	if stated == nil {
		return input
	}
	length, _ := strconv.Atoi(stated[1])
	// An editor may also have added or removed line ends at the end.
	body = strings.ReplaceAll(strings.TrimRight(body, "\n"), "\n", "\r\n")
	if len(body) != length && len(body)+len("\r\n") != length {
		return input
	}
	return []byte(strings.ReplaceAll(head+"\n\n", "\n", "\r\n") + body + "\r\n")
}
