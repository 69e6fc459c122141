package pei

import (
	"fmt"
	"slices"
	"strings"
)

// cmeError is a radio's refusal of a command: the code of +CME ERROR, or
// plainError. Every other error of a command ends the session.
type cmeError int

const (
	plainError       cmeError = -1
	errNotSent       cmeError = 0
	errAlreadyRouted cmeError = 38
)

var cmeMeanings = map[cmeError]string{
	0: "not sent over the air", 1: "unreliable link", 2: "link in use", 3: "not allowed in this state",
	4: "not supported", 5: "PIN needed", 10: "no SIM", 11: "SIM PIN needed", 20: "message store full",
	24: "too long", 25: "bad characters", 30: "out of service", 31: "not acknowledged by the network",
	32: "bad user data", 33: "bad parameter type", 34: "parameter out of range", 35: "syntax error",
	36: "data without a command", 37: "data came too late", 38: "protocol already registered",
	39: "protocol table full", 40: "not in direct mode", 41: "transmit inhibit", 42: "busy signalling",
	43: "not in trunked mode", 44: "unknown parameter",
}

func parseError(line string) (cmeError, bool) {
	if f, found := result(line, "+CME ERROR"); found {
		return cmeError(f.number(0)), true
	}
	return plainError, line == "ERROR"
}

func (e cmeError) Error() string {
	if e == plainError {
		return "the radio answered ERROR"
	}
	return strings.TrimSuffix(fmt.Sprintf("the radio answered error %d, %s", int(e), cmeMeanings[e]), ", ")
}

// final reports whether the same message would meet the same error again.
func (e cmeError) final() bool {
	return slices.Contains([]cmeError{4, 24, 25, 32, 33, 34, 35, 40, 43, 44}, e)
}

// outOfStep reports whether the radio and the gateway disagree about the link.
func (e cmeError) outOfStep() bool { return slices.Contains([]cmeError{1, 2, 36, 37}, e) }

// nameOf gives a command as errors and logs may show it. The values of most are
// left out: they may be a message or a PIN.
func nameOf(command string) string {
	name, _, _ := strings.Cut(command, "=")
	if name == "AT+CTSP" || name == "AT+CTGS" {
		return command
	}
	return name
}
