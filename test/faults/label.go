package main

import (
	"encoding/binary"
	"fmt"

	"example.org/lmr-iwf/test/internal/rig"
)

// A label travels in whatever its item carries: a text, an ID or a position.

const textForm = "item %d.%d"

func (l label) String() string { return fmt.Sprintf(textForm, l.flow, l.number) }

func labelOfText(text string) (l label) {
	_, _ = fmt.Sscanf(text, textForm, &l.flow, &l.number) // the journal knows no item 0
	return l
}

func (l label) id() rig.ID {
	id := rig.ID{0: 0xFA, 6: 0x40, 8: 0x80, 11: byte(l.flow)}
	binary.BigEndian.PutUint32(id[12:], uint32(l.number))
	return id
}

func labelOfID(id rig.ID) label { return label{int(id[11]), int(binary.BigEndian.Uint32(id[12:]))} }

// A label is in the middle of a cell of this many steps of TS 23.032 6.1, so that
// rounding cannot change it.
const (
	cell          = 8
	latitudeStep  = 90.0 / (1 << 23)
	longitudeStep = 360.0 / (1 << 24)
)

func (l label) coordinate() rig.Coordinate {
	return rig.Coordinate{Latitude: l.flow*cell + cell/2, Longitude: l.number*cell + cell/2}
}

func labelOfCoordinate(c rig.Coordinate) label { return label{c.Latitude / cell, c.Longitude / cell} }

func (l label) location() *rig.Location {
	c := l.coordinate()
	return &rig.Location{Lat: float64(c.Latitude) * latitudeStep, Lon: float64(c.Longitude) * longitudeStep}
}

func labelOfLocation(at *rig.Location) label {
	if at == nil {
		return label{}
	}
	return labelOfCoordinate(rig.Coordinate{Latitude: int(at.Lat / latitudeStep), Longitude: int(at.Lon / longitudeStep)})
}
