// Package decode is the command iwf decode without its flags: it reads a message
// as people save or paste it, and writes its explanation.
package decode

import (
	"fmt"
	"slices"
	"strings"

	"example.org/lmr-iwf/iwf/explain"
	"example.org/lmr-iwf/lmr/p25"
	"example.org/lmr-iwf/lmr/tetra"
)

// SIP is the format of a whole SIP message. The others are single PDUs in hex.
const SIP = "sip"

type format struct {
	name string
	// read returns a value for encoding/json, or nil. With an error, it is what is sound.
	read func(input []byte, keys explain.Keys) (any, error)
}

func formats() []format {
	return []format{
		{SIP, withKeys(readSIP)},
		{"mcdata", withKeys(fromHex(explain.MCData))},
		{"security-data", withKeys(fromHex(explain.SecurityData))},
		{"mikey", withKeys(readMIKEY)},
		{"tetra-sds", radioPDU(explainTETRA)},
		{"p25-tms", radioPDU(p25.DecodeTMS)},
		{"p25-ars", radioPDU(p25.DecodeARS)},
		{"p25-lrrp", radioPDU(p25.DecodeLRRP)},
		{"p25-kmm", radioPDU(p25.DecodeKMM)},
		{"p25-isp", radioPDU(p25.DecodeISP)},
		{"p25-osp", radioPDU(p25.DecodeOSP)},
	}
}

// Formats lists the names that Explain takes.
func Formats() (names []string) {
	for _, f := range formats() {
		names = append(names, f.name)
	}
	return names
}

// Explain returns the explanation of an input, as JSON or as lines for a person.
// Together with an error it returns whatever could be read.
func Explain(name string, input []byte, keys explain.Keys, asJSON bool) (string, error) {
	at := slices.Index(Formats(), strings.ToLower(name))
	if at < 0 {
		return "", fmt.Errorf("%q is not a format: write one of %s", name, strings.Join(Formats(), ", "))
	}
	value, err := formats()[at].read(input, keys)
	var text string
	if value != nil {
		var unwritable error
		if text, unwritable = render(value, asJSON); unwritable != nil {
			return "", unwritable
		}
	}
	if err != nil {
		return text, tamedError{err}
	}
	return text, nil
}

type explainer func([]byte, explain.Keys) (explain.Explanation, error)

func withKeys(read explainer) func([]byte, explain.Keys) (any, error) {
	return func(input []byte, keys explain.Keys) (any, error) {
		explanation, err := read(input, keys)
		if err != nil {
			return nil, err
		}
		return explanation, explanation.Err()
	}
}

func radioPDU[T any](read func([]byte) (T, error)) func([]byte, explain.Keys) (any, error) {
	return func(input []byte, _ explain.Keys) (any, error) {
		pdu, err := parseHex(input)
		if err != nil {
			return nil, err
		}
		value, err := read(pdu)
		if err != nil {
			return nil, err
		}
		return value, nil
	}
}

// explainTETRA shows key management by its length alone.
func explainTETRA(pdu []byte) (tetra.Explanation, error) {
	e, err := tetra.Explain(pdu)
	if e.Status == nil && e.PDU != nil && e.PDU.Protocol == tetra.KeyManagement {
		e.Summary, e.PDU.UserData = fmt.Sprintf("%s, %d octets", e.Summary, len(pdu)), tetra.Bits{}
	}
	return e, err
}
