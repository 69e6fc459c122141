package frame

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
	"unicode/utf8"

	"example.org/lmr-iwf/lmr"
)

// maxEchoedRefBytes lets a refusal name a ref that is too long, and still fit a
// line itself.
const maxEchoedRefBytes = 4 << 10

var (
	errTooLong    = fmt.Errorf("the line is longer than %d octets", MaxLineBytes)
	errRefTooLong = fmt.Errorf("ref is longer than %d octets", lmr.MaxRefBytes)
)

// Parse reads one line. With an error, the frame still has the Type and Ref if
// they could be read. No error repeats a value from the line.
func Parse(line []byte) (Frame, error) {
	if ref, ok := plainAcceptance(line); ok {
		return Frame{Type: Accepted, Ref: ref}, nil
	}
	return parse(line)
}

// plainAcceptance quickly reads the commonest line. A fuzz target holds it equal to parse.
func plainAcceptance(line []byte) (string, bool) {
	ref, starts := bytes.CutPrefix(trim(line), []byte(`{"type":"accepted","ref":"`))
	ref, ends := bytes.CutSuffix(ref, []byte(`"}`))
	plain := !slices.ContainsFunc(ref, func(c byte) bool { return c < ' ' || c > '~' || c == '"' || c == '\\' })
	if !starts || !ends || !plain || len(line) > lmr.MaxRefBytes {
		return "", false
	}
	return string(ref), true
}

func parse(line []byte) (f Frame, err error) {
	switch {
	case len(line) > MaxLineBytes:
		err = errTooLong
	case !utf8.Valid(line):
		err = errors.New("the line is not UTF-8")
	default:
		f, err = unmarshal(trim(line))
	}
	if err != nil {
		f = salvage(trim(line))
	}
	if len(f.Ref) > lmr.MaxRefBytes {
		return Frame{Type: f.Type, Ref: f.Ref[:min(len(f.Ref), maxEchoedRefBytes)]}, errRefTooLong
	}
	return f, err
}

func unmarshal(line []byte) (f Frame, err error) {
	if !bytes.HasPrefix(line, []byte("{")) {
		return f, errors.New("the line is not a JSON object")
	}
	err = json.Unmarshal(line, &f)
	if _, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		return unmarshalOwnFields(line, f.Type)
	}
	if syntax, ok := errors.AsType[*json.SyntaxError](err); ok {
		return f, fmt.Errorf("the line is not valid JSON at octet %d: send one whole object on each line", syntax.Offset)
	}
	return f, err
}

// unmarshalOwnFields looks again at a line with a mistyped field. That field may
// be an extra one, such as "status":"ok" in an answer, and is then ignored.
func unmarshalOwnFields(line []byte, t Type) (f Frame, err error) {
	own := append(t.fields(), "type", "ref")
	for name, value := range members(line) {
		if !slices.Contains(own, name) {
			continue
		}
		switch err := json.Unmarshal(fmt.Appendf(nil, "{%q:%s}", name, value), &f); {
		case err != nil && name == "location":
			// Event decides what a faulty position means for the frame.
			f.Location = new(location)
		case err != nil:
			return f, mistyped(name)
		}
	}
	return f, nil
}

func mistyped(field string) error {
	want := "a string"
	switch field {
	case "from", "to", "talkgroup":
		want = fmt.Sprintf("a whole number from 1 to %d", lmr.MaxID)
	case "status":
		want = "a whole number from 0 to 65535"
	case "active", "exclusive", "retry":
		want = "true or false"
	case "location":
		want = "an object with the numbers lat and lon"
	case "report":
		want = `a list of "delivered" and "read"`
	case "result":
		want = `"delivered", "read" or "failed"`
	case "data", "native":
		want = "a string in base64, with padding"
	case "application":
		want = "a whole number from 0 to 255, or a string that is not empty"
	}
	return fmt.Errorf("%s must be %s", field, want)
}

// salvage finds the type and the ref of a line that cannot be used.
func salvage(line []byte) (f Frame) {
	for name, value := range members(line) {
		var text string
		if json.Unmarshal(value, &text) != nil || strings.ContainsRune(text, utf8.RuneError) {
			continue
		}
		switch name {
		case "type":
			f.Type = Type(text)
		case "ref":
			f.Ref = text
		}
	}
	return f
}

// members yields those of a JSON object, up to the first fault.
func members(line []byte) iter.Seq2[string, json.RawMessage] {
	return func(yield func(string, json.RawMessage) bool) {
		decoder := json.NewDecoder(bytes.NewReader(line))
		if open, _ := decoder.Token(); open != json.Delim('{') {
			return
		}
		for {
			key, _ := decoder.Token()
			name, ok := key.(string)
			var value json.RawMessage
			if !ok || decoder.Decode(&value) != nil || !yield(name, value) {
				return
			}
		}
	}
}
