package mikey

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"example.org/lmr-iwf/iwf/internal/mikey/eccsi"
	"example.org/lmr-iwf/iwf/internal/mikey/kmsdoc"
	"example.org/lmr-iwf/iwf/internal/mikey/sakke"
)

// Keyring holds the certificates of the KMSs that are trusted, and the key sets
// of our own users for any number of key periods. It never changes, so several
// goroutines may use it at once; to change keys, load another. The zero Keyring
// is empty.
type Keyring struct {
	certificates []*certificate
	keySets      map[string][]*keySet // by user
}

type certificate struct {
	kmsdoc.Certificate
	encryption *sakke.PublicKey
	signing    *eccsi.PublicKey
}

type keySet struct {
	certificate *certificate
	period      uint64
	receiving   *sakke.ReceiverKey
	signing     *eccsi.SigningKey
}

// Holds reports whether a user has a key set for a time.
func (k *Keyring) Holds(user string, at time.Time) bool {
	_, err := k.keySet(user, "", at)
	return err == nil
}

// keySet finds a user's keys for a time: from the given KMS, or else from any.
func (k *Keyring) keySet(user, kms string, at time.Time) (*keySet, error) {
	for _, s := range k.keySets[user] {
		if c := s.certificate; (kms == "" || c.KmsURI == kms) && c.validAt(at) && c.Period(at) == s.period {
			return s, nil
		}
	}
	return nil, fmt.Errorf("%w: the user has no key set for %s", ErrNoKey, at.UTC().Format(time.RFC3339))
}

// certificate finds a KMS's certificate for a time. Where a KMS has changed its
// master keys and two are valid, it is the newer.
func (k *Keyring) certificate(kms string, at time.Time) (*certificate, error) {
	for _, c := range k.certificates {
		if c.KmsURI == kms && c.validAt(at) {
			return c, nil
		}
	}
	return nil, fmt.Errorf("%w: no certificate of the KMS %.80q is valid at %s", ErrNoKey, kms, at.UTC().Format(time.RFC3339))
}

// homeKMS returns the KMSs whose certificates list a user's domain.
func (k *Keyring) homeKMS(user string, at time.Time) (uris []string) {
	domain := domainOf(user)
	matches := func(listed string) bool { return strings.EqualFold(strings.TrimSpace(listed), domain) }
	for _, c := range k.certificates {
		if c.validAt(at) && c.Domains != nil && slices.ContainsFunc(c.Domains.Names, matches) {
			uris = append(uris, c.KmsURI)
		}
	}
	return uris
}

// domainOf returns the host of a URI, which may lack its scheme or its user.
func domainOf(uri string) string {
	_, host, found := strings.Cut(uri, "@")
	if !found {
		host = uri[strings.Index(uri, ":")+1:]
	}
	return host[:strings.IndexAny(host+";", ":;?")]
}

func (c *certificate) validFrom() time.Time {
	if c.ValidFrom == nil {
		return time.Time{}
	}
	return c.ValidFrom.Time
}

func (c *certificate) validAt(t time.Time) bool {
	return !t.Before(c.validFrom()) && (c.ValidTo == nil || !t.After(c.ValidTo.Time))
}

func (c *certificate) uid(user string, at time.Time) []byte { return c.UID(user, c.Period(at)) }

func checkURIs(from, to string) error {
	if min(len(from), len(to)) == 0 || max(len(from), len(to)) > kmsdoc.MaxURI {
		return fmt.Errorf("the sender's and the receiver's URI must have 1 to %d octets", kmsdoc.MaxURI)
	}
	return nil
}
