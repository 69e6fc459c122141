package pei

import (
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"example.org/lmr-iwf/lmr"
)

// fields are the comma-separated values of a result line.
type fields []string

// result returns the fields of a line of the form "+NAME: a,b", with or without
// the space.
func result(line, name string) (fields, bool) {
	values, found := strings.CutPrefix(line, name+":")
	if !found {
		return nil, false
	}
	f := strings.Split(values, ",")
	for i := range f {
		f[i] = strings.Trim(f[i], ` "`)
	}
	return f, true
}

// at returns field i, or "" if the line ends before it.
func (f fields) at(i int) string {
	if i < len(f) {
		return f[i]
	}
	return ""
}

// number returns field i, or -1 if it is absent or no number.
func (f fields) number(i int) int {
	n, err := strconv.ParseUint(f.at(i), 10, 31)
	if err != nil {
		return -1
	}
	return int(n)
}

// identity is a TETRA subscriber identity as a radio writes it.
type identity struct {
	// network is the digits of the MCC and MNC, or "" for a bare SSI.
	network string
	ssi     lmr.ID
}

const ssiDigits = 8

// parseIdentity goes by the number of digits, because radios declare one type
// and write another: up to 8 are an SSI, and 15 to 17 a TSI.
func parseIdentity(digits string) (identity, error) {
	cut := max(0, len(digits)-ssiDigits)
	ssi, err := strconv.ParseUint(digits[cut:], 10, 24)
	if err != nil || strings.Trim(digits, "0123456789") != "" || cut != 0 && (cut < 7 || cut > 9) {
		return identity{}, errors.New("it is missing, or neither an SSI nor a TSI")
	}
	return identity{network: digits[:cut], ssi: lmr.ID(ssi)}, nil
}

// parseCaller also refuses short numbers and telephone numbers, which could pass
// for a radio's SSI (6.17.11).
func parseCaller(digits, kind string) (identity, error) {
	if kind == "2" || kind == "3" || kind == "4" {
		return identity{}, errors.New("the caller is not a radio")
	}
	caller, err := parseIdentity(digits)
	if err != nil {
		return identity{}, fmt.Errorf("calling party: %w", err)
	}
	return caller, nil
}

// Air interface services (6.17.3).
const (
	serviceType1  = 9
	serviceType4  = 12
	serviceStatus = 13
)

// header is +CTSDSR, whose data follows on a line of its own (6.13.3):
//
//	service,calling,calling type,called,called type,bits[,encryption]
//
// The last field says that the radio has undone its own end-to-end encryption,
// which changes nothing here.
type header struct {
	service         int
	calling, called identity
	bits            int
}

func parseHeader(f fields) (h header, err error) {
	if len(f) < 6 {
		return h, errors.New("it names no sender: have the radio present the calling party")
	}
	h = header{service: f.number(0), bits: f.number(5)}
	if h.service < serviceType1 || h.service > serviceStatus || h.bits < 0 {
		return h, errors.New("its service or length is not that of short data")
	}
	if h.calling, err = parseCaller(f.at(1), f.at(2)); err != nil {
		return h, err
	}
	if h.called, err = parseIdentity(f.at(3)); err != nil {
		return h, fmt.Errorf("called party: %w", err)
	}
	return h, nil
}

// call is +CTICN, an incoming call. Here a type comes before its identity.
type call struct {
	calling, called identity
	priority        int
}

// parseCall returns the priority even with an error.
func parseCall(f fields) (c call, err error) {
	c.priority = f.number(12)
	c.called, _ = parseIdentity(f.at(11)) // optional
	c.calling, err = parseCaller(f.at(4), f.at(3))
	return c, err
}

// sendResult is +CMGS: instance[,status[,reference]] (6.17.51). Absent fields
// are -1.
type sendResult struct{ status, reference int }

const statusSent, statusFailed = 4, 5

func parseSendResult(line string) (sendResult, bool) {
	f, ok := result(line, "+CMGS")
	r := sendResult{status: f.number(1), reference: f.number(2)}
	return r, ok && (r.status == statusSent || r.status == statusFailed)
}

// lastRange finds the allowed length in the answer to AT+CMGS=?.
var lastRange = regexp.MustCompile(`^\+CMGS:.*\(\d+-(\d{1,4})\)$`)

func parseMaxBits(line string) (int, bool) {
	match := lastRange.FindStringSubmatch(line)
	return fields(match).number(1), match != nil
}

// parseOwnIdentity reads a line of the answer to AT+CNUMF?. Only its first line
// has the prefix, and only the types 0 and 6 are the radio's own.
func parseOwnIdentity(line string) (identity, bool) {
	f, _ := result("+CNUMF:"+strings.TrimPrefix(line, "+CNUMF:"), "+CNUMF")
	own, err := parseIdentity(f.at(1))
	return own, err == nil && (f.number(0) == 0 || f.number(0) == 6)
}

// parseGroups reads the pairs of type and group in a line of +CTGS (6.17.25).
func parseGroups(line string) (groups []lmr.ID) {
	f, _ := result("+CTGS:"+strings.TrimPrefix(line, "+CTGS:"), "+CTGS")
	for i := 0; i < len(f); i += 2 {
		if group, err := parseIdentity(f.at(i + 1)); err == nil && f.number(i) > 0 {
			groups = append(groups, group.ssi)
		}
	}
	return groups
}
