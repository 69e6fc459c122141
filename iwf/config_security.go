package iwf

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"time"

	"example.org/lmr-iwf/iwf/internal/mikey"
	"example.org/lmr-iwf/iwf/internal/protected"
	"example.org/lmr-iwf/lmr/setting"
	"example.org/lmr-iwf/xmlsec"
	"example.org/lmr-iwf/xmlsec/mckey"
)

// securityConfig is what has been agreed with one peer. Each protection that is
// on is applied when sending and demanded when receiving.
type securityConfig struct {
	// SPK lists the keys that are accepted. The first is used for sending.
	SPK          []keyConfig `yaml:"spk"`
	XML          []string    `yaml:"xml"`
	Signalling   bool        `yaml:"signalling"`
	GroupData    bool        `yaml:"group_data"`
	OneToOneData bool        `yaml:"one_to_one_data"`

	// The points on which the published texts leave peers to agree.
	P0Sent       string `yaml:"p0_sent"`
	P0Received   string `yaml:"p0_received"`
	URIHost      string `yaml:"uri_host"`
	WholeMessage bool   `yaml:"whole_message"`
	PayloadIEI   *uint8 `yaml:"payload_iei"`
	MIKEYBase64  bool   `yaml:"mikey_base64"`

	xml xmlsec.Peer
}

type keyConfig struct {
	ID  string         `yaml:"id"`
	Key setting.Secret `yaml:"key"`
}

func (s *securityConfig) complete() error {
	var f faults
	s.xml = xmlsec.Peer{URIHost: s.URIHost, Policy: xmlsec.Policy{Encrypt: slices.Contains(s.XML, "encrypt"), Sign: slices.Contains(s.XML, "sign")}}
	for i, protection := range s.XML {
		f.require(protection == "encrypt" || protection == "sign", indexed("xml", i), "%q is not a protection: write encrypt or sign", protection)
	}
	for _, written := range s.SPK {
		key, err := mckey.Parse(mckey.SPK, written.ID, string(written.Key))
		f.under("spk", err)
		f.require(err != nil || s.spk(key.ID()).IsZero(), "spk", "two keys have the id %s", written.ID)
		s.xml.SPKs = append(s.xml.SPKs, key)
	}
	f.require(len(s.SPK) > 0 || len(s.XML) == 0 && !s.Signalling, "spk", "xml and signalling need the key that is agreed with the peer")
	return errors.Join(f...)
}

// spk returns the key with an ID, or the zero key.
func (s *securityConfig) spk(id mckey.ID) mckey.Key {
	for _, key := range s.xml.SPKs {
		if key.ID() == id {
			return key
		}
	}
	return mckey.Key{}
}

func (s *securityConfig) sealing() protected.Options {
	return protected.Options{WholeMessage: s.WholeMessage, PayloadIEI: s.PayloadIEI}
}

// kmsConfig names the documents of the key management servers.
type kmsConfig struct {
	// Documents are files, or patterns such as kms/*.xml.
	Documents   []setting.Path `yaml:"documents"`
	PCKLifetime time.Duration  `yaml:"pck_lifetime"`
	MaxSkew     time.Duration  `yaml:"max_clock_skew"`

	paths   []string
	keyring *mikey.Keyring
}

func (k *kmsConfig) complete() error {
	var f faults
	var files []mikey.File
	for i, pattern := range k.Documents {
		names, _ := filepath.Glob(string(pattern))
		f.require(len(names) > 0, indexed("documents", i), "there is no file %s", pattern)
		k.paths = append(k.paths, names...)
		for _, name := range names {
			data, err := os.ReadFile(name)
			f.under(indexed("documents", i), err)
			files = append(files, mikey.File{Name: name, Data: data})
		}
	}
	positive(&f, map[string]time.Duration{"max_clock_skew": k.MaxSkew})
	// A context that outlives the skew is also the memory of its I_MESSAGE (RFC 3830 5.4).
	f.require(k.PCKLifetime >= 2*k.MaxSkew, "pck_lifetime", "it must be at least twice max_clock_skew")
	if len(f) == 0 {
		var err error
		k.keyring, err = mikey.Load(files...)
		f.under("documents", err)
	}
	return errors.Join(f...)
}

// Keys returns every peer's SPKs and the paths of the KMS documents, for opening
// a captured message.
func (c *Config) Keys() (spks []mckey.Key, kmsDocuments []string) {
	for _, p := range c.keys.Peers {
		spks = append(spks, p.Security.xml.SPKs...)
	}
	return spks, slices.Clone(c.keys.KMS.paths)
}
