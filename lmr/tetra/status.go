package tetra

import "fmt"

// Status is a pre-coded status (14.8.34).
type Status uint16

// Statuses with a fixed meaning. A network answers a status with
// StatusAcknowledged or StatusRefused.
const (
	StatusEmergency    Status = 0x0000
	StatusAcknowledged Status = 0xFE00
	StatusRefused      Status = 0xFE01
)

// StatusClass is the range that a status lies in (table 14.72).
type StatusClass string

// The ranges of a status.
const (
	ClassEmergency   StatusClass = "emergency"
	ClassReserved    StatusClass = "reserved"
	ClassShortReport StatusClass = "short_report"
	ClassUser        StatusClass = "user"
)

// Class returns the range that s lies in.
func (s Status) Class() StatusClass {
	switch {
	case s == StatusEmergency:
		return ClassEmergency
	case s < 0x7C00:
		return ClassReserved
	case s < 0x8000:
		return ClassShortReport
	}
	return ClassUser
}

// ShortReport reads s as SDS-SHORT-REPORT: 011111, type (2), reference (8).
func (s Status) ShortReport() (Report, bool) {
	if s.Class() != ClassShortReport {
		return Report{}, false
	}
	types := [...]DeliveryStatus{ProtocolNotSupported, MemoryFull, Received, Consumed} // table 29.22
	return Report{Status: types[s>>8&3], Reference: uint8(s)}, true
}

// DeliveryStatus is what a report says (table 29.16).
type DeliveryStatus uint8

// The delivery statuses that the gateway sends or acts on by name.
const (
	Received             DeliveryStatus = 0x00
	ReceivedAcknowledged DeliveryStatus = 0x01
	Consumed             DeliveryStatus = 0x02
	ConsumedAcknowledged DeliveryStatus = 0x03
	ForwardedExternally  DeliveryStatus = 0x04
	SentToGroup          DeliveryStatus = 0x05
	PartReceived         DeliveryStatus = 0x06
	ExpiredUnread        DeliveryStatus = 0x49
	DeliveryFailed       DeliveryStatus = 0x4A
	ProtocolNotSupported DeliveryStatus = 0x50
	CodingNotSupported   DeliveryStatus = 0x51
	MemoryFull           DeliveryStatus = 0x52
	FailureAcknowledged  DeliveryStatus = 0x59
	PartsMissing         DeliveryStatus = 0x5D
	BusySaysNetwork      DeliveryStatus = 0x5E
	BusySaysDestination  DeliveryStatus = 0x5F
)

// Pending reports whether the network has stored the message and still tries.
func (d DeliveryStatus) Pending() bool { return d>>5 == 0b001 }

// Failed reports whether the network has given up on the message.
func (d DeliveryStatus) Failed() bool { return d>>5 == 0b010 }

// String gives the meaning and the code.
func (d DeliveryStatus) String() string {
	meaning, known := deliveryMeanings[d]
	if !known {
		meaning = "unassigned"
	}
	return fmt.Sprintf("%s (delivery status 0x%02X)", meaning, uint8(d))
}

var deliveryMeanings = map[DeliveryStatus]string{
	0x00: "received", 0x01: "receipt report acknowledged", 0x02: "consumed",
	0x03: "consumption report acknowledged", 0x04: "forwarded to an external network",
	0x05: "sent to a group", 0x06: "part received",

	0x20: "congestion", 0x21: "stored", 0x22: "destination not reachable, stored",

	0x40: "network overload", 0x41: "service permanently unavailable",
	0x42: "service temporarily unavailable", 0x43: "source not authorised",
	0x44: "destination not authorised", 0x45: "unknown destination", 0x46: "unknown forward address",
	0x47: "group address with individual service", 0x48: "expired before it was received",
	0x49: "expired before it was consumed", 0x4A: "delivery failed", 0x4B: "destination not registered",
	0x4C: "destination queue full", 0x4D: "message too long", 0x4E: "destination has no SDS-TL",
	0x4F: "destination host not connected", 0x50: "protocol not supported", 0x51: "coding not supported",
	0x52: "destination memory full", 0x53: "destination not accepting SDS",
	0x54: "concatenated message too long", 0x56: "destination address prohibited",
	0x57: "no route to the external network", 0x58: "unknown external number",
	0x59: "failure report acknowledged", 0x5A: "destination not reachable", 0x5B: "text distribution error",
	0x5C: "corrupt element", 0x5D: "parts missing", 0x5E: "destination busy, says the network",
	0x5F: "destination busy",

	0x60: "memory full", 0x61: "memory free", 0x62: "start pending messages", 0x63: "no pending messages",
	0x80: "stop sending", 0x81: "start sending",
}
