package pei

import (
	"testing"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/internal/lmrtest"
	"example.org/lmr-iwf/lmr/sim/peiradio"
	"example.org/lmr-iwf/lmr/tetra/internal/fleettest"
)

func withCancelStatus(s *Settings) { s.SDS.CancelStatus = new(fleettest.CancelStatus) }

func newDonor(t *testing.T, manners peiradio.Manners) *peiradio.Donor {
	d := peiradio.New(peiradio.Options{ISSI: donor, Manners: manners, CancelStatus: fleettest.CancelStatus})
	t.Cleanup(d.Close)
	return d
}

func TestASimulatedFleetOverTCP(t *testing.T) {
	for _, manners := range []peiradio.Manners{peiradio.Motorola, peiradio.Sepura} {
		d, host := newDonor(t, manners), lmrtest.NewHost()
		device, err := d.Listen("127.0.0.1:0")
		if err != nil {
			t.Fatal(err)
		}
		adapter := start(t, host, device, withCancelStatus, func(s *Settings) { s.KeepAlive = moment })
		host.AwaitLink(t, true)
		fleettest.Exercise(t, adapter, host, d.Radio(radio), donor)

		host.SetTalkgroups(talkgroup)
		fleettest.Expect(t, host.Events, lmr.Event{From: donor, Talkgroup: talkgroup, Body: lmr.Attach{}})
		onGroup := lmr.Event{From: radio, Talkgroup: talkgroup, Body: lmr.Message{Text: "Hi"}}
		for _, mishap := range []func(){d.Reboot, d.Unplug} {
			mishap()
			fleettest.Do(t, d.Radio(radio), onGroup)
			fleettest.Expect(t, host.Events, lmr.Event{From: radio, Talkgroup: talkgroup, Body: lmr.Attach{}})
			fleettest.Expect(t, host.Events, onGroup)
		}
		host.AwaitLink(t, true)
		fleettest.Do(t, d.Radio(radio), lmr.Event{Talkgroup: talkgroup, Body: lmr.Attach{}})
		lmrtest.Send(t, adapter, lmr.Event{Talkgroup: talkgroup, Body: lmr.Emergency{Active: true, Text: "SOS"}})
		fleettest.Expect(t, d.Radio(radio).Heard(), lmr.Event{From: donor, Talkgroup: talkgroup, Body: lmr.Message{Text: "SOS"}})
	}
}
