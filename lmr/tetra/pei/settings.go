// Package pei is the adapter tetra-pei. It drives a donor radio with the AT
// commands of the Peripheral Equipment Interface (EN 300 392-5), on a serial
// port or through a raw TCP serial server.
package pei

import (
	"fmt"
	"strings"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/setting"
	"example.org/lmr-iwf/lmr/tetra"
	"example.org/lmr-iwf/lmr/tetra/internal/sds"
)

// Settings are the keys of a network whose adapter is tetra-pei.
type Settings struct {
	// Device is a serial port, or tcp://host:port.
	Device string `yaml:"device"`
	Baud   int    `yaml:"baud"`
	RTSCTS bool   `yaml:"rts_cts"`

	// Startup is run on every connection, and again every Refresh.
	Startup []string      `yaml:"startup"`
	Refresh time.Duration `yaml:"refresh"`
	// AttachGroups has the radio select and scan the gateway's talkgroups.
	AttachGroups bool `yaml:"attach_groups"`
	// Encrypt has the radio apply its own end-to-end encryption to what it sends.
	Encrypt bool `yaml:"encrypt"`
	// EmergencyPriority is the call priority that raises an alert.
	EmergencyPriority int `yaml:"emergency_priority"`

	KeepAlive      time.Duration `yaml:"keep_alive"`
	CommandTimeout time.Duration `yaml:"command_timeout"`
	// SendTimeout is for the commands that use the air interface.
	SendTimeout time.Duration `yaml:"send_timeout"`
	// SentTimeout is how long after OK the radio may take to say how a send went.
	SentTimeout time.Duration `yaml:"sent_timeout"`

	SDS sds.Settings `yaml:",inline"`
}

// Driver returns the adapter tetra-pei.
func Driver() lmr.Driver {
	return lmr.Driver{Name: "tetra-pei", Settings: func() lmr.Settings {
		return &Settings{
			Baud:              38400,
			Startup:           defaultStartup(),
			Refresh:           time.Minute,
			AttachGroups:      true,
			EmergencyPriority: 15,
			KeepAlive:         10 * time.Second,
			CommandTimeout:    3 * time.Second,
			SendTimeout:       20 * time.Second,
			SentTimeout:       4 * time.Second,
			SDS:               sds.Defaults(),
		}
	}}
}

// defaultStartup has the radio pass on status, calls, groups and short data. The
// protocols come in order of need, because a radio's table of them may fill.
func defaultStartup() []string {
	const endToEnd, simpleEndToEnd, callout, locationSystem = 0x88, 0x08, 0xC3, 0x83
	commands := []string{"ATE0", "AT+CMEE=1", "AT+CTSP=2,2,20", "AT+CTSP=2,0,0", "AT+CTSP=1,1,11"}
	for _, protocol := range []tetra.Protocol{
		tetra.TextMessaging, tetra.LocationInformation, tetra.ImmediateText, tetra.UserDataHeader,
		tetra.SimpleText, tetra.SimpleImmediateText, tetra.Concatenated, tetra.SimpleConcatenated,
		callout, endToEnd, simpleEndToEnd, locationSystem,
	} {
		commands = append(commands, fmt.Sprintf("AT+CTSP=1,3,%d", protocol))
	}
	// Shared, because the donor needs its own keys too.
	return append(commands, fmt.Sprintf("AT+CTSP=2,3,%d", tetra.KeyManagement))
}

// Open implements lmr.Settings.
func (s *Settings) Open(network lmr.Network) (lmr.Adapter, error) {
	if lmr.TETRA.CheckRadio(network.GatewayID) != nil {
		return nil, setting.Errorf("gateway_id", "is required: write the donor radio's ISSI, from 1 to %d", lmr.MaxID)
	}
	open, err := s.opener()
	if err != nil {
		return nil, err
	}
	if err := s.check(); err != nil {
		return nil, err
	}
	return newAdapter(network, *s, open), nil
}

func (s *Settings) check() error {
	for i, command := range s.Startup {
		if problem := checkCommand(command); problem != "" {
			return setting.Errorf(fmt.Sprintf("startup[%d]", i), "%s", problem)
		}
	}
	for _, period := range []struct {
		key   string
		value time.Duration
	}{
		{"refresh", s.Refresh}, {"keep_alive", s.KeepAlive}, {"command_timeout", s.CommandTimeout},
		{"send_timeout", s.SendTimeout}, {"sent_timeout", s.SentTimeout},
	} {
		if period.value <= 0 {
			return setting.Errorf(period.key, "write a time above zero, such as 10s")
		}
	}
	if s.EmergencyPriority < 1 || s.EmergencyPriority > 15 {
		return setting.Errorf("emergency_priority", "write a call priority from 1 to 15")
	}
	return s.SDS.Check()
}

func checkCommand(command string) (problem string) {
	switch upper := strings.ToUpper(command); {
	case !strings.HasPrefix(upper, "AT"), strings.ContainsFunc(command, func(r rune) bool { return r < ' ' || r > '~' }):
		return "write one command that begins with AT, in ASCII and on one line; in [brackets], put it in quotes"
	case strings.HasPrefix(upper, "ATZ"):
		return "remove ATZ: it can reboot the radio, and this list is run again and again"
	case strings.HasPrefix(upper, "AT+CMGS=") && upper != "AT+CMGS=?":
		return "remove AT+CMGS: start-up commands cannot send messages"
	}
	return ""
}
