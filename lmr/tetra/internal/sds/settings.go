package sds

import (
	"time"

	"example.org/lmr-iwf/lmr/setting"
	"example.org/lmr-iwf/lmr/tetra"
)

// maxText keeps the longest text within tetra.MaxParts at the smallest PDU.
const maxText = 2000

// Settings are the configuration keys that both TETRA adapters have.
type Settings struct {
	// MaxOctets bounds each PDU of a text.
	MaxOctets int `yaml:"max_octets"`
	// MaxText is the most characters in one concatenated message.
	MaxText       int                 `yaml:"max_text"`
	Concatenation tetra.Concatenation `yaml:"concatenation"`
	// Packing is how 7-bit text from radios is read.
	Packing tetra.Packing `yaml:"seven_bit_order"`
	// CancelStatus, when set, is the status by which a radio ends its alert.
	CancelStatus *uint16 `yaml:"cancel_status"`
	// ConfirmAll asks for a report on every text to an individual.
	ConfirmAll bool `yaml:"confirm_all"`
	// ReportTimeout is how long one attempt waits for the addressed radio.
	ReportTimeout time.Duration `yaml:"report_timeout"`
	// Attempts is how often a silent radio is tried. Zero: until the message expires.
	Attempts int `yaml:"attempts"`
	// PartsTimeout is how long the next part of a radio's message is awaited.
	PartsTimeout time.Duration `yaml:"parts_timeout"`
	// Interval is the least time between two messages to the network.
	Interval time.Duration `yaml:"interval"`
}

// Defaults returns the settings that hold where a configuration says nothing.
func Defaults() Settings {
	return Settings{
		MaxOctets:     124, // leaves room for the identity that some radios append
		MaxText:       1000,
		Concatenation: tetra.ByHeader,
		Packing:       tetra.LowBitFirst,
		ReportTimeout: 30 * time.Second,
		PartsTimeout:  2 * time.Minute,
	}
}

// Check returns a *setting.Error for the first key that is at fault.
func (s Settings) Check() error {
	switch {
	case s.MaxOctets < tetra.MinOctets || s.MaxOctets > tetra.MaxOctets:
		return setting.Errorf("max_octets", "write a number from %d to %d", tetra.MinOctets, tetra.MaxOctets)
	case s.MaxText < tetra.MinOctets || s.MaxText > maxText:
		return setting.Errorf("max_text", "write a number from %d to %d", tetra.MinOctets, maxText)
	case s.Concatenation != tetra.ByHeader && s.Concatenation != tetra.ByFragment && s.Concatenation != tetra.Separately:
		return setting.Errorf("concatenation", "write udh, sds or none")
	case s.Packing != tetra.LowBitFirst && s.Packing != tetra.HighBitFirst:
		return setting.Errorf("seven_bit_order", "write lsb or msb")
	case s.CancelStatus != nil && !isUserStatus(tetra.Status(*s.CancelStatus)):
		return setting.Errorf("cancel_status", "write a user status: %s", userStatuses)
	case s.ReportTimeout <= 0:
		return setting.Errorf("report_timeout", "write a time above zero, such as 30s")
	case s.Attempts < 0:
		return setting.Errorf("attempts", "write a count, or 0 to try until the message expires")
	case s.PartsTimeout <= 0 || s.PartsTimeout > repeatWindow:
		return setting.Errorf("parts_timeout", "write a time above zero and up to %s", repeatWindow)
	}
	return nil
}

const userStatuses = "they run from 32768 to 65535, without 65024 and 65025"

func isUserStatus(s tetra.Status) bool {
	return s.Class() == tetra.ClassUser && s != tetra.StatusAcknowledged && s != tetra.StatusRefused
}
