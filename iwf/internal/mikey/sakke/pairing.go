package sakke

import "math/big"

// pair returns the Tate-Lichtenbaum pairing <r,s> of two points with z = 1
// (RFC 6508 3.2). It branches on the bits of q alone.
func pair(r, s point) []byte {
	steps := new(big.Int).SetBytes(q.Nat().SubOne(q).Bytes(q))
	c := jacobian(r)
	v := extension{}.identity()
	for bit := steps.BitLen() - 2; bit >= 0; bit-- {
		v = v.double().combine(c.tangent(s))
		if steps.Bit(bit) == 1 {
			v = v.combine(c.chord(r, s))
		}
	}
	return v.double().double().bytes() // the power (p+1)/q = 4
}

// jacobian is (x/z², y/z³), the moving point of Miller's loop. A factor in F_p
// makes no difference in PF_p, so each line is scaled to need no division.
type jacobian struct{ x, y, z element }

// tangent doubles c, and returns the tangent at c evaluated at [i]s.
func (c *jacobian) tangent(s point) extension {
	zz, yy2 := c.z.square(), c.y.square().twice()
	rise, run := c.x.sub(zz).mul(c.x.add(zz)).thrice(), c.y.mul(c.z).twice()
	line := extension{rise.mul(s.x.mul(zz).add(c.x)).sub(yy2), s.y.mul(run).mul(zz)}

	xyy4 := c.x.mul(yy2).twice()
	x := rise.square().sub(xyy4.twice())
	*c = jacobian{x, rise.mul(xyy4.sub(x)).sub(yy2.square().twice()), run}
	return line
}

// chord adds r to c, and returns the line through both evaluated at [i]s.
func (c *jacobian) chord(r, s point) extension {
	zz := c.z.square()
	h := r.x.mul(zz).sub(c.x)
	rise, run := r.y.mul(zz).mul(c.z).sub(c.y), c.z.mul(h)
	line := extension{rise.mul(s.x.add(r.x)).sub(r.y.mul(run)), s.y.mul(run)}

	hh := h.square()
	hhh, xhh := hh.mul(h), hh.mul(c.x)
	x := rise.square().sub(hhh).sub(xhh.twice())
	*c = jacobian{x, rise.mul(xhh.sub(x)).sub(c.y.mul(hhh)), run}
	return line
}
