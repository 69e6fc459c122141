package tetra

import (
	"fmt"
	"math"

	"example.org/lmr-iwf/lmr"
)

// LIP is a PDU of the Location Information Protocol. A field is nil when the PDU
// lacks it or says that it is unknown.
type LIP struct {
	Type LIPType `json:"type"`
	// Age is 0 under 5 s, 1 under 5 min, 2 under 30 min and 3 unknown.
	Age  *uint8   `json:"age,omitempty"`
	Time *LIPTime `json:"time,omitempty"`
	// Shape and VelocityType say which fields a long report has.
	Shape        uint8 `json:"shape,omitempty"`
	VelocityType uint8 `json:"velocity_type,omitempty"`
	// Position is nil when the radio has no fix.
	Position *lmr.Location `json:"position,omitempty"`
	// PositionError is 0 to 5 for within 2 m to 200 km, 6 worse and 7 unknown.
	PositionError *uint8   `json:"position_error,omitempty"`
	Uncertainty   *float64 `json:"uncertainty_m,omitempty"`
	Altitude      *int     `json:"altitude_m,omitempty"`
	// UserAltitude says that Altitude has a datum of the user's, not WGS 84.
	UserAltitude bool     `json:"user_altitude,omitempty"`
	Speed        *float64 `json:"speed_kmh,omitempty"`
	// Direction means nothing without Speed.
	Direction    *float64 `json:"direction_deg,omitempty"`
	AckRequested bool     `json:"ack_requested,omitempty"`
	// A report has either a Reason or UserData.
	Reason   *Reason `json:"reason,omitempty"`
	UserData *uint8  `json:"user_data,omitempty"`
	// ReportType is the form of report that an immediate request asks for, and
	// Response says that the PDU answers such a request.
	Response   bool      `json:"response,omitempty"`
	ReportType *uint8    `json:"report_type,omitempty"`
	Elements   []Element `json:"elements,omitempty"`
	// Bits is how many bits were understood, counting the protocol identifier.
	Bits int `json:"bits"`
}

// LIPType is the kind of a LIP PDU.
type LIPType string

// OtherLIP stands for acknowledgements, configuration and backlogs, which are
// not decoded.
const (
	ShortLocationReport LIPType = "short"
	LongLocationReport  LIPType = "long"
	ImmediateRequest    LIPType = "immediate_request"
	OtherLIP            LIPType = "other"
)

// LIPTime is when a position was taken.
type LIPTime struct {
	Day    uint8 `json:"day"`
	Hour   uint8 `json:"hour"`
	Minute uint8 `json:"minute"`
	Second uint8 `json:"second"`
}

// Reason is why a radio sent a location report (TS 100 392-18-1 6.3.64).
type Reason uint8

// The reasons that need a name.
const (
	ReasonEmergency Reason = 2
	ReasonInterval  Reason = 129
)

// Element is an optional, type 5 element. Value is zero beyond 64 bits.
type Element struct {
	ID    uint8  `json:"id"`
	Bits  int    `json:"bits"`
	Value uint64 `json:"value"`
}

const (
	lipShort, lipLong                         = 0, 1
	extensionImmediate, extensionReport       = 1, 3
	elementStatus                             = 15
	longitudeBits, latitudeBits               = 25, 24
	degreesPerUnit                            = 360.0 / (1 << longitudeBits) // on both axes
	unknownAge, unknownError, unknownVelocity = 3, 7, 127
)

// ParseLIP reads the user data of the protocol LocationInformation.
func ParseLIP(userData Bits) (LIP, error) {
	r := &reader{bits: userData}
	var l LIP
	switch kind := r.uint("LIP PDU type", 2); kind {
	case lipShort:
		l.readShort(r)
	case lipLong:
		if err := l.readExtended(r); err != nil {
			return LIP{}, err
		}
	default:
		return LIP{}, fmt.Errorf("LIP PDU type %d is reserved", kind)
	}
	if r.err != nil {
		return LIP{}, r.err
	}
	l.Bits = 8 + r.at
	return l, nil
}

// Status returns the status that a long report carries, if any.
func (l LIP) Status() (Status, bool) {
	for _, element := range l.Elements {
		if element.ID == elementStatus && element.Bits == 16 {
			return Status(element.Value), true
		}
	}
	return 0, false
}

func (l *LIP) readShort(r *reader) {
	l.Type = ShortLocationReport
	l.Age = new(r.uint8("time elapsed", 2))
	l.readPosition(r)
	l.PositionError = new(r.uint8("position error", 3))
	l.readSpeed(r)
	l.readDirection(r, 4)
	l.readReason(r)
}

// readPosition takes 0, 0 for no fix, as radios mean it. An unknown position
// error proves nothing: it comes with real positions too.
func (l *LIP) readPosition(r *reader) {
	lon, lat := r.int("longitude", longitudeBits), r.int("latitude", latitudeBits)
	if lon != 0 || lat != 0 {
		l.Position = &lmr.Location{Lat: float64(lat) * degreesPerUnit, Lon: float64(lon) * degreesPerUnit}
	}
}

func (l *LIP) readSpeed(r *reader) {
	switch k := float64(r.uint("horizontal velocity", 7)); {
	case k <= 28:
		l.Speed = &k
	case k < unknownVelocity:
		l.Speed = new(16 * math.Pow(1.038, k-13))
	}
}

func (l *LIP) readDirection(r *reader, width int) {
	l.Direction = new(math.Ldexp(360*float64(r.uint("direction of travel", width)), -width))
}

func (l *LIP) readReason(r *reader) {
	if r.flag("type of additional data") {
		l.UserData = new(r.uint8("user defined data", 8))
	} else {
		l.Reason = new(Reason(r.uint8("reason for sending", 8)))
	}
}

// LocationReport makes a short location report. A nil position means no fix.
func LocationReport(position *lmr.Location, reason Reason) PDU {
	var at lmr.Location
	age := uint64(unknownAge)
	if position != nil {
		at, age = *position, 0
	}
	var w writer
	w.uint(lipShort, 2)
	w.uint(age, 2)
	w.uint(coordinate(at.Lon, longitudeBits), longitudeBits)
	w.uint(coordinate(at.Lat, latitudeBits), latitudeBits)
	w.uint(unknownError, 3)
	w.uint(unknownVelocity, 7)
	w.uint(0xF, 4)
	w.flag(false)
	w.uint(uint64(reason), 8)
	return PDU{Protocol: LocationInformation, UserData: w.Bits}
}

// coordinate keeps 90° N and 180° E from wrapping to the far side.
func coordinate(degrees float64, width int) uint64 {
	return uint64(min(int64(math.Round(degrees/degreesPerUnit)), 1<<(width-1)-1))
}
