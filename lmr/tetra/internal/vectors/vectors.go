// Package vectors checks the TETRA packages against other people's bytes. It is
// for tests, and not part of the product.
package vectors

import (
	"encoding/binary"
	"encoding/json"
	"fmt"
	"maps"
	"math"
	"testing"

	"github.com/google/go-cmp/cmp"

	"example.org/lmr-iwf/lmr/tetra"
	"example.org/lmr-iwf/test/testkit"
)

// Values are a vector's expected fields, or ours under the same names.
type Values = map[string]any

// Vector is one example: a PDU in hex, or the lines of a PEI exchange.
type Vector struct {
	ID, Kind, Hex string
	Lines         []string
	Bits          int
	Expect        Values
}

// Run decodes each vector of a kind and compares every value that it expects.
func Run(t *testing.T, kind string, decode func(*testing.T, Vector) Values) {
	var all []Vector
	if err := json.Unmarshal(testkit.Vector(t, "tetra.json"), &all); err != nil {
		t.Fatal(err)
	}
	count := 0
	for _, v := range all {
		if v.Kind == kind {
			count++
			t.Run(v.ID, func(t *testing.T) { compare(t, normal(t, decode(t, v)), v.Expect) })
		}
	}
	if count == 0 {
		t.Fatalf("there is no vector of kind %s", kind)
	}
}

func normal(t *testing.T, values Values) (plain Values) {
	text, err := json.Marshal(values)
	if err == nil {
		err = json.Unmarshal(text, &plain)
	}
	if err != nil {
		t.Fatal(err)
	}
	return plain
}

func compare(t *testing.T, got, want Values) {
	for key, expected := range want {
		ours, found := got[key]
		if inner, ok := ours.(Values); ok && key == "payload" {
			compare(t, inner, expected.(Values))
		} else if !found || !cmp.Equal(ours, expected) {
			t.Errorf("%s is %v, want %v", key, ours, expected)
		}
	}
}

// Status describes a status.
func Status(data tetra.Bits) Values {
	status := tetra.Status(binary.BigEndian.Uint16(data.Octets))
	values := Values{"value": status, "class": status.Class()}
	if report, ok := status.ShortReport(); ok {
		types := map[tetra.DeliveryStatus]int{tetra.ProtocolNotSupported: 0, tetra.MemoryFull: 1, tetra.Received: 2, tetra.Consumed: 3}
		values["report_type"], values["reference"] = types[report.Status], report.Reference
	}
	return values
}

// Type4 describes type 4 data, and checks that it encodes to the same bits.
func Type4(t *testing.T, data tetra.Bits) Values {
	pdu, err := tetra.Parse(data)
	if err != nil || !cmp.Equal(pdu.Encode(), data) {
		t.Fatalf("it encodes as %X: %v", pdu.Encode().Octets, err)
	}
	values := header(pdu)
	e, err := tetra.Explain(data.Octets)
	switch {
	case err != nil:
		t.Fatal(err)
	case e.Text != nil:
		maps.Copy(values, Values{"coding": e.Text.Coding, "text": e.Text.Content, "timestamp": e.Text.Timestamp,
			"udh": part(e.Text.Part), "identity_suffix": e.Text.Identity})
	case e.Fragment != nil:
		maps.Copy(values, Values{"concat": part(&e.Fragment.Part), "inner_pid": e.Fragment.Data.Octets[0], "fragment_hex": e.Fragment.Data})
	case e.LIP != nil:
		maps.Copy(values, location(*e.LIP))
	}
	return values
}

func header(pdu tetra.PDU) Values {
	values := Values{"pid": pdu.Protocol, "type": "simple_text", "store_forward": pdu.StoreForward != nil, "user_data_hex": pdu.UserData}
	if h := pdu.Transfer; h != nil {
		maps.Copy(values, Values{"type": "transfer", "report_request": h.Request, "service_selection": bit(h.ServiceSelection), "reference": h.Reference})
	}
	if h := pdu.Report; h != nil {
		maps.Copy(values, Values{"type": "report", "ack_required": h.AckRequired, "delivery_status": h.Status, "reference": h.Reference})
	}
	if h := pdu.Ack; h != nil {
		maps.Copy(values, Values{"type": "ack", "delivery_status": h.Status, "reference": h.Reference})
	}
	if s := pdu.StoreForward; s != nil {
		validity, _ := s.Validity.Duration()
		maps.Copy(values, Values{"validity_raw": s.Validity, "validity_seconds": validity.Seconds(), "forward_type": s.Type, "forward_ssi": s.Address})
	}
	return values
}

func part(p *tetra.Part) Values {
	if p == nil {
		return nil
	}
	return Values{"reference": p.Reference, "total": p.Total, "part": p.Number}
}

func bit(set bool) int { return map[bool]int{true: 1}[set] }

func round(value float64, decimals int) json.Number {
	return json.Number(fmt.Sprintf("%.*f", decimals, value))
}

// location works the raw fields back from their meanings, which is all that the
// codec keeps.
func location(l tetra.LIP) Values {
	values := Values{
		"pdu": l.Type, "time_elapsed": l.Age, "time": l.Time, "time_type": bit(l.Age != nil) + 2*bit(l.Time != nil),
		"shape": l.Shape, "position_error": l.PositionError, "has_position": l.Position != nil,
		"lat": 0, "lon": 0, "lat_raw": 0, "lon_raw": 0, "altitude_type": bit(l.UserAltitude), "altitude_m": l.Altitude, "altitude_raw": 0,
		"velocity_type": l.VelocityType, "speed_kmh": nil, "velocity_raw": 127, "ack_request": bit(l.AckRequested),
		"reason": l.Reason, "response": bit(l.Response), "report_type": l.ReportType,
		"type5": append([]tetra.Element{}, l.Elements...), "used_bits": l.Bits,
	}
	if p := l.Position; p != nil {
		maps.Copy(values, Values{"lat": round(p.Lat, 6), "lon": round(p.Lon, 6), "lat_raw": p.Lat * (1 << 24) / 180, "lon_raw": p.Lon * (1 << 25) / 360})
	}
	if l.Uncertainty != nil {
		values["uncertainty_raw"] = math.Round(math.Log((*l.Uncertainty+4)/2)/math.Log(1.2)) - 5
	}
	if l.Altitude != nil {
		values["altitude_raw"] = *l.Altitude + 201 // below 1000 m
	}
	if l.Speed != nil {
		values["speed_kmh"], values["velocity_raw"] = round(*l.Speed, 1), *l.Speed
		if *l.Speed > 28 {
			values["velocity_raw"] = math.Round(math.Log(*l.Speed/16)/math.Log(1.038)) + 13
		}
	}
	if l.Direction != nil {
		steps := map[tetra.LIPType]float64{tetra.ShortLocationReport: 16, tetra.LongLocationReport: 256}
		values["direction_deg"], values["direction_raw"] = round(*l.Direction, 2), *l.Direction*steps[l.Type]/360
	}
	return values
}
