package iwf

import (
	"testing"

	"example.org/lmr-iwf/iwf/mcdata"
)

func unusualCodes() codes {
	return codes{
		LMRMessage: 0x20, LMRMessageP25: 2, LMRMessageTETRA: 1,
		SecurityDataType: 9, NetworkP25: 2, NetworkTETRA: 1, Status: mcdata.StatusDecimal,
	}
}

func recodesBothWays(t *testing.T, recode func(codes, []byte, codes) ([]byte, error), pairs map[string][2]string) {
	sides := [2]codes{defaultCodes(), unusualCodes()}
	for name, bodies := range pairs {
		for from, to := range []int{1, 0} {
			if got, err := recode(sides[from], []byte(bodies[from]), sides[to]); err != nil || string(got) != bodies[to] {
				t.Errorf("%s: % X became % X, %v; want % X", name, bodies[from], got, err, bodies[to])
			}
		}
	}
}

func TestAnSDSIsRecodedForItsPeer(t *testing.T) {
	recodesBothWays(t, codes.recodeSDS, map[string][2]string{
		"text":               {"\x03\x01\x78\x00\x02\x01\x01", "\x03\x01\x78\x00\x02\x01\x01"},
		"P25":                {"\x03\x01\x78\x00\x03\x07\x01\x01", "\x03\x01\x78\x00\x03\x20\x02\x01"},
		"TETRA":              {"\x03\x01\x78\x00\x03\x07\x02\x02", "\x03\x01\x78\x00\x03\x20\x01\x02"},
		"another technology": {"\x03\x01\x78\x00\x03\x07\x05\x01", "\x03\x01\x78\x00\x03\x20\x05\x01"},
		"status 7":           {"\x03\x01\x78\x00\x03\x06\x00\x07", "\x03\x01\x78\x00\x02\x067"},
		"status 12":          {"\x03\x01\x78\x00\x03\x06\x00\x0C", "\x03\x01\x78\x00\x03\x0612"},
		"status 12594":       {"\x03\x01\x78\x00\x03\x0612", "\x03\x01\x78\x00\x06\x0612594"},
		"protected":          {"\x43\x07\x01", "\x43\x07\x01"},
	})
}

func TestSecurityDataIsRecodedForItsPeer(t *testing.T) {
	recodesBothWays(t, codes.recodeSecurityData, map[string][2]string{
		"P25":        {"\x01\x01\x78\x00\x02\x02\xAA", "\x09\x02\x78\x00\x02\x02\xAA"},
		"TETRA":      {"\x01\x02\x78\x00\x02\x02\xAA", "\x09\x01\x78\x00\x02\x02\xAA"},
		"no network": {"\x01\x78\x00\x02\x02\xAA", "\x09\x78\x00\x02\x02\xAA"},
	})
}

func TestCodesThatCannotBeToldApartAreRefused(t *testing.T) {
	if err := unusualCodes().check(); err != nil {
		t.Error(err)
	}
	for name, spoil := range map[string]func(*codes){
		"a content type that is taken": func(c *codes) { c.LMRMessage = mcdata.ContentText },
		"one first octet for both":     func(c *codes) { c.LMRMessageTETRA = c.LMRMessageP25 },
		"one network type for both":    func(c *codes) { c.NetworkTETRA = c.NetworkP25 },
		"no network type":              func(c *codes) { c.NetworkTETRA = 0 },
		"no message type":              func(c *codes) { c.SecurityDataType = 0 },
		"the bit of a protected type":  func(c *codes) { c.SecurityDataType = 0x41 },
		"the IEI of the payload":       func(c *codes) { c.NetworkP25 = 0x78 },
	} {
		c := defaultCodes()
		if spoil(&c); c.check() == nil {
			t.Errorf("%s is accepted", name)
		}
	}
}
