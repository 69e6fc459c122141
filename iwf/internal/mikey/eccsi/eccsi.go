// Package eccsi implements the identity-based signatures of RFC 6507 over P-256
// and SHA-256, as MIKEY-SAKKE uses them (RFC 6509 2.1.1).
//
// All arithmetic on secrets is that of filippo.io/nistec and filippo.io/bigmod,
// which is constant-time. Secrets are not wiped from memory.
package eccsi

import (
	"bytes"
	"errors"
	"fmt"
	"slices"

	"filippo.io/bigmod"
	"filippo.io/nistec"
)

// SignatureSize is the length of r ‖ s ‖ PVT.
const SignatureSize = 2*scalarSize + pointSize

var errSignature = errors.New("the ECCSI signature is not valid")

// PublicKey is a KMS Public Authentication Key (KPAK).
type PublicKey struct {
	point   *nistec.P256Point
	encoded []byte
}

// ParsePublicKey reads a KPAK in the form 04 ‖ x ‖ y.
func ParsePublicKey(kpak []byte) (*PublicKey, error) {
	point, err := parsePoint(kpak)
	if err != nil {
		return nil, fmt.Errorf("the KPAK %w", err)
	}
	return &PublicKey{point, bytes.Clone(kpak)}, nil
}

// Bytes returns what ParsePublicKey reads.
func (k *PublicKey) Bytes() []byte { return bytes.Clone(k.encoded) }

// hs returns HS = hash(G ‖ KPAK ‖ ID ‖ PVT).
func (k *PublicKey) hs(id, pvt []byte) []byte {
	return hash(nistec.NewP256Point().SetGenerator().Bytes(), k.encoded, id, pvt)
}

// signer returns HS and Y = [HS]PVT + KPAK, the public half of an SSK.
func (k *PublicKey) signer(id, pvt []byte) (hs []byte, y *nistec.P256Point, err error) {
	token, err := parsePoint(pvt)
	if err != nil {
		return nil, nil, fmt.Errorf("the PVT %w", err)
	}
	hs = k.hs(id, pvt)
	y = multiply(token, reduce(hs))
	return hs, y.Add(y, k.point), nil
}

// Verify checks that the holder of an identifier signed a message (RFC 6507 5.2.2).
// Anyone can turn a valid signature into a second valid one, so a replay must be
// recognized by the message and not by the signature.
func (k *PublicKey) Verify(id, message, signature []byte) error {
	if len(signature) != SignatureSize {
		return errSignature
	}
	r, s, pvt := signature[:scalarSize], signature[scalarSize:2*scalarSize], signature[2*scalarSize:]
	hs, y, err := k.signer(id, pvt)
	if err != nil {
		return err
	}
	if reduce(r).IsZero() == 1 || reduce(s).IsZero() == 1 {
		return errSignature
	}
	sum := multiplyBase(reduce(hash(hs, r, message)))
	sum.Add(sum, multiply(y, reduce(r)))
	if jx, err := multiply(sum, reduce(s)).BytesX(); err != nil || !bytes.Equal(jx, r) {
		return errSignature
	}
	return nil
}

// SigningKey is a validated Secret Signing Key (SSK) with its Public Validation
// Token (PVT).
type SigningKey struct {
	ssk     *bigmod.Nat
	hs, pvt []byte
}

// NewSigningKey validates the pair that a KMS issued for an identifier (RFC 6507 5.1.2).
func NewSigningKey(kpak *PublicKey, id, ssk, pvt []byte) (*SigningKey, error) {
	secret, err := parseScalar(ssk)
	if err != nil {
		return nil, fmt.Errorf("the SSK %w", err)
	}
	hs, y, err := kpak.signer(id, pvt)
	if err != nil {
		return nil, err
	}
	if !bytes.Equal(multiplyBase(secret).Bytes(), y.Bytes()) {
		return nil, errors.New("the SSK and PVT were not issued for this identity under this KPAK")
	}
	return &SigningKey{secret, hs, bytes.Clone(pvt)}, nil
}

// Sign returns r ‖ s ‖ PVT (RFC 6507 5.2.1).
func (k *SigningKey) Sign(message []byte) []byte {
	for {
		if signature, ok := k.sign(message, randomScalar()); ok {
			return signature
		}
	}
}

// sign signs with the ephemeral j, or reports that another is needed.
func (k *SigningKey) sign(message []byte, j *bigmod.Nat) ([]byte, bool) {
	r := multiplyBase(j).Bytes()[1 : 1+scalarSize]
	divisor := reduce(r).Mul(k.ssk, order).Add(reduce(hash(k.hs, r, message)), order)
	s := invert(divisor).Mul(j, order)
	return slices.Concat(r, s.Bytes(order), k.pvt), divisor.IsZero() == 0
}
