// Package peiradio simulates a TETRA donor radio with a fleet behind it: the far
// side of the adapter tetra-pei.
package peiradio

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"net"
	"slices"
	"strings"
	"sync"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/sim"
	"example.org/lmr-iwf/lmr/sim/internal/tetrafleet"
)

// Manners are a maker's habits, as third parties have reported them.
type Manners uint8

// The makers that are simulated.
const (
	// Motorola pads hex to whole octets, takes 1184 bits at most, will not share
	// text with the radio's screen, and appends the sender's identity to a text.
	Motorola Manners = iota
	// Sepura prints an odd number of hex digits, names parties by their TSI, and
	// reboots on ATZ.
	Sepura
)

// Options describe a donor radio.
type Options struct {
	// ISSI is the donor's own address, which is the network's gateway_id.
	ISSI    lmr.ID
	Manners Manners
	// CancelStatus is the network's cancel_status, if it has one.
	CancelStatus uint16
}

// Donor is a simulated donor radio.
type Donor struct {
	options Options
	fleet   *tetrafleet.Fleet
	closed  context.Context
	close   context.CancelFunc
	tasks   sync.WaitGroup

	mu   sync.Mutex
	port io.ReadWriteCloser
	memory
	// changed is closed and replaced after every command.
	changed chan struct{}
}

// memory is what a radio loses when it reboots.
type memory struct {
	quiet   bool // echo is off
	service int
	routed  []string
	groups  []lmr.ID
}

// New returns a radio that has just been switched on.
func New(options Options) *Donor {
	d := &Donor{options: options, changed: make(chan struct{})}
	d.closed, d.close = context.WithCancel(context.Background())
	d.fleet = tetrafleet.New(tetrafleet.Network{Gateway: options.ISSI, CancelStatus: options.CancelStatus, Carry: d.carry})
	return d
}

// Radio returns a radio of the fleet, switched on. What it sends waits until the
// gateway has had the donor pass on that service and listen to that talkgroup.
func (d *Donor) Radio(id lmr.ID) sim.Radio { return d.fleet.Radio(id) }

// Listen serves TCP on host:port until Close, and returns the value for `device`.
func (d *Donor) Listen(address string) (device string, err error) {
	listener, err := net.Listen("tcp", address)
	if err != nil {
		return "", err
	}
	context.AfterFunc(d.closed, func() { listener.Close() })
	d.tasks.Go(func() {
		for conn, err := listener.Accept(); err == nil; conn, err = listener.Accept() {
			d.Plug(conn)
		}
	})
	return "tcp://" + listener.Addr().String(), nil
}

// Plug serves a port, such as the master of a pseudo-terminal, in place of any
// other. The port is closed when it fails, is replaced, or the radio is closed.
func (d *Donor) Plug(port io.ReadWriteCloser) {
	d.replace(port)
	d.tasks.Go(func() {
		defer port.Close()
		defer context.AfterFunc(d.closed, func() { port.Close() })()
		lines := bufio.NewReader(port)
		for err := error(nil); err == nil; {
			err = d.serveCommand(port, lines)
		}
	})
}

// Unplug pulls the cable. A gateway on TCP can connect again.
func (d *Donor) Unplug() { d.replace(nil) }

func (d *Donor) replace(port io.ReadWriteCloser) {
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.port != nil {
		d.port.Close()
	}
	d.port = port
}

// Reboot makes the radio forget what it was told, without a word on the cable.
func (d *Donor) Reboot() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.memory = memory{}
}

// Close switches the radio off.
func (d *Donor) Close() {
	d.close()
	d.tasks.Wait()
}

func (d *Donor) carry(ctx context.Context, frame tetrafleet.Frame) error {
	for {
		d.mu.Lock()
		passed, changed := d.pass(frame), d.changed
		d.mu.Unlock()
		if passed {
			return nil
		}
		select {
		case <-changed:
		case <-d.closed.Done():
			return net.ErrClosed
		case <-ctx.Done():
			return fmt.Errorf("the donor radio does not pass this on to the gateway: %w", ctx.Err())
		}
	}
}

// pass writes +CTSDSR if the donor hears the frame and was told to pass it on.
func (d *Donor) pass(frame tetrafleet.Frame) bool {
	service, route := serviceStatus, "2,20"
	if !frame.Status && len(frame.Data.Octets) > 0 {
		service, route = serviceType4, fmt.Sprint("3,", frame.Data.Octets[0])
	}
	heard := frame.To == d.options.ISSI || slices.Contains(d.groups, frame.To)
	if d.port == nil || !heard || !slices.Contains(d.routed, route) {
		return false
	}
	bits, digits := frame.Data.Len(), fmt.Sprintf("%X", frame.Data.Octets)
	parties := fmt.Sprintf("%d,0,%d,0", frame.From, frame.To)
	if d.options.Manners == Sepura {
		parties, digits = fmt.Sprintf("%s,1,%s,1", tsi(frame.From), tsi(frame.To)), digits[:(bits+3)/4]
	} else if strings.HasPrefix(digits, "820") { // a text, not a report on one
		suffix := "\r\r" + tsi(frame.From)
		bits, digits = bits+8*len(suffix), fmt.Sprintf("%s%X", digits, suffix)
	}
	return d.say(fmt.Sprintf("+CTSDSR: %d,%s,%d\r\n%s", service, parties, bits, digits)) == nil
}

func (d *Donor) say(line string) error {
	_, err := io.WriteString(d.port, "\r\n"+line+"\r\n")
	return err
}

// tsi puts an SSI in the test network 001-00001.
func tsi(ssi lmr.ID) string { return fmt.Sprintf("00100001%08d", ssi) }
