package msrp

import "strconv"

// Status is a response code (RFC 4975 10).
type Status int

// The response codes.
const (
	StatusOK              Status = 200
	StatusBadRequest      Status = 400
	StatusForbidden       Status = 403
	StatusTimeout         Status = 408 // the only code that invites a retry
	StatusStopSending     Status = 413
	StatusUnsupportedType Status = 415
	StatusNoSession       Status = 481
	StatusUnknownMethod   Status = 501
	StatusAlreadyBound    Status = 506
)

// String returns the code and a comment, as they end a response's start line.
func (s Status) String() string {
	code := strconv.Itoa(int(s))
	switch s {
	case StatusOK:
		return code + " OK"
	case StatusBadRequest:
		return code + " Bad Request"
	case StatusForbidden:
		return code + " Forbidden"
	case StatusTimeout:
		return code + " Try Again"
	case StatusStopSending:
		return code + " Stop Sending Message"
	case StatusUnsupportedType:
		return code + " Unsupported Media Type"
	case StatusNoSession:
		return code + " No Such Session"
	case StatusUnknownMethod:
		return code + " Unknown Method"
	case StatusAlreadyBound:
		return code + " Session Already Bound"
	}
	return code
}

// StatusError is the peer's refusal of a message, in a response or a REPORT.
type StatusError struct{ Status Status }

func (e StatusError) Error() string { return "the peer answered MSRP " + e.Status.String() }

// Permanent reports whether the same message would be refused again.
func (e StatusError) Permanent() bool {
	return e.Status == StatusForbidden || e.Status == StatusStopSending || e.Status == StatusUnsupportedType
}
