package sakke

import (
	"errors"
	"slices"
)

const (
	pointSize    = 1 + 2*elementSize
	uncompressed = 0x04
)

// point is (x/z, y/z) on the curve. Infinity is (0, 1, 0).
type point struct{ x, y, z element }

// parsePoint reads 04 ‖ x ‖ y and returns the point with z = 1.
func parsePoint(b []byte) (point, error) {
	if len(b) != pointSize || b[0] != uncompressed {
		return point{}, errors.New("is not the 257 octets 04, x, y")
	}
	x, errX := parseElement(b[1 : 1+elementSize])
	y, errY := parseElement(b[1+elementSize:])
	if errX != nil || errY != nil || !x.square().mul(x).sub(x.thrice()).sub(y.square()).isZero() {
		return point{}, errors.New("is not on the curve of parameter set 1")
	}
	return point{x, y, one()}, nil
}

// affine returns the same point with z = 1. Infinity becomes (0, 0), which no
// point of order q equals.
func (a point) affine() point {
	inverse := a.z.inverse()
	return point{a.x.mul(inverse), a.y.mul(inverse), one()}
}

func (a point) bytes() []byte {
	a = a.affine()
	return slices.Concat([]byte{uncompressed}, a.x.bytes(), a.y.bytes())
}

func (a point) isInfinity() bool { return a.z.isZero() && !a.y.isZero() }

func (point) identity() point { return point{y: one()} }

// combine adds by the complete formulas of Renes, Costello and Batina (2016),
// with a = -3 and b = 0. Among points of odd order they have no special case;
// elsewhere they may yield (0, 0, 0), which then persists.
func (a point) combine(b point) point {
	xx, yy, zz := a.x.mul(b.x), a.y.mul(b.y), a.z.mul(b.z)
	xy := a.x.add(a.y).mul(b.x.add(b.y)).sub(xx).sub(yy)
	yz := a.y.add(a.z).mul(b.y.add(b.z)).sub(yy).sub(zz)
	xz := a.x.add(a.z).mul(b.x.add(b.z)).sub(xx).sub(zz)
	return sum(xx, yy, zz, xy, yz, xz)
}

func (a point) double() point {
	return sum(a.x.square(), a.y.square(), a.z.square(), a.x.mul(a.y).twice(), a.y.mul(a.z).twice(), a.x.mul(a.z).twice())
}

// sum finishes an addition, given xx = x₁x₂, xy = x₁y₂ + x₂y₁ and so on.
func sum(xx, yy, zz, xy, yz, xz element) point {
	xz = xz.thrice()
	plus, minus := yy.add(xz), yy.sub(xz)
	u, v := xx.sub(zz).thrice(), xx.add(zz.thrice()).thrice()
	return point{
		x: xy.mul(plus).add(yz.mul(v)),
		y: plus.mul(minus).sub(u.mul(v)),
		z: yz.mul(minus).add(xy.mul(u)),
	}
}

func (a point) choose(b point, mask uint) point {
	return point{a.x.choose(b.x, mask), a.y.choose(b.y, mask), a.z.choose(b.z, mask)}
}
