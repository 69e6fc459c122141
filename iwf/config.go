package iwf

import (
	"cmp"
	"errors"
	"log/slog"
	"strings"
	"time"

	"example.org/lmr-iwf/iwf/internal/directory"
	"example.org/lmr-iwf/iwf/internal/yamlconf"
	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/setting"
)

// Config is a configuration that has been read and checked, by LoadConfig or
// ParseConfig. docs/configuration.md explains its keys.
type Config struct {
	keys     configKeys
	warnings []string
}

type configKeys struct {
	DataDir   setting.Path    `yaml:"data_dir"`
	SIP       sipConfig       `yaml:"sip"`
	Peers     []peerConfig    `yaml:"peers"`
	Networks  []networkConfig `yaml:"networks"`
	Admin     AdminConfig     `yaml:"admin"`
	Outbox    outboxConfig    `yaml:"outbox"`
	History   historyConfig   `yaml:"history"`
	Limits    limitsConfig    `yaml:"limits"`
	Emergency emergencyConfig `yaml:"emergency"`
	KMS       kmsConfig       `yaml:"kms"`
	Cluster   *clusterConfig  `yaml:"cluster"`
	Log       LogConfig       `yaml:"log"`
}

type sipConfig struct {
	Host             string             `yaml:"host"`
	Listen           []setting.Endpoint `yaml:"listen"`
	MSRPListen       setting.Endpoint   `yaml:"msrp_listen"`
	Advertise        string             `yaml:"advertise"`
	ParticipatingPSI mcdataID           `yaml:"participating_psi"`
	ControllingPSI   mcdataID           `yaml:"controlling_psi"`
	TLS              setting.TLS        `yaml:"tls"`
}

type outboxConfig struct {
	TTL         time.Duration `yaml:"ttl"`
	AlertTTL    time.Duration `yaml:"alert_ttl"`
	MaxMessages int           `yaml:"max_messages"`
	MaxBytes    int           `yaml:"max_bytes"`
}

type historyConfig struct {
	Retention   time.Duration `yaml:"retention"`
	MaxMessages int           `yaml:"max_messages"`
}

type limitsConfig struct {
	MaxSDSBytes          int           `yaml:"max_sds_bytes"`
	MaxSecurityDataBytes int           `yaml:"max_security_data_bytes"`
	AffiliationsPerRadio int           `yaml:"affiliations_per_radio"`
	AggregationTime      time.Duration `yaml:"aggregation_time"`
	MaxSessions          int           `yaml:"max_sessions"`
	SessionIdle          time.Duration `yaml:"session_idle"`
}

type emergencyConfig struct {
	QuietInterval time.Duration `yaml:"quiet_interval"`
	PositionAge   time.Duration `yaml:"position_age"`
	Organization  string        `yaml:"organization"`
}

// LogConfig is the `log` section.
type LogConfig struct {
	Level slog.Level `yaml:"level"`
	// Format is "text" or "json".
	Format string `yaml:"format"`
}

// maxPayloadBytes is what one Payload element holds (15.2.13).
const maxPayloadBytes = 1<<16 - 2

func defaultKeys() configKeys {
	return configKeys{
		DataDir: "/var/lib/iwf",
		SIP: sipConfig{
			Host:   "localhost",
			Listen: []setting.Endpoint{{Scheme: "udp", Address: "127.0.0.1:5060"}, {Scheme: "tcp", Address: "127.0.0.1:5060"}},
		},
		Admin:   AdminConfig{Listen: setting.Endpoint{Scheme: "tcp", Address: "127.0.0.1:8080"}},
		Outbox:  outboxConfig{TTL: time.Hour, AlertTTL: 24 * time.Hour, MaxMessages: 250_000, MaxBytes: 256 << 20},
		History: historyConfig{Retention: 72 * time.Hour, MaxMessages: 50_000},
		Limits: limitsConfig{
			MaxSDSBytes: maxPayloadBytes, MaxSecurityDataBytes: maxPayloadBytes,
			AffiliationsPerRadio: 32, AggregationTime: 5 * time.Second, MaxSessions: 1024, SessionIdle: 30 * time.Second,
		},
		Emergency: emergencyConfig{QuietInterval: 30 * time.Second, PositionAge: time.Hour},
		KMS:       kmsConfig{PCKLifetime: 24 * time.Hour, MaxSkew: 5 * time.Minute},
		Log:       LogConfig{Format: "text"},
	}
}

// LoadConfig reads and checks a configuration file. drivers are the adapters
// that its networks may name. The error lists every fault with its line.
func LoadConfig(path string, drivers []lmr.Driver) (*Config, error) {
	file, err := yamlconf.Read(path)
	if err != nil {
		return nil, err
	}
	return decodeConfig(file, drivers)
}

