package mikey

import (
	"encoding/base64"
	"encoding/hex"
	"errors"
	"fmt"
	"reflect"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"example.org/lmr-iwf/iwf/internal/mikey/eccsi"
	"example.org/lmr-iwf/iwf/internal/mikey/kmsdoc"
	"example.org/lmr-iwf/iwf/internal/mikey/sakke"
)

// File is one of a KMS's XML documents. Errors cite its name.
type File struct {
	Name string
	Data []byte
}

// Load returns a keyring with the certificates and key sets in some files, in any
// order. What any file marks as revoked is left out. Every key is validated, which
// takes a pairing for each key set and is spread over all processors; one bad key
// fails the whole.
func Load(files ...File) (*Keyring, error) {
	l := loader{Keyring: Keyring{keySets: make(map[string][]*keySet)}}
	for _, file := range files {
		if err := l.read(file); err != nil {
			return nil, fmt.Errorf("%s: %w", file.Name, err)
		}
	}
	l.dropRevokedKeySets()
	if err := l.validateKeySets(); err != nil {
		return nil, err
	}
	l.dropRevokedCertificates()
	slices.SortStableFunc(l.certificates, func(a, b *certificate) int { return b.validFrom().Compare(a.validFrom()) })
	return &Keyring{l.certificates, l.keySets}, nil
}

type loader struct {
	Keyring
	pending []pendingSet
}

// pendingSet is a key set that is yet to be validated.
type pendingSet struct {
	kmsdoc.KeySet
	file string
}

func (l *loader) read(file File) error {
	doc, err := kmsdoc.Parse(file.Data)
	if err != nil {
		return err
	}
	for _, s := range doc.KeySets {
		l.pending = append(l.pending, pendingSet{s, file.Name})
	}
	for _, c := range doc.Certificates {
		if err := l.addCertificate(c); err != nil {
			return fmt.Errorf("the certificate of %q: %w", c.KmsURI, err)
		}
	}
	return nil
}

func (l *loader) addCertificate(c kmsdoc.Certificate) error {
	// Each user's files tend to repeat the certificate.
	if slices.ContainsFunc(l.certificates, func(have *certificate) bool { return reflect.DeepEqual(have.Certificate, c) }) {
		return nil
	}
	encryption, err := sakke.ParsePublicKey(c.PubEncKey)
	if err != nil {
		return err
	}
	signing, err := eccsi.ParsePublicKey(c.PubAuthKey)
	if err != nil {
		return err
	}
	l.certificates = append(l.certificates, &certificate{c, encryption, signing})
	return nil
}

func (l *loader) dropRevokedKeySets() {
	l.pending = withoutRevoked(l.pending, func(s pendingSet) (string, bool) {
		return fmt.Sprintf("%q %q %d", s.KmsURI, s.UserURI, s.KeyPeriodNo), s.Revoked
	})
}

// dropRevokedCertificates takes their key sets with them. Were those an error, a
// reload would fail and leave the revoked keys in use.
func (l *loader) dropRevokedCertificates() {
	l.certificates = withoutRevoked(l.certificates, func(c *certificate) (string, bool) {
		return string(c.PubAuthKey), c.Revoked
	})
	for user, sets := range l.keySets {
		l.keySets[user] = slices.DeleteFunc(sets, func(s *keySet) bool { return !slices.Contains(l.certificates, s.certificate) })
	}
}

// withoutRevoked drops the revoked items, and other copies of them.
func withoutRevoked[T any](items []T, describe func(T) (name string, revoked bool)) []T {
	revoked := make(map[string]bool)
	for _, item := range items {
		if name, is := describe(item); is {
			revoked[name] = true
		}
	}
	return slices.DeleteFunc(items, func(item T) bool {
		name, _ := describe(item)
		return revoked[name]
	})
}

func (l *loader) validateKeySets() error {
	sets := make([]*keySet, len(l.pending))
	var group errgroup.Group
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i, s := range l.pending {
		group.Go(func() (err error) {
			if sets[i], err = l.validate(s.KeySet); err != nil {
				return fmt.Errorf("%s: the key set of %q for period %d: %w", s.file, s.UserURI, s.KeyPeriodNo, err)
			}
			return nil
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	for i, s := range l.pending {
		l.keySets[s.UserURI] = append(l.keySets[s.UserURI], sets[i])
	}
	return nil
}

// validate finds the certificate under which a key set is valid.
func (l *loader) validate(s kmsdoc.KeySet) (set *keySet, err error) {
	err = fmt.Errorf("no file has a certificate of its KMS %q", s.KmsURI)
	for _, c := range l.certificates {
		if c.KmsURI == s.KmsURI && err != nil {
			set, err = c.validate(s)
		}
	}
	return set, err
}

func (c *certificate) validate(s kmsdoc.KeySet) (*keySet, error) {
	uid := c.UID(s.UserURI, s.KeyPeriodNo)
	inHex := strings.EqualFold(s.UserID, hex.EncodeToString(uid))
	if s.UserID != "" && !inHex && s.UserID != base64.StdEncoding.EncodeToString(uid) {
		return nil, errors.New("its UserID is not the UID of that user and period under the certificate, in hex or base64")
	}
	signing, err := eccsi.NewSigningKey(c.signing, uid, s.UserSigningKeySSK, s.UserPubTokenPVT)
	if err != nil {
		return nil, err
	}
	receiving, err := sakke.NewReceiverKey(c.encryption, uid, s.UserDecryptKey)
	return &keySet{c, s.KeyPeriodNo, receiving, signing}, err
}
