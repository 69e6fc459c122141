package rig

import (
	"fmt"
	"slices"
	"strings"
)

// What the default configuration says.
const (
	Host             = "iwf.example.org"
	ParticipatingPSI = "sip:iwf-pf@iwf.example.org"
	ControllingPSI   = "sip:iwf-cf@iwf.example.org"

	PeerDomain           = "mcx.example.org"
	PeerParticipatingPSI = "sip:pf@mcx.example.org"
	PeerControllingPSI   = "sip:cf@mcx.example.org"
	Dispatch             = "sip:dispatch@mcx.example.org" // default_user

	GatewayID   = 9999
	BridgeToken = "bridge-token-of-the-rig"
	AdminToken  = "admin-token-of-the-rig"
	ViewerToken = "viewer-token-of-the-rig"
)

// User is the MCData ID of a user of peer state. Both networks dial 9000-9099.
func User(id int) string { return fmt.Sprintf("sip:%d@%s", id, PeerDomain) }

// CountyRadio is the MCData ID of a P25 radio, 1000-1999. Metro dials it by that ID.
func CountyRadio(id int) string { return fmt.Sprintf("sip:%d@lmr.example.org", id) }

// MetroRadio is the MCData ID of a TETRA radio, 2000-2999. County dials it by that ID.
func MetroRadio(id int) string { return fmt.Sprintf("sip:%d@tetra.example.org", id) }

// Section is a YAML mapping.
type Section struct {
	name    string
	entries []string
}

// Set adds keys, written as unindented YAML, in the place of any of the same name.
func (s *Section) Set(yaml string) *Section {
	for line := range strings.Lines(strings.TrimSpace(yaml) + "\n") {
		if strings.ContainsRune(" -\n", rune(line[0])) && len(s.entries) > 0 {
			s.entries[len(s.entries)-1] += line
			continue
		}
		key, _, _ := strings.Cut(line, ":")
		s.Unset(key)
		s.entries = append(s.entries, line)
	}
	return s
}

// Setf is Set with a format.
func (s *Section) Setf(format string, args ...any) *Section {
	return s.Set(fmt.Sprintf(format, args...))
}

// Unset removes keys.
func (s *Section) Unset(keys ...string) *Section {
	for _, key := range keys {
		s.entries = slices.DeleteFunc(s.entries, func(entry string) bool { return strings.HasPrefix(entry, key+":") })
	}
	return s
}

func (s *Section) write(out *strings.Builder, first, indent string) {
	for line := range strings.Lines(strings.Join(s.entries, "")) {
		out.WriteString(first + line)
		first = indent
	}
}

// Config is a configuration file in the making.
type Config struct {
	Top, SIP, Admin Section
	Peers, Networks []*Section
}

// Peer returns the peer of that name, adding an empty one if there is none.
func (c *Config) Peer(name string) *Section { return named(&c.Peers, name) }

// Network returns the network of that name, adding an empty one if there is none.
func (c *Config) Network(name string) *Section { return named(&c.Networks, name) }

// Remove takes out the peer or network of that name.
func (c *Config) Remove(name string) {
	is := func(s *Section) bool { return s.name == name }
	c.Peers, c.Networks = slices.DeleteFunc(c.Peers, is), slices.DeleteFunc(c.Networks, is)
}

func named(list *[]*Section, name string) *Section {
	if i := slices.IndexFunc(*list, func(s *Section) bool { return s.name == name }); i >= 0 {
		return (*list)[i]
	}
	section := (&Section{name: name}).Set("name: " + name)
	*list = append(*list, section)
	return section
}

// String returns the file.
func (c *Config) String() string {
	var out strings.Builder
	c.Top.write(&out, "", "")
	out.WriteString("sip:\n")
	c.SIP.write(&out, "  ", "  ")
	out.WriteString("admin:\n")
	c.Admin.write(&out, "  ", "  ")
	writeList(&out, "peers", c.Peers)
	writeList(&out, "networks", c.Networks)
	return out.String()
}

func writeList(out *strings.Builder, key string, sections []*Section) {
	if len(sections) > 0 {
		out.WriteString(key + ":\n")
	}
	for _, section := range sections {
		section.write(out, "  - ", "    ")
	}
}
