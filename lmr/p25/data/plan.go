package data

import (
	"encoding/binary"
	"fmt"
	"net/netip"
	"slices"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/p25"
	"example.org/lmr-iwf/lmr/setting"
)

// plan is the addressing that the operator has fixed. No datagram changes it.
type plan struct {
	radios, groups, users numbering
	allow                 []netip.Prefix

	radioAt   map[Address]lmr.ID
	radioAddr map[lmr.ID]Address
	groupAddr map[lmr.ID]Address
	userByRSI map[p25.RSI]lmr.ID
	// reserved are the gateway's own hosts and those of the table. Neither a
	// prefix nor a registration gives them to a radio.
	reserved map[netip.Addr]bool
}

// numbering maps IDs to the addresses of a prefix, from base upwards. The zero
// value maps nothing.
type numbering struct {
	prefix netip.Prefix
	base   lmr.ID
}

func toNumber(ip netip.Addr) uint32 { return binary.BigEndian.Uint32(ip.AsSlice()) }

func (n numbering) id(ip netip.Addr) (lmr.ID, bool) {
	if !n.prefix.Contains(ip) {
		return 0, false
	}
	id := n.base + lmr.ID(toNumber(ip)-toNumber(n.prefix.Masked().Addr()))
	return id, p25.IsRadio(id)
}

func (n numbering) address(id lmr.ID) (netip.Addr, bool) {
	if !n.prefix.IsValid() || id < n.base || !p25.IsRadio(id) {
		return netip.Addr{}, false
	}
	ip, _ := netip.AddrFromSlice(binary.BigEndian.AppendUint32(nil, toNumber(n.prefix.Masked().Addr())+uint32(id-n.base)))
	return ip, n.prefix.Contains(ip)
}

func portless(ip netip.Addr) Address { return Address{netip.AddrPortFrom(ip, 0)} }

func newPlan(s *Settings) (*plan, error) {
	p := &plan{
		radios: numbering{prefix: s.RadioNet}, groups: numbering{prefix: s.GroupNet}, users: numbering{s.UserNet, s.UserBase},
		allow:   slices.Clone(s.Allow),
		radioAt: map[Address]lmr.ID{}, radioAddr: map[lmr.ID]Address{}, groupAddr: map[lmr.ID]Address{},
		userByRSI: map[p25.RSI]lmr.ID{}, reserved: map[netip.Addr]bool{s.Listen: true},
	}
	sockets := map[netip.AddrPort]bool{}
	for _, port := range []uint16{s.Ports.LRRP, s.Ports.ARS, s.Ports.TMS} {
		sockets[netip.AddrPortFrom(s.Listen, port)] = true
	}
	if err := p.addTalkgroups(s, sockets); err != nil {
		return nil, err
	}
	for i, radio := range s.Addresses {
		if err := p.addRadio(fmt.Sprintf("addresses[%d]", i), radio, sockets[radio.Address.on(s.Ports.TMS)]); err != nil {
			return nil, err
		}
	}
	for i, user := range s.RSIs {
		if _, taken := p.userByRSI[user.RSI]; taken || !p25.IsRadio(user.ID) || lmr.P25.CheckRadio(lmr.ID(user.RSI)) != nil {
			return nil, setting.Errorf(fmt.Sprintf("rsis[%d]", i), "needs an id and an rsi of 24 bits, and no other entry may have that rsi")
		}
		p.userByRSI[user.RSI] = user.ID
	}
	return p, nil
}

func (p *plan) addRadio(key string, radio RadioAddress, isGateway bool) error {
	switch {
	case !p25.IsRadio(radio.ID):
		return setting.Errorf(key+".id", "%d is not a P25 radio's ID: they run from 1 to %d", radio.ID, p25.Dispatch-1)
	case p.radioAddr[radio.ID].IsValid():
		return setting.Errorf(key+".id", "radio %d is listed twice", radio.ID)
	case checkUnicast(radio.Address) != nil:
		return setting.Errorf(key+".address", "%v", checkUnicast(radio.Address))
	case isGateway:
		return setting.Errorf(key+".address", "is the gateway's own address and port")
	case p.radioAt[radio.Address] != 0:
		return setting.Errorf(key+".address", "already belongs to radio %d", p.radioAt[radio.Address])
	}
	p.radioAt[radio.Address], p.radioAddr[radio.ID], p.reserved[radio.Address.Addr()] = radio.ID, radio.Address, true
	return nil
}

// addTalkgroups also adds the talkgroups' listening addresses to sockets.
func (p *plan) addTalkgroups(s *Settings, sockets map[netip.AddrPort]bool) error {
	for i, group := range s.Talkgroups {
		key, inbox := fmt.Sprintf("talkgroups[%d]", i), group.Listen.on(s.Ports.TMS)
		if err := lmr.P25.CheckTalkgroup(group.ID); err != nil {
			return setting.Errorf(key+".id", "%v", err)
		}
		if _, listed := p.groupAddr[group.ID]; listed {
			return setting.Errorf(key+".id", "talkgroup %d is listed twice", group.ID)
		}
		if p.groupAddr[group.ID] = group.Address; !group.Listen.IsValid() {
			continue
		}
		if checkUnicast(group.Listen) != nil || sockets[inbox] {
			return setting.Errorf(key+".listen", "must be an address of this host, or a port, that nothing else listens on")
		}
		sockets[inbox], p.reserved[inbox.Addr()] = true, true
	}
	return nil
}

// owner is the radio that a source address belongs to.
func (p *plan) owner(source netip.AddrPort) (lmr.ID, bool) {
	for _, listed := range []Address{{source}, portless(source.Addr())} {
		if id, found := p.radioAt[listed]; found {
			return id, true
		}
	}
	id, found := p.radios.id(source.Addr())
	return id, found && !p.reserved[source.Addr()] && !p.radioAddr[id].IsValid()
}

// radio is a radio's fixed address.
func (p *plan) radio(id lmr.ID) (Address, bool) {
	if listed, found := p.radioAddr[id]; found {
		return listed, true
	}
	ip, found := p.radios.address(id)
	return portless(ip), found && !p.reserved[ip]
}

// learns reports whether a registration may bind a host to a radio.
func (p *plan) learns(ip netip.Addr) bool {
	return !p.reserved[ip] && slices.ContainsFunc(p.allow, func(allowed netip.Prefix) bool { return allowed.Contains(ip) })
}

// group is the address that reaches a whole talkgroup.
func (p *plan) group(id lmr.ID) (Address, bool) {
	if listed := p.groupAddr[id]; listed.IsValid() {
		return listed, true
	}
	ip, found := p.groups.address(id)
	return portless(ip), found && lmr.P25.CheckTalkgroup(id) == nil
}
