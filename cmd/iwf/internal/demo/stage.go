// Package demo surrounds a gateway with simulated radios and MCData servers, and
// plays scenarios through it that it narrates and checks.
package demo

import (
	"bytes"
	"context"
	"crypto/rand"
	_ "embed"
	"errors"
	"io"
	"net"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"text/template"

	"example.org/lmr-iwf/iwf"
	mcx "example.org/lmr-iwf/iwf/sim"
	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/p25"
	"example.org/lmr-iwf/lmr/sim/dataradio"
	"example.org/lmr-iwf/lmr/sim/peiradio"
	"example.org/lmr-iwf/xmlsec/mckey"
)

//go:embed iwf.yaml.tmpl
var configTemplate string

const (
	gatewayID    lmr.ID = 9999
	cancelStatus uint16 = 0x8010
)

// wiring fills in the configuration.
type wiring struct {
	SIP, DataRadio               netip.AddrPort
	Token, State, Federal, Donor string
	SPK                          mckey.Key
	Ports                        p25.Ports
	Talkgroups                   map[lmr.ID]netip.AddrPort
	CancelStatus                 uint16
}

// Stage is everything around the gateway.
type Stage struct {
	cast
	narrator *narrator
	folder   string
	wiring   wiring
	gateway  *iwf.Gateway
	// running ends at Close, which then calls the closers, the last one first.
	running context.Context
	stop    context.CancelFunc
	closers []func() error
}

// Build starts the simulators, and writes a configuration for them into a
// temporary folder. The narration goes to out.
func Build(out io.Writer) (*Stage, error) {
	s := &Stage{cast: newCast(), narrator: &narrator{out: out}, wiring: wiring{Token: rand.Text(), CancelStatus: cancelStatus}}
	s.running, s.stop = context.WithCancel(context.Background())
	for _, step := range []func() error{s.makeFolder, s.findPorts, s.startServers, s.startP25, s.startTETRA, s.writeConfig} {
		if err := step(); err != nil {
			return nil, errors.Join(err, s.Close())
		}
	}
	return s, nil
}

// ConfigFile is the path of the gateway's configuration.
func (s *Stage) ConfigFile() string { return filepath.Join(s.folder, "iwf.yaml") }

// Close stops the simulators and removes the folder.
func (s *Stage) Close() (err error) {
	s.stop()
	for _, closer := range slices.Backward(s.closers) {
		err = errors.Join(err, closer())
	}
	return err
}

func (s *Stage) makeFolder() (err error) {
	if s.folder, err = os.MkdirTemp("", "iwf-demo-"); err == nil {
		s.closers = append(s.closers, func() error { return os.RemoveAll(s.folder) })
	}
	return err
}

// findPorts chooses the gateway's ports, which the simulators must know before it starts.
func (s *Stage) findPorts() error {
	listener, err := net.ListenTCP("tcp4", net.TCPAddrFromAddrPort(loopback(0)))
	if err != nil {
		return err
	}
	defer listener.Close()
	var udp [6]uint16
	for i := range udp {
		conn, err := net.ListenUDP("udp4", net.UDPAddrFromAddrPort(loopback(0)))
		if err != nil {
			return err
		}
		defer conn.Close()
		udp[i] = conn.LocalAddr().(*net.UDPAddr).AddrPort().Port()
	}
	s.wiring.SIP = loopback(listener.Addr().(*net.TCPAddr).AddrPort().Port())
	s.wiring.Ports = p25.Ports{LRRP: udp[0], ARS: udp[1], TMS: udp[2], OTAR: udp[3]}
	s.wiring.Talkgroups = map[lmr.ID]netip.AddrPort{
		s.fire.Talkgroups[s.engine.network]: loopback(udp[4]), s.incident.Talkgroups[s.engine.network]: loopback(udp[5]),
	}
	return nil
}

func loopback(port uint16) netip.AddrPort {
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), port)
}

func (s *Stage) startServers() error {
	keys, err := mcx.IssueKeys(s.marshal.uri, s.medic.uri)
	if err != nil {
		return err
	}
	s.wiring.SPK = keys.SPK
	if s.wiring.State, err = s.startServer(s.dispatch, "mcx.example.org", nil); err != nil {
		return err
	}
	s.wiring.Federal, err = s.startServer(s.marshal, "federal.example.org", keys)
	return errors.Join(err, s.write("kms-certificate.xml", keys.Certificate), s.write("kms-key-sets.xml", keys.KeySets))
}

func (s *Stage) startServer(user *party, domain string, keys *mcx.Keys) (address string, err error) {
	user.server, err = mcx.Start(mcx.Config{
		Domain: domain, Gateway: s.wiring.SIP, GatewayHost: "iwf.example.org", Keys: keys, Trouble: s.narrator.trouble,
	})
	if err != nil {
		return "", err
	}
	s.closers = append(s.closers, user.server.Close)
	go follow(s.running, user.server.Heard(), func(event mcx.Event) { s.userHears(user, event) })
	return user.server.Address(), nil
}

func (s *Stage) startP25() error {
	radio, err := dataradio.Start(dataradio.Config{
		ID: s.engine.id, Address: loopback(0).Addr(), Gateway: loopback(0).Addr(), OnePort: true,
		Ports: s.wiring.Ports, GatewayID: gatewayID, Talkgroups: s.wiring.Talkgroups,
	})
	if err != nil {
		return err
	}
	s.closers = append(s.closers, radio.Close)
	s.engine.radio, s.wiring.DataRadio = radio, radio.Address()
	go follow(s.running, radio.Heard(), func(event lmr.Event) { s.radioHears(s.engine, event) })
	return nil
}

func (s *Stage) startTETRA() (err error) {
	donor := peiradio.New(peiradio.Options{ISSI: gatewayID, CancelStatus: cancelStatus})
	s.closers = append(s.closers, func() error { donor.Close(); return nil })
	s.medic.radio = donor.Radio(s.medic.id)
	go follow(s.running, s.medic.radio.Heard(), func(event lmr.Event) { s.radioHears(s.medic, event) })
	s.wiring.Donor, err = donor.Listen(loopback(0).String())
	return err
}

func (s *Stage) writeConfig() error {
	var text bytes.Buffer
	if err := template.Must(template.New("").Parse(configTemplate)).Execute(&text, s.wiring); err != nil {
		return err
	}
	return s.write(filepath.Base(s.ConfigFile()), text.Bytes())
}

func (s *Stage) write(name string, content []byte) error {
	return os.WriteFile(filepath.Join(s.folder, name), content, 0o600)
}

func follow[T any](ctx context.Context, events <-chan T, take func(T)) {
	for {
		select {
		case event := <-events:
			take(event)
		case <-ctx.Done():
			return
		}
	}
}
