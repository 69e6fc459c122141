package radios

import (
	"net/netip"
	"slices"
	"strings"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/p25"
	"example.org/lmr-iwf/lmr/sim"
	"example.org/lmr-iwf/lmr/sim/brewstation"
	"example.org/lmr-iwf/lmr/sim/dataradio"
	"example.org/lmr-iwf/lmr/sim/fnecore"
	"example.org/lmr-iwf/lmr/sim/peiradio"
	"example.org/lmr-iwf/test/internal/rig"
)

// adapter is an adapter with what the manual says of it.
type adapter struct {
	name string
	// attach configures the network and prepares its far side.
	attach func(*site)
	// singleAddress: a text opens with its sender's name. donor: radios can dial
	// only the gateway, which affiliates in their place.
	singleAddress, donor bool
}

func pei() []adapter {
	return []adapter{
		{name: "tetra-pei on TCP", attach: attachPEIOnTCP, singleAddress: true, donor: true},
		{name: "tetra-pei on a terminal", attach: attachPEIOnTerminal, singleAddress: true, donor: true},
	}
}

func brew() []adapter { return []adapter{{name: "tetra-brew", attach: attachBrew}} }
func data() []adapter { return []adapter{{name: "p25-data", attach: attachData, singleAddress: true}} }
func fne() []adapter  { return []adapter{{name: "p25-fne", attach: attachFNE}} }

func tetra() []adapter    { return slices.Concat(pei(), brew()) }
func withText() []adapter { return slices.Concat(tetra(), data()) }
func all() []adapter      { return slices.Concat(withText(), fne()) }

func (s *site) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

func (s *site) newDonor(manners peiradio.Manners) *peiradio.Donor {
	donor := peiradio.New(peiradio.Options{ISSI: rig.GatewayID, Manners: manners, CancelStatus: cancelCode})
	s.t.Cleanup(donor.Close)
	s.keys.Setf("adapter: tetra-pei\ncancel_status: %d\ncommand_timeout: 15s", cancelCode)
	s.radio, s.cut = donor.Radio, donor.Unplug
	return donor
}

func attachPEIOnTCP(s *site) {
	device, err := s.newDonor(peiradio.Sepura).Listen("127.0.0.1:0")
	s.must(err)
	s.keys.Set("device: " + device)
}

func attachBrew(s *site) {
	address := rig.Loopback(rig.Port(s.t))
	s.keys.Setf("adapter: tetra-brew\nlisten: tcp://%s\ncancel_status: %d\nstations: [{user: cell, password: secret-of-the-cell}]", address, cancelCode)
	s.connect = func() {
		station, err := brewstation.Dial(s.t.Context(), brewstation.Options{
			Address: address, User: "cell", Password: "secret-of-the-cell", Gateway: rig.GatewayID, CancelStatus: cancelCode,
		})
		s.must(err)
		s.t.Cleanup(station.Close)
		s.radio, s.cut = station.Radio, station.Drop
	}
}

func attachData(s *site) {
	port := func() uint16 { return uint16(rig.Port(s.t)) }
	ports, loopback := p25.Ports{LRRP: port(), ARS: port(), TMS: port(), OTAR: port()}, netip.MustParseAddr("127.0.0.1")
	inbox := netip.AddrPortFrom(loopback, port())
	radios := map[lmr.ID]*dataradio.Radio{}
	for _, id := range []lmr.ID{1001, 1002} {
		radio, err := dataradio.Start(dataradio.Config{
			ID: id, Address: loopback, Gateway: loopback, OnePort: true, Ports: ports, GatewayID: rig.GatewayID,
			Talkgroups: map[lmr.ID]netip.AddrPort{talkgroup: inbox}, Repeat: 0.5, Seed: 25,
		})
		s.must(err)
		s.t.Cleanup(func() { _ = radio.Close() })
		radios[id] = radio
	}
	s.keys.Setf(`
adapter: p25-data
listen: 127.0.0.1
ports: {lrrp: %d, ars: %d, tms: %d, otar: %d}
addresses: [{id: 1001, address: "%s"}, {id: 1002, address: "%s"}]
talkgroups: [{id: %d, listen: "%s"}]
auto_affiliate: [fire]
location: {on_registration: false}
interval: 0s`, ports.LRRP, ports.ARS, ports.TMS, ports.OTAR, radios[1001].Address(), radios[1002].Address(), talkgroup, inbox)
	s.radio, s.otar = func(id lmr.ID) sim.Radio { return radios[id] }, netip.AddrPortFrom(loopback, ports.OTAR)
}

func attachFNE(s *site) {
	core, err := fnecore.Start("secret-of-the-core")
	s.must(err)
	s.t.Cleanup(func() { _ = core.Close() })
	s.keys.Setf("adapter: p25-fne\naddress: %s\npeer_id: 9000002\npassword: secret-of-the-core\ninterval: 0s", core.Address())
	s.radio, s.cut = core.Radio, core.Restart
}

func (a adapter) is(name string) bool { return strings.HasPrefix(a.name, name) }
