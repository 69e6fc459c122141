package mcdata

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"
)

const (
	// miscellaneousWarning is the SIP warn-code of every MCData warning (4.7.1).
	miscellaneousWarning = "399"
	// maxWarningText, in octets, keeps a response within a UDP datagram.
	maxWarningText = 256
)

var (
	warningValue = regexp.MustCompile(`(?s)^\s*(\d{3})\s+(?:[^\s"]+\s*)?(".*")\s*$`)
	codedText    = regexp.MustCompile(`(?s)^\s*([1-9]\d\d)(?:\s+(.*))?$`)
	notInHost    = regexp.MustCompile(`[^\w.:\[\]-]`)
)

// Warning is an MCData warning (4.7). Act on the code: wording varies.
type Warning struct {
	Code int // 0 for free text
	Text string
}

// String returns the code and the text as they appear within the quotes.
func (w Warning) String() string {
	if w.Code == 0 {
		return w.Text
	}
	return strings.TrimSpace(strconv.Itoa(w.Code) + " " + w.Text)
}

// Header returns the value of a Warning header field from that host. Control
// characters are dropped, and the text is cut at 256 octets.
func (w Warning) Header(host string) string {
	text := oneLine(w.String())
	if w.Code == 0 && codedText.MatchString(text) {
		text = "- " + text // or the peer would take the number for a code
	}
	if len(text) > maxWarningText {
		text = strings.ToValidUTF8(text[:maxWarningText], "")
	}
	text = strings.ReplaceAll(strings.ReplaceAll(text, `\`, `\\`), `"`, `\"`)
	if host = notInHost.ReplaceAllString(host, ""); host == "" {
		host = "iwf" // RFC 3261 20.43 allows a pseudonym, but not nothing
	}
	return fmt.Sprintf(`%s %s "%s"`, miscellaneousWarning, host, text)
}

// ParseWarning reads the value of a Warning header field. Of a list it returns
// the first warning with an MCData code, or else the first.
func ParseWarning(headerValue string) (Warning, bool) {
	var first Warning
	var found bool
	for value := range splitUnquoted(headerValue, ',') {
		fields := warningValue.FindStringSubmatch(value)
		if fields == nil {
			continue
		}
		text := oneLine(unquote(fields[2]))
		if coded := codedText.FindStringSubmatch(text); coded != nil && fields[1] == miscellaneousWarning {
			code, _ := strconv.Atoi(coded[1]) // three digits
			return Warning{Code: code, Text: coded[2]}, true
		}
		if !found {
			first, found = Warning{Text: text}, true
		}
	}
	return first, found
}