// ParseConfig is LoadConfig for the content of the file called name.
func ParseConfig(name string, content []byte, drivers []lmr.Driver) (*Config, error) {
	file, err := yamlconf.Parse(name, content)
	if err != nil {
		return nil, err
	}
	return decodeConfig(file, drivers)
}

func decodeConfig(file *yamlconf.File, drivers []lmr.Driver) (*Config, error) {
	c := &Config{keys: defaultKeys()}
	if err := file.Decode(&c.keys, yamlconf.Extend(func(n *networkConfig) (lmr.Settings, error) { return n.adapterSettings(drivers) })); err != nil {
		return nil, err
	}
	if err := c.keys.complete(); err != nil {
		return nil, file.Locate(err)
	}
	if file.AssumedCodePage() {
		c.warnings = append(c.warnings, "the configuration file is not UTF-8, so it was read as Windows-1252")
	}
	if len(c.keys.Admin.Tokens) == 0 {
		c.warnings = append(c.warnings, "admin.tokens is empty, so every program on this machine may use the REST API")
	}
	return c, nil
}

// DataDir returns the folder that holds the store.
func (c *Config) DataDir() string { return string(c.keys.DataDir) }

// Admin returns the `admin` section.
func (c *Config) Admin() AdminConfig { return c.keys.Admin }

// Log returns the `log` section.
func (c *Config) Log() LogConfig { return c.keys.Log }

// Warnings returns what is allowed but worth telling the operator.
func (c *Config) Warnings() []string { return c.warnings }

// complete fills in the defaults that depend on other keys, and checks the whole.
func (c *configKeys) complete() error {
	var f faults
	f.under("sip", c.SIP.complete())
	f.under("admin", c.Admin.check())
	f.require(c.DataDir != "", "data_dir", "name a folder for the store")
	f.require(c.Log.Format == "text" || c.Log.Format == "json", "log.format", "write text or json")
	positive(&f, map[string]time.Duration{
		"outbox.ttl": c.Outbox.TTL, "outbox.alert_ttl": c.Outbox.AlertTTL, "history.retention": c.History.Retention,
		"limits.aggregation_time": c.Limits.AggregationTime, "emergency.quiet_interval": c.Emergency.QuietInterval,
		"emergency.position_age": c.Emergency.PositionAge, "limits.session_idle": c.Limits.SessionIdle,
	})
	positive(&f, map[string]int{
		"outbox.max_messages": c.Outbox.MaxMessages, "outbox.max_bytes": c.Outbox.MaxBytes, "limits.max_sessions": c.Limits.MaxSessions,
		"history.max_messages": c.History.MaxMessages, "limits.max_sds_bytes": c.Limits.MaxSDSBytes,
		"limits.max_security_data_bytes": c.Limits.MaxSecurityDataBytes, "limits.affiliations_per_radio": c.Limits.AffiliationsPerRadio,
	})
	f.under("kms", c.KMS.complete())
	if c.Cluster != nil {
		f.under("cluster", c.Cluster.complete())
	}
	c.completePeers(&f)
	c.completeNetworks(&f)
	return errors.Join(f...)
}

func (s *sipConfig) complete() error {
	var f faults
	s.Host = strings.ToLower(s.Host)
	if _, err := directory.Canonical("sip:iwf@" + s.Host); err != nil || strings.ContainsAny(s.Host, "@;?/") {
		return setting.Errorf("host", "%q is not a host name: write one such as iwf.example.org", s.Host)
	}
	s.ParticipatingPSI = cmp.Or(s.ParticipatingPSI, mcdataID("sip:iwf-pf@"+s.Host))
	s.ControllingPSI = cmp.Or(s.ControllingPSI, mcdataID("sip:iwf-cf@"+s.Host))
	f.require(s.ParticipatingPSI != s.ControllingPSI, "controlling_psi", "it must differ from participating_psi: the Request-URI selects the role")
	f.require(len(s.Listen) > 0, "listen", "list at least one address, such as tcp://127.0.0.1:5060")
	for i, endpoint := range s.Listen {
		f.under("", endpoint.Require(indexed("listen", i), "udp", "tcp", "tls"))
		f.require(endpoint.Scheme != "tls" || s.TLS.Cert != "", "tls.cert", "a tls:// listener needs tls.cert and tls.key")
	}
	if !s.MSRPListen.IsZero() {
		f.under("", s.MSRPListen.Require("msrp_listen", "tcp"))
	}
	_, err := setting.LoadCertificates(s.TLS)
	f.under("tls", err)
	return errors.Join(f...)
}

// mcdataID is an MCData ID or a public service identity in its canonical form.
type mcdataID string

func (id *mcdataID) UnmarshalText(text []byte) error {
	uri, err := directory.Canonical(string(text))
	*id = mcdataID(uri)
	return err
}
