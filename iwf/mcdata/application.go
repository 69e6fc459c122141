package mcdata

import (
	"errors"
	"fmt"
	"strconv"
	"unicode/utf8"
)

// Application names the application that a message is for, by the one-octet
// Application ID, the Extended application ID, or both (TS 24.282 15.2.7 and
// 15.2.24).
type Application struct {
	ID       uint8
	Extended string // empty when ID alone names the application
	URI      bool   // Extended is a URI rather than text
	Both     bool   // ID is present beside Extended
}

// The content types of an Extended application ID.
const (
	extendedText = 1
	extendedURI  = 2
)

const elementExtendedApplication = "Extended application ID"

// String returns the extended ID, or else the one-octet ID in decimal.
func (a Application) String() string {
	if a.Extended != "" {
		return a.Extended
	}
	return strconv.Itoa(int(a.ID))
}

func (a *Application) writeID(w *writer) {
	if a != nil && (a.Extended == "" || a.Both) {
		w.octets(ieiApplication, a.ID)
	}
}

func (a *Application) writeExtended(w *writer) {
	if a == nil || a.Extended == "" {
		return
	}
	if !utf8.ValidString(a.Extended) {
		w.fail(elementExtendedApplication, errNotUTF8)
	}
	kind := byte(extendedText)
	if a.URI {
		kind = extendedURI
	}
	w.tlve(elementExtendedApplication, ieiExtendedApplication, []byte{kind}, []byte(a.Extended))
}

// applicationElements gathers the two elements as a message is read.
type applicationElements struct {
	Application
	hasID bool
}

func (a *applicationElements) read(r *reader) {
	if r.iei() == ieiApplication {
		a.ID, a.hasID = uint8(bigEndian(r.tv("Application ID", 1))), true
		return
	}
	switch value := r.tlve(elementExtendedApplication); {
	case len(value) < 2:
		r.fail(errors.New("it names no application"))
	case value[0] != extendedText && value[0] != extendedURI:
		r.fail(fmt.Errorf("content type: %w %d", errReserved, value[0]))
	case !utf8.Valid(value[1:]):
		r.fail(errNotUTF8)
	default:
		a.Extended, a.URI = string(value[1:]), value[0] == extendedURI
	}
}

func (a *applicationElements) result() *Application {
	if !a.hasID && a.Extended == "" {
		return nil
	}
	return &Application{ID: a.ID, Extended: a.Extended, URI: a.URI, Both: a.hasID && a.Extended != ""}
}
