// Package affiliation is clause 8.3 of TS 29.582 as state machines: Entry for
// the participating role and Member for the controlling role.
//
// They do no I/O and are told the time. Their fields are exported so that a
// caller can store them; only their methods change them.
package affiliation

import (
	"strconv"
	"strings"
	"time"
)

// Forever is the Expires of an affiliation or a subscription (8.3.2.6).
const Forever uint32 = 1<<32 - 1

// Status is the affiliation status of a user in a group (8.3.2.2).
type Status uint8

// The statuses.
const (
	Deaffiliated Status = iota
	Affiliating
	Affiliated
	Deaffiliating
)

// String returns the name that the standard uses.
func (s Status) String() string {
	return [...]string{"deaffiliated", "affiliating", "affiliated", "deaffiliating"}[s&3]
}

// ParseExpires reads an Expires header field. A value above Forever counts as
// Forever (RFC 3261 10.2.1.1).
func ParseExpires(value string) (seconds uint32, ok bool) {
	value = strings.TrimSpace(value)
	if value == "" || strings.Trim(value, "0123456789") != "" {
		return 0, false
	}
	n, _ := strconv.ParseUint(value, 10, 32) // too large a value gives the largest
	return uint32(n), true
}

func after(now time.Time, seconds uint32) time.Time {
	return now.Add(time.Duration(seconds) * time.Second)
}
