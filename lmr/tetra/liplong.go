package tetra

import (
	"errors"
	"fmt"
	"math"
)

func (l *LIP) readExtended(r *reader) error {
	switch r.uint("PDU type extension", 4) {
	case extensionReport:
		return l.readLong(r)
	case extensionImmediate:
		l.Type = ImmediateRequest
		l.Response = r.flag("request/response flag")
		l.ReportType = new(r.uint8("report type", 2))
		l.readElements(r)
	default:
		l.Type = OtherLIP
	}
	return nil
}

func (l *LIP) readLong(r *reader) error {
	l.Type = LongLocationReport
	switch r.uint("time type", 2) {
	case 1:
		l.Age = new(r.uint8("time elapsed", 2))
	case 2:
		l.Time = &LIPTime{Day: r.uint8("day", 5), Hour: r.uint8("hour", 5), Minute: r.uint8("minute", 6), Second: r.uint8("second", 6)}
	case 3:
		return errors.New("LIP time type 3 is reserved")
	}
	if err := l.readShape(r); err != nil {
		return err
	}
	l.readVelocity(r)
	l.AckRequested = r.flag("acknowledgement request")
	l.readReason(r)
	l.readElements(r)
	return nil
}

// shape lists what follows a location's coordinates, in this order.
type shape struct {
	circle        bool
	outlineBits   int // of an ellipse or arc
	altitude      bool
	qualityBits   int // altitude uncertainty and confidence level
	positionError bool
}

var shapes = [...]shape{
	1:  {},
	2:  {circle: true},
	3:  {outlineBits: 20, qualityBits: 3},
	4:  {altitude: true},
	5:  {circle: true, altitude: true},
	6:  {outlineBits: 20, altitude: true, qualityBits: 3},
	7:  {circle: true, altitude: true, qualityBits: 3},
	8:  {outlineBits: 20, altitude: true, qualityBits: 6},
	9:  {outlineBits: 48, qualityBits: 3},
	10: {positionError: true},
}

func (l *LIP) readShape(r *reader) error {
	l.Shape = r.uint8("location shape", 4)
	if l.Shape == 0 {
		return nil
	}
	if int(l.Shape) >= len(shapes) {
		return fmt.Errorf("LIP location shape %d is reserved", l.Shape)
	}
	s := shapes[l.Shape]
	l.readPosition(r)
	if s.circle {
		if k := float64(r.uint("position uncertainty", 6)); k < 63 {
			l.Uncertainty = new(2*math.Pow(1.2, k+5) - 4)
		}
	}
	r.skip("location outline", s.outlineBits)
	if s.altitude {
		l.readAltitude(r)
	}
	r.skip("confidence level", s.qualityBits)
	if s.positionError {
		l.PositionError = new(r.uint8("position error", 3))
	}
	return nil
}

func (l *LIP) readAltitude(r *reader) {
	l.UserAltitude = r.flag("altitude type")
	switch a := int(r.uint("altitude", 11)); {
	case a >= 1927:
		l.Altitude = new(2450 + 75*(a-1927))
	case a >= 1201:
		l.Altitude = new(1000 + 2*(a-1201))
	case a >= 1:
		l.Altitude = new(a - 201)
	}
}

func (l *LIP) readVelocity(r *reader) {
	// By velocity type: the bits of uncertainty and vertical velocity that lie
	// between the speed and the direction, and those after the direction.
	between := [8]int{2: 3, 3: 8, 4: 14, 6: 3, 7: 14}
	after := [8]int{6: 3, 7: 3}
	l.VelocityType = r.uint8("velocity type", 3)
	if l.VelocityType == 0 {
		return
	}
	l.readSpeed(r)
	r.skip("velocity", between[l.VelocityType])
	if l.VelocityType >= 5 {
		l.readDirection(r, 8)
	}
	r.skip("direction uncertainty", after[l.VelocityType])
}

// readElements stops at padding or at an element that is cut short: a faulty
// option must not cost the report, which may be an emergency.
func (l *LIP) readElements(r *reader) {
	for r.err == nil {
		next := *r
		e := Element{ID: next.uint8("element identifier", 5), Bits: int(next.uint("element length", 6))}
		if e.Bits == 0 {
			e.Bits = 8 * (7 + int(next.uint("element length extension", 7)))
		}
		if e.Bits <= 64 {
			e.Value = next.uint("element", e.Bits)
		} else {
			next.skip("element", e.Bits)
		}
		if next.err != nil {
			return
		}
		*r, l.Elements = next, append(l.Elements, e)
	}
}
