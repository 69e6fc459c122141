// Package mckey has the symmetric keys of TS 33.180 and their derivation
// function. XML protection, protected payloads and MIKEY-SAKKE share them, so
// one SPK value serves both XML and signalling messages.
package mckey

import (
	"crypto/rand"
	"crypto/subtle"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"strconv"
)

// Size is the length of every key in octets (TS 33.180 E.1.1).
const Size = 16

const (
	idSize       = 4
	purposeShift = 28
)

// Purpose is the tag in the top four bits of a key's ID (TS 33.180 5.2.3).
type Purpose uint8

// The purposes that an IWF meets.
const (
	GMK Purpose = iota // group master key: a group's data
	PCK                // private call key: one-to-one data
	CSK                // client-server key
	SPK                // signalling protection key: XML and signalling between servers
)

func (p Purpose) String() string {
	if p > SPK {
		return "key of purpose " + strconv.Itoa(int(p))
	}
	return [...]string{"GMK", "PCK", "CSK", "SPK"}[p]
}

// ID names a key. It is public.
type ID uint32

// Purpose returns the ID's tag.
func (id ID) Purpose() Purpose { return Purpose(id >> purposeShift) }

// Bytes returns the ID as it is sent.
func (id ID) Bytes() []byte { return binary.BigEndian.AppendUint32(nil, uint32(id)) }

func (id ID) String() string { return hex.EncodeToString(id.Bytes()) }

// Key is a secret with its ID. Printing, logging and JSON show the ID alone;
// only Secret and the two binary marshallers give it away. The zero Key is no key,
// and whatever takes a Key refuses it.
type Key struct {
	_  [0]func() // == would compare addresses
	id ID
	// fmt calls no methods on an unexported field, but it never follows a
	// pointer to a string.
	secret *string
}

// New returns the key with the given ID and secret.
func New(id ID, secret []byte) (Key, error) {
	if len(secret) != Size {
		return Key{}, fmt.Errorf("the key has %d octets, not %d", len(secret), Size)
	}
	return Key{id: id, secret: new(string(secret))}, nil
}

// Parse reads a key as people configure it, with ID and secret in hex, and
// checks that the ID is tagged for the purpose.
func Parse(purpose Purpose, id, secret string) (Key, error) {
	number, err := strconv.ParseUint(id, 16, 32)
	if err != nil || len(id) != 2*idSize {
		return Key{}, fmt.Errorf("the %s's ID must be %d hex digits", purpose, 2*idSize)
	}
	if ID(number).Purpose() != purpose {
		return Key{}, fmt.Errorf("the %s's ID must start with its purpose tag, the digit %x", purpose, uint8(purpose))
	}
	octets, err := hex.DecodeString(secret)
	if err != nil || len(octets) != Size {
		return Key{}, fmt.Errorf("the %s must be %d hex digits", purpose, 2*Size)
	}
	return New(ID(number), octets)
}

// Generate returns a random key with a random ID tagged for the purpose.
func Generate(purpose Purpose) Key {
	var random [idSize + Size]byte
	rand.Read(random[:])
	id := ID(purpose)<<purposeShift | ID(binary.BigEndian.Uint32(random[:]))&untagged
	return Key{id: id, secret: new(string(random[idSize:]))}
}

// ID returns the key's ID.
func (k Key) ID() ID { return k.id }

// IsZero reports whether k is no key.
func (k Key) IsZero() bool { return k.secret == nil }

// Secret returns a copy of the secret.
func (k Key) Secret() []byte {
	if k.IsZero() {
		return nil
	}
	return []byte(*k.secret)
}

// Equal compares IDs, and secrets in constant time.
func (k Key) Equal(other Key) bool {
	return k.id == other.id && subtle.ConstantTimeCompare(k.Secret(), other.Secret()) == 1
}

// String names the key, as in "SPK 30000001".
func (k Key) String() string {
	if k.IsZero() {
		return "no key"
	}
	return k.id.Purpose().String() + " " + k.id.String()
}

// MarshalText gives JSON and slog the key's name. There is no way back from it.
func (k Key) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// MarshalBinary returns the ID and the secret, for storage.
func (k Key) MarshalBinary() ([]byte, error) {
	if k.IsZero() {
		return nil, nil
	}
	return append(k.id.Bytes(), *k.secret...), nil
}

// MarshalCBOR is MarshalBinary as a byte string. An encoder that is set to ignore
// MarshalBinary would otherwise store a key as an empty map.
func (k Key) MarshalCBOR() ([]byte, error) {
	const byteString = 0x40 // with a length below 24 (RFC 8949 3.1)
	data, err := k.MarshalBinary()
	return append([]byte{byteString | byte(len(data))}, data...), err
}

// UnmarshalBinary reads what MarshalBinary returned.
func (k *Key) UnmarshalBinary(data []byte) (err error) {
	switch len(data) {
	case 0:
		*k = Key{}
	case idSize + Size:
		*k, err = New(ID(binary.BigEndian.Uint32(data)), data[idSize:])
	default:
		err = fmt.Errorf("the stored key has %d octets, not %d", len(data), idSize+Size)
	}
	return err
}
