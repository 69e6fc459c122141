package pei

import (
	"maps"
	"strconv"
	"strings"
	"testing"

	"example.org/lmr-iwf/lmr/tetra"
	"example.org/lmr-iwf/lmr/tetra/internal/vectors"
)

func TestVectors(t *testing.T) {
	vectors.Run(t, "pei", func(t *testing.T, v vectors.Vector) vectors.Values {
		delete(v.Expect, "delivered") // no field of a line: see TestSentIsNotDelivered
		values, sent := vectors.Values{}, watch{reference: -1}
		for _, line := range v.Lines {
			line = strings.TrimSuffix(line[2:], ctrlZ)
			maps.Copy(values, describe(t, line, values))
			if sent.ends(line) {
				values["outcome"] = map[bool]string{true: "sent", false: "failed"}[sent.failure == nil]
			}
			if data, err := tetra.ParseHex(line, v.Bits); err == nil && values["ai_service"] == serviceStatus {
				values["payload"] = vectors.Status(data)
			} else if err == nil {
				values["payload"] = vectors.Type4(t, data)
			}
		}
		for _, party := range []string{"calling", "called"} {
			if _, bare := v.Expect[party].(string); bare {
				values[party] = strconv.Itoa(values[party].(vectors.Values)["ssi"].(int))
			}
		}
		if bits, found := values["bits"]; found && bits != v.Bits {
			t.Errorf("the length is %d, want %d", bits, v.Bits)
		}
		return values
	})
}

// describe takes what the adapter acts on from the adapter's own parsers, and the
// other fields by their places.
func describe(t *testing.T, line string, before vectors.Values) vectors.Values {
	name, rest, _ := strings.Cut(line, ":")
	f, _ := result(line, name)
	switch {
	case name == "+CTSDSR":
		h, err := parseHeader(f)
		if err != nil {
			t.Fatal(err)
		}
		return vectors.Values{"ai_service": h.service, "calling": tsi(h.calling), "called": tsi(h.called), "bits": h.bits,
			"calling_type": f.number(2), "called_type": f.number(4), "end_to_end_encryption": f.number(6)}
	case name == "+CTICN":
		c, _ := parseCall(f)
		return vectors.Values{"instance": f.number(0), "ai_service": f.number(2), "calling": tsi(c.calling), "called": tsi(c.called), "priority": c.priority}
	case name == "+CMGS":
		r, _ := parseSendResult(line)
		bits, _ := parseMaxBits(line)
		least, _, _ := strings.Cut(rest[strings.LastIndex(rest, "(")+1:], "-")
		return vectors.Values{"instance": f.number(0), "sds_status": r.status, "reference": r.reference, "max_bits": bits, "min_bits": fields{least}.number(0)}
	case name == "+CME ERROR":
		code, _ := parseError(line)
		return vectors.Values{"cme_error": int(code)}
	case name == "+CREG":
		return vectors.Values{"reg_status": f.number(0), "location_area": f.number(1), "mni": f.at(2)}
	case name == "+CTGS":
		group, _ := parseIdentity(f.at(1))
		group.ssi = parseGroups(line)[0]
		return vectors.Values{"group_type": f.number(0), "group": tsi(group)}
	case name == "+CNUMF":
		own, _ := parseOwnIdentity(line)
		entry := vectors.Values{"num_type": f.number(0), "identity": tsi(own)}
		return vectors.Values{"num_type": f.number(0), "identity": tsi(own), "entries": []vectors.Values{entry}}
	case before["entries"] != nil && line != "OK":
		f = strings.Split(line, ",")
		other, _ := parseIdentity(f.at(1))
		return vectors.Values{"entries": append(before["entries"].([]vectors.Values), vectors.Values{"num_type": f.number(0), "identity": tsi(other)})}
	case strings.HasPrefix(line, "AT+CMGS="):
		called, _ := parseIdentity(strings.Split(line[len("AT+CMGS="):], ",")[0])
		return vectors.Values{"called": tsi(called)}
	}
	return nil
}

func tsi(id identity) vectors.Values {
	values := vectors.Values{"ssi": int(id.ssi)}
	if id.network != "" {
		mcc := max(3, len(id.network)-5)
		values["mcc"], values["mnc"] = fields{id.network[:mcc]}.number(0), fields{id.network[mcc:]}.number(0)
	}
	return values
}
