package mcdata

import (
	"encoding/hex"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// trials is how many values a property test draws.
const trials = 500

func unhex(t testing.TB, digits string) []byte {
	t.Helper()
	b, err := hex.DecodeString(strings.Join(strings.Fields(digits), ""))
	if err != nil {
		t.Fatal(err)
	}
	return b
}

func equal[T any](t testing.TB, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Fatalf("(-want +got):\n%s", diff)
	}
}

// parsesTo checks that a parser reads the input as the wanted value.
func parsesTo[T any](t testing.TB, parse func([]byte) (T, error), input []byte, want T) {
	t.Helper()
	got, err := parse(input)
	if err != nil {
		t.Fatalf("%v\ninput: %q", err, input)
	}
	equal(t, got, want)
}

// refuses checks that a parser gives an error that names the cause.
func refuses[T any](t testing.TB, parse func([]byte) (T, error), input []byte, cause string) {
	t.Helper()
	_, err := parse(input)
	failsWith(t, err, cause)
}

func failsWith(t testing.TB, err error, cause string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), cause) {
		t.Errorf("got error %v, want one with %q", err, cause)
	}
}

func benchmarkParser[T any](b *testing.B, parse func([]byte) (T, error), input []byte) {
	b.ReportAllocs()
	for b.Loop() {
		if _, err := parse(input); err != nil {
			b.Fatal(err)
		}
	}
}

// source draws the values of a property test, the same ones in every run.
type source struct{ *rand.Rand }

func newSource() source { return source{rand.New(rand.NewPCG(29, 582))} }

func (s source) flip() bool { return s.IntN(2) == 0 }

func (s source) octets(n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(s.Uint32())
	}
	return b
}

func (s source) join(limit int, pieces ...string) string {
	var text string
	for range s.IntN(limit + 1) {
		text += pieces[s.IntN(len(pieces))]
	}
	return text
}

// text is awkward for XML, but has no white space at its ends.
func (s source) text() string {
	return "a" + s.join(6, "sip:", "@", "<", ">", "&", `"`, "'", "]]>", "&amp;", " ", "\r", "\n", "\t", "é", "現", "🚒", `\`, ",") + "z"
}

// maybe returns the value, or half the time the zero value.
func maybe[T any](s source, value T) (none T) {
	if s.flip() {
		return value
	}
	return none
}
