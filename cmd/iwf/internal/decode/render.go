package decode

import (
	"bytes"
	"encoding/json"
	"fmt"
	"strings"
	"unicode"
	"unicode/utf16"
)

// valueColumn is where values start in the lines for a person.
const valueColumn = 26

// render makes the lines for a person from the JSON, so that both say the same.
func render(value any, asJSON bool) (string, error) {
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", "  ")
	if err := encoder.Encode(value); err != nil || asJSON {
		return tameLines(encoded.String()), err
	}
	o := outline{decoder: json.NewDecoder(&encoded)}
	o.decoder.UseNumber()
	err := o.value("", -1)
	return o.text.String(), err
}

// outline writes JSON as indented names and values.
type outline struct {
	decoder *json.Decoder
	text    strings.Builder
}

func (o *outline) value(name string, depth int) error {
	token, err := o.decoder.Token()
	switch {
	case err != nil || token == nil:
		return err
	case token == json.Delim('{'):
		return o.object(name, depth)
	case token == json.Delim('['):
		return o.list(name, depth)
	case name == "summary":
		fmt.Fprintf(&o.text, "%s\n\n", tame(fmt.Sprint(token)))
	default:
		fmt.Fprintf(&o.text, "%-*s %s\n", valueColumn-1, label(name, depth), tame(fmt.Sprint(token)))
	}
	return nil
}

func (o *outline) object(name string, depth int) error {
	if depth == 0 && o.text.Len() > 0 && !strings.HasSuffix(o.text.String(), "\n\n") {
		o.text.WriteString("\n")
	}
	if depth >= 0 {
		o.text.WriteString(label(name, depth) + "\n")
	}
	return o.members(func(int) error {
		key, err := o.decoder.Token()
		if err != nil {
			return err
		}
		return o.value(fmt.Sprint(key), depth+1)
	})
}

// list numbers its members under the singular of its name.
func (o *outline) list(name string, depth int) error {
	if stem, ok := strings.CutSuffix(name, "ies"); ok {
		name = stem + "y"
	}
	return o.members(func(i int) error { return o.value(fmt.Sprint(strings.TrimSuffix(name, "s"), " ", i+1), depth) })
}

func (o *outline) members(read func(i int) error) error {
	for i := 0; o.decoder.More(); i++ {
		if err := read(i); err != nil {
			return err
		}
	}
	_, err := o.decoder.Token()
	return err
}

func label(name string, depth int) string {
	return strings.Repeat("  ", depth) + strings.ReplaceAll(name, "_", " ")
}

// tame writes whatever could steer a terminal or forge a line as a JSON escape.
func tame(text string) string {
	var tamed strings.Builder
	for _, r := range text {
		if unicode.IsGraphic(r) {
			tamed.WriteRune(r)
			continue
		}
		for _, unit := range utf16.AppendRune(nil, r) {
			fmt.Fprintf(&tamed, `\u%04x`, unit)
		}
	}
	return tamed.String()
}

func tameLines(text string) string {
	lines := strings.Split(text, "\n")
	for i := range lines {
		lines[i] = tame(lines[i])
	}
	return strings.Join(lines, "\n")
}

// tamedError is for errors that repeat a name from the input.
type tamedError struct{ error }

func (e tamedError) Error() string { return tameLines(e.error.Error()) }
func (e tamedError) Unwrap() error { return e.error }
