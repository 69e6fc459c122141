package protected

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"slices"
	"testing"
	"time"

	"example.org/lmr-iwf/test/testkit"
	"example.org/lmr-iwf/xmlsec/mckey"
)

const (
	payloads   = "\x78\x00\x03\x01Hi" + "\x78\x00\x02\x02\xff"
	data       = "\x03\x02" + payloads
	signalling = "\x05\x02 and so on"
)

var now = time.Unix(0x6B000102, 0)

func key(purpose mckey.Purpose) mckey.Key {
	k, _ := mckey.New(mckey.ID(purpose)<<28|7, []byte("0123456789abcdef"))
	return k
}

func seal(purpose mckey.Purpose, messageType byte, plaintext string) []byte {
	sealed, _ := encrypt(key(purpose), messageType, ieiPayload, []byte(plaintext), now)
	return sealed
}

func formB(sealed []byte) []byte {
	return append(binary.BigEndian.AppendUint16([]byte{3, 2, 0x7A}, uint16(len(sealed))), sealed...)
}

func formC(sealed []byte) []byte { return append([]byte{3, 2}, sealed...) }

// withContentType puts 02 before the ciphertext, and adds extra to the length.
func withContentType(sealed []byte, extra byte) []byte {
	sealed[lengthAt+1] += extra
	return slices.Insert(sealed, ciphertextAt, contentBinary)
}

func TestSealedLayout(t *testing.T) {
	const fixed = "006b000102" + "00000000" + "00" + "01"
	for _, c := range []struct {
		purpose           mckey.Purpose
		message           string
		options           Options
		beforeIV, afterIV string
	}{
		{mckey.SPK, signalling, Options{}, "45" + fixed, "30000007" + "78" + "001c"},
		{mckey.GMK, data, Options{PayloadIEI: new(byte(0))}, "43" + fixed, "00000007" + "00" + "001d"},
		{mckey.PCK, data, Options{}, "03027a003e" + "43" + fixed, "10000007" + "78" + "001b"},
		{mckey.PCK, data, Options{WholeMessage: true}, "43" + fixed, "10000007" + "78" + "001d"},
	} {
		sealed, err := Seal(key(c.purpose), []byte(c.message), now, c.options)
		if err != nil {
			t.Fatal(err)
		}
		text := hex.EncodeToString(sealed)
		if text[:len(c.beforeIV)] != c.beforeIV || text[len(c.beforeIV)+32:][:len(c.afterIV)] != c.afterIV {
			t.Errorf("%s %+v: sealed as %s", c.purpose, c.options, text)
		}
		if again, _ := Seal(key(c.purpose), []byte(c.message), now, c.options); bytes.Equal(again, sealed) {
			t.Error("the IV was used twice")
		}
		if opened, err := Open(key(c.purpose), sealed); err != nil || string(opened) != c.message {
			t.Errorf("%s %+v: opened as %x, %v", c.purpose, c.options, opened, err)
		}
	}
}

func forms() map[string][]byte {
	return map[string][]byte{
		"A":                    seal(mckey.PCK, typeData, data),
		"A of type 40":         seal(mckey.PCK, 0, data),
		"A with 02":            withContentType(seal(mckey.PCK, typeData, data), 1),
		"A with 02, uncounted": withContentType(seal(mckey.PCK, typeData, data), 0),
		"B":                    formB(seal(mckey.PCK, typeData, payloads)),
		"B of type 7A":         formB(seal(mckey.PCK, ieiSecured, payloads)),
		"B of a whole message": formB(seal(mckey.PCK, typeData, data)),
		"B with 02":            formB(withContentType(seal(mckey.PCK, typeData, payloads), 1)),
		"C":                    formC(seal(mckey.PCK, ieiSecured, payloads)),
		"C with 02":            formC(withContentType(seal(mckey.PCK, ieiSecured, payloads), 1)),
	}
}

