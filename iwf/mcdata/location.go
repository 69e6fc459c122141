package mcdata

import (
	"errors"
	"fmt"
	"math"
	"time"
)

// Location is a position on WGS 84, in degrees north and east.
type Location struct{ Lat, Lon float64 }

// A coordinate has 24 bits (TS 23.032 6.1). Latitude is a sign and a magnitude,
// longitude two's complement.
const (
	coordinateLength = 3
	coordinateSign   = 1 << 23
	maxCoordinate    = 1<<24 - 1
	latitudeStep     = 90.0 / (1 << 23)
	longitudeStep    = 360.0 / (1 << 24)
)

// An altitude is a direction and 15 bits of metres (TS 23.032 6.3).
const (
	altitudeLength = 2
	depthBit       = 1 << 15
)

// Valid reports whether both coordinates are numbers within their range.
func (l Location) Valid() bool { return math.Abs(l.Lat) <= 90 && math.Abs(l.Lon) <= 180 }

// coordinates codes a valid location, rounding down.
func (l Location) coordinates() (lat, lon uint32) {
	lat = min(uint32(math.Abs(l.Lat)/latitudeStep), coordinateSign-1)
	if l.Lat < 0 {
		lat |= coordinateSign
	}
	return lat, uint32(int32(math.Floor(l.Lon/longitudeStep))) & maxCoordinate
}

func locationAt(lat, lon uint64) Location {
	east := int(lon)
	if lon&coordinateSign != 0 {
		east -= maxCoordinate + 1
	}
	return Location{Lat: float64(signed(lat, coordinateSign)) * latitudeStep, Lon: float64(east) * longitudeStep}
}

// signed reads a number that is coded as a sign bit and a magnitude.
func signed(n, signBit uint64) int {
	if n&signBit != 0 {
		return -int(n &^ signBit)
	}
	return int(n)
}

// LocationPayload returns a LOCATION payload, exact to 2.4 m. A location that is
// not valid gives one that Marshal refuses, never some other position.
func LocationPayload(l Location) Payload {
	if !l.Valid() {
		return Payload{Type: ContentLocation}
	}
	lat, lon := l.coordinates()
	return Payload{Type: ContentLocation, Data: []byte{
		byte(lat >> 16), byte(lat >> 8), byte(lat), byte(lon >> 16), byte(lon >> 8), byte(lon),
	}}
}

// Location returns the position in a LOCATION payload.
func (p Payload) Location() (Location, error) {
	if err := p.expect(ContentLocation, 2*coordinateLength); err != nil {
		return Location{}, err
	}
	return locationAt(bigEndian(p.Data[:coordinateLength]), bigEndian(p.Data[coordinateLength:])), nil
}

// Altitude returns the metres in a LOCATION ALTITUDE payload, negative for a
// depth.
func (p Payload) Altitude() (int, error) {
	if err := p.expect(ContentLocationAltitude, altitudeLength); err != nil {
		return 0, err
	}
	return signed(bigEndian(p.Data), depthBit), nil
}

// Timestamp returns the time in a LOCATION TIMESTAMP payload, taken as UTC.
func (p Payload) Timestamp() (time.Time, error) {
	length := 1 // the octet that gives the length of the rest
	if len(p.Data) > 0 {
		length += int(p.Data[0])
	}
	if err := p.expect(ContentLocationTimestamp, length); err != nil {
		return time.Time{}, err
	}
	t, err := time.Parse(time.DateTime, string(p.Data[1:]))
	if err != nil {
		return time.Time{}, errors.New("LOCATION TIMESTAMP payload: not of the form yyyy-mm-dd hh:mm:ss.fffff")
	}
	return t, nil
}

func (p Payload) expect(t ContentType, length int) error {
	switch {
	case p.Type != t:
		return fmt.Errorf("the payload is %s, not %s", p.Type, t)
	case len(p.Data) != length:
		return fmt.Errorf("%s payload: %d octets, not %d", t, len(p.Data), length)
	}
	return nil
}
