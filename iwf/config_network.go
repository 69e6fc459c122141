package iwf

import (
	"cmp"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.org/lmr-iwf/iwf/internal/directory"
	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/setting"
)

const (
	// defaultGatewayID is the address of the fixed network in P25.
	defaultGatewayID lmr.ID = 0xFFFFFC
	// defaultKMFID is the RSI that a P25 key management facility has by default.
	defaultKMFID lmr.ID = 9_999_999
)

const maxRanges = 256

type networkConfig struct {
	Name           string              `yaml:"name"`
	Adapter        string              `yaml:"adapter"`
	GatewayID      lmr.ID              `yaml:"gateway_id"`
	GatewayURI     mcdataID            `yaml:"gateway_uri"`
	KMFID          lmr.ID              `yaml:"kmf_id"`
	KMFURI         mcdataID            `yaml:"kmf_uri"`
	DefaultUser    mcdataID            `yaml:"default_user"`
	ReplyWindow    time.Duration       `yaml:"reply_window"`
	EmergencyGroup string              `yaml:"emergency_group"`
	AutoAffiliate  []string            `yaml:"auto_affiliate"`
	AllowFrom      []string            `yaml:"allow_from"`
	Applications   []applicationConfig `yaml:"applications"`
	Radios         []radioRangeConfig  `yaml:"radios"`
	Users          []rangeConfig       `yaml:"users"`

	settings      lmr.Settings
	radios, users []directory.Range
	writers       directory.Set
}

func (n *networkConfig) SetDefaults() {
	*n = networkConfig{KMFID: defaultKMFID, ReplyWindow: 10 * time.Minute, AllowFrom: []string{"*"}}
}

type rangeConfig struct {
	IDs idRange `yaml:"ids"`
	URI string  `yaml:"uri"`
}

type radioRangeConfig struct {
	IDs           idRange  `yaml:"ids"`
	URI           string   `yaml:"uri"`
	AutoAffiliate []string `yaml:"auto_affiliate"`
}

type idRange struct{ first, last lmr.ID }

func (r *idRange) UnmarshalText(text []byte) error {
	from, to, isRange := strings.Cut(strings.ReplaceAll(string(text), "–", "-"), "-")
	if !isRange {
		to = from
	}
	first, errFirst := strconv.ParseUint(strings.TrimSpace(from), 10, 24)
	last, errLast := strconv.ParseUint(strings.TrimSpace(to), 10, 24)
	if errFirst != nil || errLast != nil || first == 0 || first > last {
		return fmt.Errorf("%q is not an ID or a rising range such as 1000-1999, between 1 and %d", text, lmr.MaxID)
	}
	*r = idRange{lmr.ID(first), lmr.ID(last)}
	return nil
}

// applicationConfig is written as an ID alone, or with `reports`.
type applicationConfig struct {
	ID      string `yaml:"id"`
	Reports bool   `yaml:"reports"`
}

func (a *applicationConfig) UnmarshalText(text []byte) error {
	a.ID = string(text)
	return nil
}

// adapterSettings returns the struct that takes the adapter's own keys.
func (n *networkConfig) adapterSettings(drivers []lmr.Driver) (lmr.Settings, error) {
	var names []string
	for _, driver := range drivers {
		if driver.Name == n.Adapter {
			n.settings = driver.Settings()
			return n.settings, nil
		}
		names = append(names, driver.Name)
	}
	return nil, setting.Errorf("adapter", "%q is not an adapter: write one of %s", n.Adapter, strings.Join(names, ", "))
}

func (n *networkConfig) open(log *slog.Logger) (lmr.Adapter, error) {
	if n.settings == nil {
		return nil, setting.Errorf("adapter", "name the network's adapter")
	}
	return n.settings.Open(lmr.Network{Name: n.Name, GatewayID: n.GatewayID, KMFID: n.KMFID, Log: log.With("network", n.Name)})
}

func (c *configKeys) completeNetworks(f *faults) {
	names := map[string]bool{}
	for i := range c.Networks {
		n, key := &c.Networks[i], indexed("networks", i)
		f.name(key, n.Name, names)
		f.under(key, n.complete(c.SIP.Host))
		for _, earlier := range c.Networks[:i] {
			shared := slices.ContainsFunc(n.radios, func(r directory.Range) bool { return slices.ContainsFunc(earlier.radios, r.Collides) })
			f.require(!shared, key+".radios", "these radios have the same MCData IDs as radios of network %s: give each network its own uri", earlier.Name)
			f.require(n.GatewayURI != earlier.GatewayURI || n.Name == earlier.Name, key+".gateway_uri", "network %s has the same one", earlier.Name)
			f.require(n.KMFURI != earlier.KMFURI || n.Name == earlier.Name, key+".kmf_uri", "network %s has the same one", earlier.Name)
		}
	}
}

func (n *networkConfig) complete(host string) error {
	var f faults
	n.GatewayURI = cmp.Or(n.GatewayURI, mcdataID("sip:"+n.Name+"@"+host))
	n.KMFURI = cmp.Or(n.KMFURI, mcdataID("sip:"+n.Name+"-kmf@"+host))
	f.require(n.GatewayID <= lmr.MaxID, "gateway_id", "IDs run from 1 to %d", lmr.MaxID)
	f.require(n.KMFID != 0 && n.KMFID <= lmr.MaxID, "kmf_id", "IDs run from 1 to %d", lmr.MaxID)
	f.require(n.ReplyWindow >= 0, "reply_window", "write a time such as 10m, or 0s for none")
	for i, application := range n.Applications {
		f.require(application.ID != "", indexed("applications", i)+".id", "write an application ID from 0 to 255, or an extended one")
	}
	var err error
	n.writers, err = directory.NewSet(n.AllowFrom)
	f.under("allow_from", err)
	for i, r := range n.Radios {
		n.radios = addRange(&f, indexed("radios", i), n.radios, rangeConfig{r.IDs, r.URI})
	}
	for i, r := range n.Users {
		n.users = addRange(&f, indexed("users", i), n.users, r)
	}
	_, err = n.open(slog.New(slog.DiscardHandler))
	return errors.Join(append(f, err)...)
}

func addRange(f *faults, key string, ranges []directory.Range, c rangeConfig) []directory.Range {
	r, err := directory.NewRange(c.IDs.first, c.IDs.last, c.URI)
	f.under(key+".uri", err)
	f.require(c.IDs.first != 0, key+".ids", "write an ID or a range such as 1000-1999")
	f.require(err != nil || !slices.ContainsFunc(ranges, r.Overlaps), key+".ids", "it overlaps an earlier range")
	f.require(len(ranges) != maxRanges, key, "there can be %d ranges: import the rest as entries", maxRanges)
	if err != nil {
		return ranges
	}
	return append(ranges, r)
}
