// Package sakke implements Sakai-Kasahara key encryption (RFC 6508) with
// Parameter Set 1 of RFC 6509. An operation takes tens of milliseconds, so keep
// it off any path that other messages wait on.
//
// # Timing
//
// All arithmetic modulo p and q is that of filippo.io/bigmod, which is
// constant-time. On top of it, point multiplication and powers use a fixed window,
// read the whole table at each step and add by formulas without special cases;
// inversion is a fixed power; and the pairing branches on the public q alone. So
// no branch or address depends on the SSV, r, an RSK or the master secret.
//
// What is not constant-time: the length of an identifier; whether an input is
// refused, and by which check; and whether a random candidate for the master
// secret is discarded. The claim rests on reading the source. Neither the
// compiler's output nor the timing was measured, nothing is blinded against power
// analysis, and secrets are not wiped from memory.
package sakke

import (
	"bytes"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"slices"

	"filippo.io/bigmod"
)

const (
	// SSVSize is the length of a Shared Secret Value.
	SSVSize = 16
	// EncapsulatedSize is the length of the Encapsulated Data R ‖ H.
	EncapsulatedSize = pointSize + SSVSize
)

// PublicKey is a KMS Public Key (Z).
type PublicKey struct{ z point }

// ParsePublicKey reads Z in the form 04 ‖ x ‖ y.
func ParsePublicKey(b []byte) (*PublicKey, error) {
	z, err := parsePoint(b)
	if err != nil {
		return nil, fmt.Errorf("the KMS public key %w", err)
	}
	if !repeat(z, q.Nat().Bytes(q)).isInfinity() {
		return nil, errors.New("the KMS public key is not of order q")
	}
	return &PublicKey{z}, nil
}

// Bytes returns what ParsePublicKey reads.
func (k *PublicKey) Bytes() []byte { return k.z.bytes() }

// receiver returns [b]P + Z.
func (k *PublicKey) receiver(id []byte) point { return repeat(generator, id).combine(k.z) }

// Encapsulate returns the data from which only the holder of the identifier's RSK,
// and the KMS, can recover the SSV (RFC 6508 6.2.1).
func (k *PublicKey) Encapsulate(id []byte, ssv [SSVSize]byte) []byte {
	r := ephemeral(ssv[:], id)
	hint := mask(ssv[:], repeat(extension{one(), g}, r).bytes())
	return append(repeat(k.receiver(id), r).bytes(), hint...)
}

// ReceiverKey is a validated Receiver Secret Key (RSK).
type ReceiverKey struct {
	id     []byte
	public point // [b]P + Z
	rsk    *point
}

// NewReceiverKey validates the RSK that a KMS issued for an identifier (RFC 6508 6.1.2).
func NewReceiverKey(z *PublicKey, id, rsk []byte) (*ReceiverKey, error) {
	secret, err := parsePoint(rsk)
	if err != nil {
		return nil, fmt.Errorf("the RSK %w", err)
	}
	public := z.receiver(id).affine()
	if subtle.ConstantTimeCompare(pair(public, secret), g.bytes()) != 1 {
		return nil, errors.New("the RSK was not issued for this identity under this KMS public key")
	}
	return &ReceiverKey{bytes.Clone(id), public, &secret}, nil
}

// Decapsulate returns the SSV in Encapsulated Data (RFC 6508 6.2.2).
func (k *ReceiverKey) Decapsulate(data []byte) ([]byte, error) {
	if len(data) != EncapsulatedSize {
		return nil, fmt.Errorf("the SAKKE data has %d octets, not %d", len(data), EncapsulatedSize)
	}
	encoded, hint := data[:pointSize], data[pointSize:]
	r, err := parsePoint(encoded)
	if err != nil {
		return nil, fmt.Errorf("the SAKKE point %w", err)
	}
	ssv := mask(hint, pair(r, *k.rsk))
	if test := repeat(k.public, ephemeral(ssv, k.id)); subtle.ConstantTimeCompare(test.bytes(), encoded) != 1 {
		return nil, errors.New("the SAKKE data was altered, or made for another identity or KMS")
	}
	return ssv, nil
}

// ephemeral returns r = HashToIntegerRange(SSV ‖ b, q).
func ephemeral(ssv, id []byte) []byte {
	return reduce(expand(slices.Concat(ssv, id), elementSize)).Bytes(q)
}

// mask returns value XOR HashToIntegerRange(w, 2^n).
func mask(value, w []byte) []byte {
	masked := make([]byte, SSVSize)
	subtle.XORBytes(masked, value, expand(w, SSVSize))
	return masked
}

// expand is HashToIntegerRange (RFC 6508 5.1) for the range of size octets.
func expand(s []byte, size int) []byte {
	a := sha256.Sum256(s)
	var h [sha256.Size]byte
	var v []byte
	for len(v) < size {
		h = sha256.Sum256(h[:])
		block := sha256.Sum256(slices.Concat(h[:], a[:]))
		v = append(v, block[:]...)
	}
	return v[len(v)-size:]
}

// reduce returns an integer of any length modulo q.
func reduce(b []byte) *bigmod.Nat {
	above := must(bigmod.NewModulus(append([]byte{2}, make([]byte, len(b))...)))
	return bigmod.NewNat().Mod(must(bigmod.NewNat().SetBytes(b, above)), q)
}
