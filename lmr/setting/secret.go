package setting

import (
	"crypto/sha256"
	"crypto/subtle"
	"log/slog"
	"strings"
	"unicode"
)

const redacted = "[secret]"

// Secret is a token, password or key. In a configuration file it may be written
// as ${ENV_VAR} or file:PATH; the loader resolves those. It prints as "[secret]".
type Secret string

// String hides the secret from fmt.
func (Secret) String() string { return redacted }

// GoString hides the secret from %#v.
func (Secret) GoString() string { return redacted }

// LogValue hides the secret from slog.
func (Secret) LogValue() slog.Value { return slog.StringValue(redacted) }

// MarshalJSON hides the secret from JSON.
func (Secret) MarshalJSON() ([]byte, error) { return []byte(`"` + redacted + `"`), nil }

// Matches compares in a time that depends on neither value nor length.
func (s Secret) Matches(offered string) bool {
	want, got := sha256.Sum256([]byte(s)), sha256.Sum256([]byte(offered))
	return subtle.ConstantTimeCompare(want[:], got[:]) == 1
}

// CheckExposed returns an *Error for key if the secret is empty or one that
// anybody would try. It is for listeners that other machines can reach.
func (s Secret) CheckExposed(key string) error {
	const fix = "write a random one, such as `openssl rand -hex 24` prints, or listen on 127.0.0.1"
	switch {
	case strings.TrimSpace(string(s)) == "":
		return Errorf(key, "is required on a listener that other machines can reach: %s", fix)
	case s.isSample():
		return Errorf(key, "is a sample value, on a listener that other machines can reach: %s", fix)
	}
	return nil
}

// isSample sees through case, punctuation and a few digits, as in "Change_Me1".
func (s Secret) isSample() bool {
	const fewDigits = 6
	rest := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) {
			return unicode.ToLower(r)
		}
		return -1
	}, string(s))
	for word := range strings.FieldsSeq(`changeme changeit changethis replaceme please secret
		password token admin viewer example sample default demo test your here my 123456789 12345678`) {
		rest = strings.ReplaceAll(rest, word, "")
	}
	return len(rest) <= fewDigits && !strings.ContainsFunc(rest, unicode.IsLetter)
}
