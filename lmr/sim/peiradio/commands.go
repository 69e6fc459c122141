package peiradio

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"slices"
	"strconv"
	"strings"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/sim/internal/tetrafleet"
	"example.org/lmr-iwf/lmr/tetra"
)

const (
	serviceType4, serviceStatus = 12, 13

	ok            = "OK"
	notAllowed    = "+CME ERROR: 3"
	tooLong       = "+CME ERROR: 24"
	badData       = "+CME ERROR: 32"
	syntaxError   = "+CME ERROR: 35"
	alreadyRouted = "+CME ERROR: 38"
)

func (d *Donor) serveCommand(port io.ReadWriteCloser, lines *bufio.Reader) error {
	raw, err := lines.ReadString('\r')
	command, data := strings.TrimSpace(raw), ""
	if err == nil && strings.HasPrefix(command, "AT+CMGS=") && command != "AT+CMGS=?" {
		data, err = lines.ReadString(0x1A)
	}
	if err != nil {
		return err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.port != port {
		return net.ErrClosed
	}
	close(d.changed)
	d.changed = make(chan struct{})
	if !d.quiet {
		_, _ = io.WriteString(port, raw+data) // a failed port fails the answer too
	}
	answer, reports := d.obey(command, strings.Trim(data, "\n\x1a"))
	err = d.say(strings.Join(answer, "\r\n\r\n"))
	for _, report := range reports {
		d.pass(report)
	}
	return err
}

func (d *Donor) obey(command, data string) (answer []string, reports []tetrafleet.Frame) {
	name, values, _ := strings.Cut(command, "=")
	switch {
	case command == "AT+CNUMF?":
		return []string{"+CNUMF: 0," + tsi(d.options.ISSI), ok}, nil
	case command == "AT+CREG?":
		return []string{"+CREG: 1,1,00100001", ok}, nil
	case command == "AT+CMGS=?":
		return []string{fmt.Sprintf("+CMGS: (0-16777214),(8-%d)", d.maxBits()), ok}, nil
	case command == "AT+CTGS?":
		for i, group := range d.groups {
			answer = append(answer, fmt.Sprintf("+CTGS: %d,%s", min(i+1, 2), tsi(group)))
		}
		return append(answer, ok), nil
	case name == "AT+CMGS":
		return d.transmit(values, data)
	}
	return []string{d.set(name, values)}, nil
}

func (d *Donor) set(name, values string) (result string) {
	first, rest, _ := strings.Cut(values, ",")
	switch name {
	case "AT", "AT+CMEE":
	case "ATE0", "ATE1":
		d.quiet = name == "ATE0"
	case "ATZ":
		if d.options.Manners == Sepura {
			d.memory = memory{}
		}
	case "AT+CTSDS":
		d.service, _ = strconv.Atoi(first) // a bad one fails the next send
	case "AT+CTSP":
		return d.route(first, rest)
	case "AT+CTGS":
		return d.selectGroups(strings.Split(values, ","))
	default:
		return syntaxError
	}
	return ok
}

func (d *Donor) route(profile, layers string) (result string) {
	switch {
	case d.options.Manners == Motorola && profile == "2" && layers == "3,130":
		return notAllowed
	case slices.Contains(d.routed, layers):
		return alreadyRouted
	}
	d.routed = append(d.routed, layers)
	return ok
}

func (d *Donor) selectGroups(values []string) (result string) {
	var groups []lmr.ID
	for i := 1; i < len(values); i += 2 {
		ssi, err := strconv.ParseUint(strings.TrimPrefix(values[i], tsi(0)[:8]), 10, 24)
		if err != nil {
			return syntaxError
		}
		groups = append(groups, lmr.ID(ssi))
	}
	d.groups = groups
	return ok
}

func (d *Donor) maxBits() int {
	if d.options.Manners == Motorola {
		return 1184
	}
	return tetra.MaxBits
}

// transmit says "sent" whether or not anybody listens, as radios do.
func (d *Donor) transmit(values, digits string) (answer []string, reports []tetrafleet.Frame) {
	frame := tetrafleet.Frame{From: d.options.ISSI, Status: d.service == serviceStatus}
	var bits int
	_, err := fmt.Sscanf(values, "%d,%d", &frame.To, &bits)
	if err == nil {
		frame.Data, err = tetra.ParseHex(digits, bits)
	}
	switch {
	case d.service != serviceType4 && d.service != serviceStatus:
		return []string{notAllowed}, nil
	case bits > d.maxBits():
		return []string{tooLong}, nil
	case err != nil, frame.Status && bits != 16:
		return []string{badData}, nil
	}
	sent := "+CMGS: 0,4"
	if pdu, err := tetra.Parse(frame.Data); err == nil && pdu.Transfer != nil {
		sent += fmt.Sprint(",", pdu.Transfer.Reference)
	}
	return []string{"+CMGS: 0", ok, sent}, d.fleet.Deliver(frame)
}
