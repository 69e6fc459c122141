package emergency

import "time"

// fanOutIntervals is how many quiet intervals a server's fan-out may take.
const fanOutIntervals = 10

// Copy is one of the MESSAGEs by which a controlling function tells each
// affiliated radio of an alert or of its cancellation (18.1.2). Nothing in it
// says which other copies belong with it.
type Copy struct {
	// Alert names the alert that the copy raises. It is empty in a cancellation.
	Alert string
	// Addressee is the MCData ID of the radio that it was sent to.
	Addressee string
	At        time.Time
}

// Repeats reports whether a talkgroup that last heard played has heard c too.
//
// A server addresses each radio once for each press. So a later copy for another
// radio is the same fan-out running late, as after a restart, and one for the
// same radio is a new press. stillThere says whether played's addressee is still
// affiliated, and so would be sent that new press.
func (c Copy) Repeats(played Copy, stillThere bool, quiet time.Duration) bool {
	if c.Alert != played.Alert {
		return false
	}
	if c.Addressee != played.Addressee && stillThere {
		quiet *= fanOutIntervals
	}
	return within(played.At, c.At, quiet)
}