func TestEveryFormOpens(t *testing.T) {
	all := forms()
	// Here the top of the date is also the number of octets after it.
	sealed, _ := encrypt(key(mckey.PCK), ieiSecured, 0, []byte(payloads), time.Unix(int64(ciphertextAt+len(payloads)+tagSize-ieHeadSize)<<24, 0))
	all["C that looks like B"] = formC(sealed)
	for name, body := range all {
		id, errID := KeyID(body)
		opened, err := Open(key(mckey.PCK), body)
		if errID != nil || err != nil || id != key(mckey.PCK).ID() || string(opened) != data {
			t.Errorf("%s: key %s, %v; message %x, %v", name, id, errID, opened, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	gmk, spk := key(mckey.GMK), key(mckey.SPK)
	otherSecret, _ := mckey.New(gmk.ID(), make([]byte, mckey.Size))
	underZeroID, _ := mckey.New(0, gmk.Secret())
	zeroID, _ := Seal(underZeroID, []byte(data), now, Options{})
	for name, c := range map[string]struct {
		key  mckey.Key
		body []byte
		want error
	}{
		"clear data":            {gmk, []byte(data), ErrClear},
		"clear signalling":      {spk, []byte(signalling), ErrClear},
		"empty":                 {gmk, nil, ErrClear},
		"other secret":          {otherSecret, seal(mckey.GMK, typeData, data), ErrDecrypt},
		"other ID":              {key(mckey.PCK), seal(mckey.GMK, typeData, data), ErrDecrypt},
		"no key":                {mckey.Key{}, zeroID, ErrWrongKey},
		"authenticated":         {gmk, seal(mckey.GMK, 0x83, data), ErrUnsupported},
		"authenticated only":    {gmk, []byte{0x83}, ErrUnsupported},
		"authenticated in B":    {gmk, formB(seal(mckey.GMK, 0x83, payloads)), ErrUnsupported},
		"AES-256":               {gmk, slices.Replace(seal(mckey.GMK, typeData, data), algorithmAt, ivAt, 2), ErrUnsupported},
		"data under an SPK":     {spk, seal(mckey.SPK, typeData, data), ErrWrongKey},
		"signalling under GMK":  {gmk, seal(mckey.GMK, 5, signalling), ErrWrongKey},
		"other type inside":     {spk, seal(mckey.SPK, 1, signalling), ErrMalformed},
		"signalling in B":       {spk, formB(seal(mckey.SPK, 5, signalling)), ErrMalformed},
		"protected twice":       {gmk, seal(mckey.GMK, typeData, string(seal(mckey.GMK, typeData, data))), ErrMalformed},
		"nothing inside":        {gmk, seal(mckey.GMK, typeData, ""), ErrMalformed},
		"broken IE inside":      {gmk, seal(mckey.GMK, typeData, data[:len(data)-1]), ErrMalformed},
		"clear payload after B": {gmk, append(formB(seal(mckey.GMK, typeData, payloads)), payloads...), ErrMalformed},
	} {
		if opened, err := Open(c.key, c.body); opened != nil || !errors.Is(err, c.want) {
			t.Errorf("%s: got %x, %v; want %v", name, opened, err, c.want)
		}
	}
}

func TestSealRefusesWhatDoesNotFit(t *testing.T) {
	sized := func(size int) []byte {
		return append(binary.BigEndian.AppendUint16([]byte{3, 1, 0x78}, uint16(size-ieHeadSize)), make([]byte, size-ieHeadSize)...)
	}
	for name, c := range map[string]struct {
		key     mckey.Key
		message []byte
		want    error
	}{
		"no key":               {mckey.Key{}, []byte(data), ErrWrongKey},
		"data under an SPK":    {key(mckey.SPK), []byte(data), ErrWrongKey},
		"signalling under PCK": {key(mckey.PCK), []byte(signalling), ErrWrongKey},
		"only a type":          {key(mckey.PCK), []byte{3}, ErrMalformed},
		"sealed already":       {key(mckey.PCK), forms()["B"], ErrMalformed},
		"too long":             {key(mckey.PCK), sized(MaxSize + 1), ErrMalformed},
	} {
		if sealed, err := Seal(c.key, c.message, now, Options{}); sealed != nil || !errors.Is(err, c.want) {
			t.Errorf("%s: got %d octets, %v; want %v", name, len(sealed), err, c.want)
		}
	}
	sealed, _ := Seal(key(mckey.PCK), sized(MaxSize), now, Options{})
	if opened, err := Open(key(mckey.PCK), sealed); !bytes.Equal(opened, sized(MaxSize)) {
		t.Errorf("the longest message: %v", err)
	}
}

func TestOnlyTheIEIMayChange(t *testing.T) {
	sealed := seal(mckey.GMK, typeData, data)
	for at := range sealed {
		altered := slices.Clone(sealed)
		altered[at] ^= 4
		if _, err := Open(key(mckey.GMK), altered); (err == nil) != (at == ieiAt) {
			t.Errorf("with octet %d changed: %v", at, err)
		}
		if _, err := Open(key(mckey.GMK), sealed[:at]); err == nil {
			t.Errorf("the first %d octets opened", at)
		}
	}
}

func TestVectors(t *testing.T) {
	var file struct {
		Published struct {
			Parameters []map[string]string `json:"protected_payload"`
		}
		Constructed struct {
			Data map[string]string `json:"protected_data_payload"`
		}
	}
	if err := json.Unmarshal(testkit.Vector(t, "security.json"), &file); err != nil || len(file.Published.Parameters) == 0 {
		t.Fatalf("no vectors: %v", err)
	}
	check := func(v map[string]string, open func(mckey.Key, []byte) ([]byte, error)) {
		var k mckey.Key
		stored, _ := hex.DecodeString(v["dppk_id"] + v["dppk"])
		message, _ := hex.DecodeString(v["message"])
		errKey := k.UnmarshalBinary(stored)
		if got, err := open(k, message); hex.EncodeToString(got) != v["plaintext"] {
			t.Errorf("%v: got %x, %v, %v", k, got, errKey, err)
		}
	}
	for _, v := range file.Published.Parameters {
		check(v, OpenKeyParameters)
	}
	check(file.Constructed.Data, Open)
}

func FuzzOpen(f *testing.F) {
	for _, body := range forms() {
		f.Add(body)
	}
	f.Fuzz(func(t *testing.T, body []byte) {
		id, errID := KeyID(body)
		if opened, err := Open(key(mckey.PCK), body); err == nil && (errID != nil || id != key(mckey.PCK).ID() || string(opened) != data) {
			t.Errorf("opened as %x under %s, %v", opened, id, errID)
		}
		// As a plaintext, it must open to a message that can be sealed again.
		if opened, err := Open(key(mckey.PCK), formB(seal(mckey.PCK, typeData, string(body)))); err == nil {
			if _, err := Seal(key(mckey.PCK), opened, now, Options{}); err != nil {
				t.Error(err)
			}
		}
	})
}
