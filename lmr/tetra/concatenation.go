package tetra

import (
	"cmp"
	"fmt"
)

// Part places one PDU in a concatenated message.
type Part struct {
	// Reference is shared by the parts. It is not their SDS-TL reference.
	Reference uint16 `json:"reference"`
	Total     uint8  `json:"total"`
	// Number counts from 1.
	Number uint8 `json:"number"`
}

func readPart(r *reader, referenceBits int) (*Part, error) {
	p := &Part{
		Reference: uint16(r.uint("concatenation reference", referenceBits)),
		Total:     r.uint8("number of parts", 8),
		Number:    r.uint8("part number", 8),
	}
	if r.err == nil && (p.Number == 0 || p.Number > p.Total) {
		return nil, fmt.Errorf("there is no part %d of %d", p.Number, p.Total)
	}
	return p, r.err
}

func (p Part) write(w *writer, referenceBits int) {
	w.uint(uint64(p.Reference), referenceBits)
	w.uint(uint64(p.Total), 8)
	w.uint(uint64(p.Number), 8)
}

// Fragment is the user data of concatenated SDS (29.5.14):
//
//	000 extended(1) reference(4 or 12) total(8) number(8) data
type Fragment struct {
	Part Part `json:"part"`
	// Data, joined over all parts, is a protocol identifier and its user data.
	Data Bits `json:"data"`
}

// ParseFragment reads the user data of a protocol for which IsConcatenated holds.
func ParseFragment(userData Bits) (Fragment, error) {
	r := &reader{bits: userData}
	if kind := r.uint("concatenation PDU type", 3); kind != 0 {
		return Fragment{}, fmt.Errorf("concatenation PDU type %d is reserved", kind)
	}
	referenceBits := 4
	if r.flag("reference extension") {
		referenceBits = 12
	}
	part, err := readPart(r, referenceBits)
	if err != nil {
		return Fragment{}, err
	}
	if part.Number == 1 && !r.has("payload protocol identifier", 8) {
		return Fragment{}, r.err
	}
	return Fragment{Part: *part, Data: r.rest()}, nil
}

// Encode gives the user data, always with a 12-bit reference.
func (f Fragment) Encode() Bits {
	var w writer
	w.uint(0b0001, 4)
	f.Part.write(&w, 12)
	return w.finish(f.Data)
}

// Concatenation is a way to send a text that one PDU cannot hold.
type Concatenation string

// The zero Concatenation is ByHeader.
const (
	// ByHeader numbers the parts in a user data header (protocol 0x8A).
	ByHeader Concatenation = "udh"
	// ByFragment uses concatenated SDS (protocol 0x8C).
	ByFragment Concatenation = "sds"
	// Separately sends each part as a text of its own.
	Separately Concatenation = "none"
)

// Limits of SplitText.
const (
	// MinOctets is the smallest PDU that text is split to fit.
	MinOctets = 32
	// MaxParts is the most PDUs that one text is split into.
	MaxParts = 255
)

// What the headers take from a PDU, in octets.
const (
	textOverhead     = 4 // SDS-TRANSFER and the coding scheme
	headerOverhead   = textOverhead + 6
	fragmentOverhead = textOverhead + 5 // in the first part; later ones need two fewer
)

// Layout says how SplitText makes PDUs.
type Layout struct {
	// MaxOctets bounds each PDU.
	MaxOctets     int
	Concatenation Concatenation
	// Immediate has the radio show the text at once. A user data header cannot
	// say so, so the parts of an immediate text go Separately.
	Immediate bool
	// Reference is the concatenation reference.
	Reference uint8
}

// SplitText encodes text and then splits it, so that every PDU fits the layout.
// Each is an SDS-TRANSFER whose header the caller fills in.
func SplitText(text string, layout Layout) ([]PDU, error) {
	if layout.MaxOctets < MinOctets || layout.MaxOctets > MaxOctets {
		return nil, fmt.Errorf("a PDU may have %d to %d octets, not %d", MinOctets, MaxOctets, layout.MaxOctets)
	}
	coding, characters := encodeText(text)
	method, overhead := layout.choose(len(characters))
	pieces := coding.split(characters, layout.MaxOctets-overhead)
	if len(pieces) > MaxParts {
		return nil, fmt.Errorf("the text needs %d parts and %d is the most", len(pieces), MaxParts)
	}
	pdus := make([]PDU, len(pieces))
	for i, piece := range pieces {
		part := Part{Reference: uint16(layout.Reference), Total: uint8(len(pieces)), Number: uint8(i + 1)}
		pdus[i] = method.wrap(Text{Coding: coding, Characters: piece}, part)
		if layout.Immediate {
			pdus[i].Protocol = ImmediateText
		}
	}
	return pdus, nil
}

func (l Layout) choose(octets int) (method Concatenation, overhead int) {
	switch method := cmp.Or(l.Concatenation, ByHeader); {
	case l.Immediate, method == Separately, textOverhead+octets <= l.MaxOctets:
		return Separately, textOverhead
	case method == ByFragment:
		return ByFragment, fragmentOverhead
	}
	return ByHeader, headerOverhead
}

func (c Concatenation) wrap(text Text, part Part) PDU {
	switch c {
	case ByHeader:
		text.Part = &part
		return PDU{Protocol: UserDataHeader, Transfer: new(Transfer), UserData: text.Encode()}
	case ByFragment:
		data := Bits{Octets: text.Characters}
		if part.Number == 1 {
			data = PDU{Protocol: TextMessaging, UserData: text.Encode()}.Encode()
		}
		return PDU{Protocol: Concatenated, Transfer: new(Transfer), UserData: Fragment{Part: part, Data: data}.Encode()}
	}
	return PDU{Protocol: TextMessaging, Transfer: new(Transfer), UserData: text.Encode()}
}
