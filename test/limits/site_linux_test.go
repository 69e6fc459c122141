package limits_test

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"example.org/lmr-iwf/test/internal/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }

const (
	// memoryCap is what the gateway may map besides what it has at its start.
	// The kernel refuses it more, which ends a Go program.
	memoryCap = 256 << 20
	// floodBytes would not fit under it.
	floodBytes = memoryCap * 5 / 4

	maxSessions = 4
	// strangerIP is in no peer's allow, and is no radio's address.
	strangerIP = "127.0.0.2"
)

// site is a gateway with every kind of listener.
type site struct {
	*rig.Bench
	t                     *testing.T
	sip, msrp, admin, air string
	// tms is where p25-data takes texts, and radio the address of its radio 4001.
	tms, radio string
}

func newSite(t *testing.T) *site {
	b, address := rig.New(t), func() string { return rig.Loopback(rig.Port(t)) }
	s := &site{Bench: b, t: t, sip: rig.Loopback(b.SIPPort), msrp: address(), admin: strings.TrimPrefix(b.URL, "http://"), air: address(), radio: address()}
	tms := rig.Port(t)
	s.tms = rig.Loopback(tms)
	b.Config.Top.Setf("limits: {max_sessions: %d}", maxSessions)
	b.Config.SIP.Set("msrp_listen: tcp://" + s.msrp)
	b.Config.Network("cell").Setf(`
adapter: tetra-brew
listen: tcp://%s
stations: [{user: %s, password: %s}]
radios: [{ids: 3000-3999, uri: "sip:{id}@cell.example.org"}]`, s.air, stationUser, stationPassword)
	b.Config.Network("data").Setf(`
adapter: p25-data
listen: 127.0.0.1
ports: {tms: %d, lrrp: %d, ars: %d, otar: %d}
addresses: [{id: 4001, address: "%s"}]
default_user: %s
radios: [{ids: 4000-4999, uri: "sip:{id}@data.example.org"}]`, tms, rig.Port(t), rig.Port(t), rig.Port(t), s.radio, rig.Dispatch)
	return s
}

// start runs the gateway under the cap.
func (s *site) start() *site {
	s.Start()
	if !rig.Race() { // whose shadow memory is several times the heap
		limit := uint64(s.kilobytes("VmData")<<10 + memoryCap)
		s.must(unix.Prlimit(s.Pid(), unix.RLIMIT_DATA, &unix.Rlimit{Cur: limit, Max: limit}, nil))
	}
	return s
}

// open is for a test that is parallel from its start.
func open(t *testing.T) *site {
	t.Parallel()
	return newSite(t).start()
}

func (s *site) kilobytes(field string) (value int) {
	status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", s.Pid()))
	s.must(err)
	_, rest, _ := strings.Cut(string(status), field+":")
	_, err = fmt.Sscan(rest, &value)
	s.must(err)
	return value
}

// carriesOn demands that a text goes each way, and that memory has stayed under the cap.
func (s *site) carriesOn() {
	s.t.Helper()
	const marker = "still there"
	s.State.Accepted(rig.NewSDS(rig.User(9099), rig.MetroRadio(2999), marker).ToParticipating())
	s.Metro.Expect("the marker", func(f rig.Frame) bool { return f.Text == marker })
	s.Metro.Accepted(rig.Text(2999, 9099, marker))
	s.State.Expect("the marker", func(m *rig.Message) bool { return m.Text() == marker })
	peak := s.kilobytes("VmHWM")
	s.t.Logf("peak memory: %d MB", peak>>10)
	if peak<<10 > memoryCap && !rig.Race() {
		s.t.Errorf("the gateway has held %d MB", peak>>10)
	}
}

func (s *site) must(err error) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
}

// says demands that an answer holds each of some words.
func (s *site) says(what, answer string, words ...string) {
	s.t.Helper()
	for _, word := range words {
		if !strings.Contains(answer, word) {
			s.t.Errorf("%s: want %q in the answer %.500q", what, word, answer)
		}
	}
}

// awaitDiscards waits until so much input from a source has been counted as unusable.
func (s *site) awaitDiscards(source string, count int) {
	s.t.Helper()
	rig.Eventually(s.t, "discards from "+source, func() bool {
		return s.Metric("iwf_discarded_total", `source="`+source+`"`) >= float64(count)
	})
}
