package setting

import (
	"crypto/sha256"
	"crypto/subtle"
	"log/slog"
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
