package sakke

import (
	"crypto/rand"

	"filippo.io/bigmod"
)

// MasterKey is a KMS Master Secret (z).
type MasterKey struct {
	z      *bigmod.Nat
	public *PublicKey
}

// GenerateMasterKey returns a random secret from 2 to q-1 (RFC 6508 6.1).
func GenerateMasterKey() *MasterKey {
	for b := make([]byte, elementSize); ; {
		rand.Read(b)
		if z, err := bigmod.NewNat().SetBytes(b, q); err == nil && z.IsZero()|z.IsOne() == 0 {
			return newMasterKey(z)
		}
	}
}

func newMasterKey(z *bigmod.Nat) *MasterKey {
	return &MasterKey{z, &PublicKey{repeat(generator, z.Bytes(q))}}
}

// Public returns Z.
func (m *MasterKey) Public() *PublicKey { return m.public }

// Issue returns an identifier's RSK, [1/(a+z)]P (RFC 6508 6.1.1).
func (m *MasterKey) Issue(id []byte) []byte {
	return repeat(generator, invert(reduce(id).Add(m.z, q), q).Bytes(q)).bytes()
}
