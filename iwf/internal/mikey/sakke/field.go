package sakke

import (
	"math/bits"

	"filippo.io/bigmod"
)

const elementSize = 128

// element is a member of F_p, as the limbs of a bigmod.Nat. Being a value, it
// lets formulas read as they are printed and keeps them off the heap.
type element [elementSize * 8 / bits.UintSize]uint

func one() element { return element{1} }

func parseElement(b []byte) (element, error) {
	n, err := bigmod.NewNat().SetBytes(b, p)
	if err != nil {
		return element{}, err
	}
	return element(n.Bits()), nil
}

// into sets n to a. The caller makes n, so that it stays on the caller's stack.
func (a *element) into(n *bigmod.Nat) *bigmod.Nat {
	copy(n.ExpandFor(p).Bits(), a[:])
	return n
}

func (a element) bytes() []byte { return a.into(bigmod.NewNat()).Bytes(p) }

func (a element) isZero() bool { return a.into(bigmod.NewNat()).IsZero() == 1 }

func (a element) add(b element) element {
	return element(a.into(bigmod.NewNat()).Add(b.into(bigmod.NewNat()), p).Bits())
}

func (a element) sub(b element) element {
	return element(a.into(bigmod.NewNat()).Sub(b.into(bigmod.NewNat()), p).Bits())
}

func (a element) mul(b element) element {
	return element(a.into(bigmod.NewNat()).Mul(b.into(bigmod.NewNat()), p).Bits())
}

func (a element) square() element { return a.mul(a) }
func (a element) twice() element  { return a.add(a) }
func (a element) thrice() element { return a.add(a).add(a) }

// inverse returns 1/a, and 0 for 0.
func (a element) inverse() element { return element(invert(a.into(bigmod.NewNat()), p).Bits()) }

// choose returns b where the mask is all ones, and a where it is zero.
func (a element) choose(b element, mask uint) element {
	for i := range a {
		a[i] ^= mask & (a[i] ^ b[i])
	}
	return a
}

// invert returns x^(m-2) modulo the prime m.
func invert(x *bigmod.Nat, m *bigmod.Modulus) *bigmod.Nat {
	exponent := bigmod.NewNat().ExpandFor(m).SubOne(m).SubOne(m)
	return bigmod.NewNat().Exp(x, exponent.Bytes(m), m)
}

// extension is re + i·im in F_p², where i² = -1. Up to a factor in F_p it is a
// member of PF_p (RFC 6508 2.1).
type extension struct{ re, im element }

func (a extension) combine(b extension) extension {
	re, im := a.re.mul(b.re), a.im.mul(b.im)
	return extension{re.sub(im), a.re.add(a.im).mul(b.re.add(b.im)).sub(re).sub(im)}
}

func (a extension) double() extension {
	return extension{a.re.add(a.im).mul(a.re.sub(a.im)), a.re.mul(a.im).twice()}
}

func (extension) identity() extension { return extension{re: one()} }

func (a extension) choose(b extension, mask uint) extension {
	return extension{a.re.choose(b.re, mask), a.im.choose(b.im, mask)}
}

// bytes returns im/re, the representative in F_p (RFC 6508 3.2). Where re is
// zero that is zero, which is neither g nor any g^r that a sender would use.
func (a extension) bytes() []byte { return a.im.mul(a.re.inverse()).bytes() }
