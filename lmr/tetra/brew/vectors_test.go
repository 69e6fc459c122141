package brew

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"maps"
	"testing"

	"github.com/google/uuid"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/tetra/internal/vectors"
)

func TestVectors(t *testing.T) {
	vectors.Run(t, "brew", func(t *testing.T, v vectors.Vector) vectors.Values {
		b, _ := hex.DecodeString(v.Hex)
		m, err := parse(b)
		if err != nil {
			t.Fatal(err)
		}
		values := vectors.Values{
			"class": m.kind >> 8, "type": m.kind & 0xFF, "uuid": m.id, "issi": m.source, "groups": append([]lmr.ID{}, m.groups...),
			"source": m.source, "destination": m.destination, "priority": m.priority, "length_bits": m.data.Len(),
			"data_hex": m.data, "prefix_source": m.source, "prefix_destination": m.destination,
		}
		encoded := b
		switch {
		case m.kind == shortTransfer:
			encoded = encodeShortTransfer(m.id, m.source, m.destination)
		case m.kind == sdsReport:
			encoded, values["status"] = encodeSuccess(m.id), m.data.Octets[0]
		case m.kind == sdsTransfer && m.data.Len() == statusBits:
			values["payload"] = vectors.Status(m.data)
		case m.kind == sdsTransfer:
			values["payload"] = vectors.Type4(t, m.data)
		}
		if m.kind == sdsTransfer && m.source == 0 {
			encoded = encodeData(sdsTransfer, m.id, m.data)
		}
		if !bytes.Equal(encoded, b) {
			t.Errorf("it encodes as %X", encoded)
		}
		maps.Copy(values, unread(m.kind, b))
		return values
	})
}

// unread takes the fields that the adapter skips from their places.
func unread(k kind, b []byte) vectors.Values {
	const groupIdle kind = 0xF103
	switch {
	case k>>8 == firstClass:
		return vectors.Values{"time": binary.LittleEndian.Uint64(b[6:]), "nanoseconds": binary.LittleEndian.Uint32(b[14:])}
	case k == shortTransfer:
		return vectors.Values{"number": string(bytes.TrimRight(b[routeEnd:], "\x00"))}
	case k == groupTalk:
		return vectors.Values{"access": b[27], "service": binary.LittleEndian.Uint16(b[28:]), "mnemonic": string(bytes.TrimRight(b[min(32, len(b)):], "\x00"))}
	case k == groupIdle:
		return vectors.Values{"uuid": uuid.UUID(b[2:uuidEnd]), "cause": b[uuidEnd]}
	case k>>8 == lastClass:
		return vectors.Values{"json": json.RawMessage(b[2 : len(b)-1])}
	}
	return nil
}
