package pei

import (
	"errors"
	"fmt"
	"strings"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/tetra"
)

// wakeTries allows for what an earlier program left in the radio's buffer.
const wakeTries = 3

// wake never uses ATZ, which can reboot a Sepura radio.
func (s *session) wake() (err error) {
	for try := range wakeTries {
		_, err = s.command("AT")
		_, answered := errors.AsType[cmeError](err)
		switch {
		case err == nil && try == 0:
			return nil
		case err == nil:
			return s.settle() // an earlier try may be answered yet
		case !answered && !errors.Is(err, errSilent):
			return err
		}
	}
	return err
}

// probe is the keep-alive. A radio that refuses AT has probably just started.
func (s *session) probe() error {
	_, err := s.command("AT")
	s.stale = s.stale || err != nil
	return fatal(err)
}

// setUp tells the radio what to pass on, and asks what it is. A radio forgets
// the former when it reboots, and need not say so.
func (s *session) setUp(talkgroups []lmr.ID) error {
	if err := s.runStartup(); err != nil {
		return err
	}
	// Start-up may change the echo. From here on, a change means a reboot.
	if _, err := s.command("AT+CREG?"); fatal(err) != nil {
		return err
	}
	s.stale = false
	if err := s.askIdentity(); err != nil {
		return err
	}
	if err := s.askLimit(); err != nil {
		return err
	}
	if err := s.selectGroups(talkgroups); err != nil {
		return err
	}
	if !s.up {
		s.up = true
		s.host.SetLink(nil)
	}
	return nil
}

// runStartup goes on after a refusal, since no radio knows every command. But a
// radio that refuses all routing would leave the gateway deaf.
func (s *session) runStartup() error {
	var deaf error
	routed := false
	for _, command := range s.settings.Startup {
		if err := s.sendUrgent(); err != nil {
			return err
		}
		err := s.startupCommand(command)
		if fatal(err) != nil {
			return err
		}
		if err != nil {
			s.warn(fmt.Sprintf("the radio refused the start-up command %s", nameOf(command)), "error", err)
		}
		if strings.HasPrefix(command, "AT+CTSP=") {
			// A bare ERROR may mean no more than "already registered".
			routed, deaf = routed || err == nil || errors.Is(err, plainError), err
		}
	}
	if deaf != nil && !routed {
		return fmt.Errorf("the radio refuses to pass anything on; is its PEI enabled? %w", deaf)
	}
	return nil
}

// startupCommand tries the other service profile where one is refused for short
// data: a Motorola will not share text with its own screen, and a Sepura may
// give positions only when they are shared.
func (s *session) startupCommand(command string) error {
	err := s.routeCommand(command)
	if _, refused := refusal(err); !refused {
		return err
	}
	for profile, other := range map[string]string{"AT+CTSP=1,": "AT+CTSP=2,", "AT+CTSP=2,": "AT+CTSP=1,"} {
		layers, found := strings.CutPrefix(command, profile)
		if found && (strings.HasPrefix(layers, "2,") || strings.HasPrefix(layers, "3,")) && !isKeyManagement(layers) {
			return s.routeCommand(other + layers)
		}
	}
	return err
}

// isKeyManagement marks the one service that the donor must not lose unasked.
func isKeyManagement(layers string) bool { return layers == fmt.Sprintf("3,%d", tetra.KeyManagement) }

func (s *session) routeCommand(command string) error {
	_, err := s.command(command)
	if errors.Is(err, errAlreadyRouted) {
		return nil
	}
	return err
}

func (s *session) askIdentity() error {
	answer, err := s.command("AT+CNUMF?")
	for _, line := range answer {
		if own, found := parseOwnIdentity(line); found {
			s.own.Store(&own)
			break
		}
	}
	if issi := s.own.Load().ssi; issi != s.network.GatewayID {
		s.warn("gateway_id is not the donor radio's ISSI", "gateway_id", s.network.GatewayID, "issi", issi)
	}
	return fatal(err)
}

func (s *session) askLimit() error {
	answer, err := s.command("AT+CMGS=?")
	for _, line := range answer {
		if bits, found := parseMaxBits(line); found && bits/8 >= tetra.MinOctets {
			s.maxOctets.Store(int32(bits / 8))
		}
	}
	return fatal(err)
}
