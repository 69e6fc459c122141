// Package brew is the adapter tetra-brew: the server side of Brew, the WebSocket
// protocol by which open TETRA base stations reach a core. Brew is an amateur
// and laboratory interface, not an ETSI one.
package brew

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/setting"
	"example.org/lmr-iwf/lmr/tetra/internal/sds"
)

// Settings are the keys of a network whose adapter is tetra-brew.
type Settings struct {
	Listen   setting.Endpoint `yaml:"listen"`
	TLS      setting.TLS      `yaml:"tls"`
	Stations []Station        `yaml:"stations"`
	// GroupAliases maps an address that no radio attaches to onto a talkgroup.
	// Stations keep short data for a talkgroup of their cell to themselves.
	GroupAliases map[lmr.ID]lmr.ID `yaml:"group_aliases"`
	// AckTimeout is how long a station may take to acknowledge short data.
	AckTimeout time.Duration `yaml:"ack_timeout"`
	// KeepAlive is the time between pings. Three silent ones end a connection.
	KeepAlive time.Duration `yaml:"keep_alive"`

	SDS sds.Settings `yaml:",inline"`
}

// Station is the log-in of one base station.
type Station struct {
	User     string         `yaml:"user"`
	Password setting.Secret `yaml:"password"`
}

// Driver returns the adapter tetra-brew.
func Driver() lmr.Driver {
	return lmr.Driver{Name: "tetra-brew", Settings: func() lmr.Settings {
		return &Settings{AckTimeout: 5 * time.Second, KeepAlive: 10 * time.Second, SDS: sds.Defaults()}
	}}
}

// Open implements lmr.Settings.
func (s *Settings) Open(network lmr.Network) (lmr.Adapter, error) {
	if err := s.Listen.Require("listen", "tcp", "tls"); err != nil {
		return nil, err
	}
	for _, check := range []func() error{s.checkStations, s.checkAliases, s.checkTimes, s.SDS.Check} {
		if err := check(); err != nil {
			return nil, err
		}
	}
	certificates, err := s.certificates()
	if err != nil {
		return nil, err
	}
	return newAdapter(network, *s, certificates), nil
}

func (s *Settings) checkStations() error {
	if len(s.Stations) == 0 {
		return setting.Errorf("stations", "is required: list a user and a password for each base station")
	}
	seen := make(map[string]bool)
	for i, station := range s.Stations {
		key := fmt.Sprintf("stations[%d].", i)
		switch {
		case station.User == "" || strings.ContainsAny(station.User, `":,\ `):
			return setting.Errorf(key+"user", "write the station's user name, which is usually a number")
		case seen[station.User]:
			return setting.Errorf(key+"user", "is listed twice: give each station its own")
		case station.Password == "":
			return setting.Errorf(key+"password", "is required")
		}
		if err := station.Password.CheckExposed(key + "password"); err != nil && !s.Listen.Loopback() {
			return err
		}
		seen[station.User] = true
	}
	return nil
}

func (s *Settings) checkAliases() error {
	for alias, talkgroup := range s.GroupAliases {
		key := fmt.Sprintf("group_aliases.%d", alias)
		if err := errors.Join(lmr.TETRA.CheckRadio(alias), lmr.TETRA.CheckTalkgroup(talkgroup)); err != nil {
			return setting.Errorf(key, "%v", err)
		}
		if _, chained := s.GroupAliases[talkgroup]; chained {
			return setting.Errorf(key, "%d is itself an alias: write `alias: talkgroup`", talkgroup)
		}
	}
	return nil
}

func (s *Settings) checkTimes() error {
	if s.AckTimeout <= 0 {
		return setting.Errorf("ack_timeout", "write a time above zero, such as 5s")
	}
	if s.KeepAlive <= 0 {
		return setting.Errorf("keep_alive", "write a time above zero, such as 10s")
	}
	return nil
}

// certificates returns nil for a listener without TLS.
func (s *Settings) certificates() (*setting.Certificates, error) {
	switch secure := s.Listen.Scheme == "tls"; {
	case !secure && s.TLS != (setting.TLS{}):
		return nil, setting.Errorf("tls", "has no effect: write tls:// in listen, or remove it")
	case !secure:
		return nil, nil
	case s.TLS.Cert == "":
		return nil, setting.Errorf("tls.cert", "is required with tls://: name the certificate's PEM file")
	}
	certificates, err := setting.LoadCertificates(s.TLS)
	if blamed, ok := errors.AsType[*setting.Error](err); ok {
		return nil, setting.Errorf("tls."+blamed.Key, "%s", blamed.Problem)
	}
	return certificates, err
}
