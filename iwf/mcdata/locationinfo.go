package mcdata

import (
	"fmt"
	"strconv"

	"github.com/beevik/etree"
)

const namespaceLocationInfo = "urn:3gpp:ns:mcdataLocationInfo:1.0"

// ParseLocationInfo returns the position that an mcdata-location-info body
// reports, or nil if it has no coordinate.
func ParseLocationInfo(b []byte) (*Location, error) {
	location, err := readLocationInfo(b)
	if err != nil {
		return nil, fmt.Errorf("location-info: %w", err)
	}
	return location, nil
}

func readLocationInfo(b []byte) (*Location, error) {
	root, err := parseXML(b, namespaceLocationInfo, "location-info")
	if err != nil {
		return nil, err
	}
	for _, point := range find(root, namespaceLocationInfo, "Report", "CurrentLocation", "CurrentCoordinate") {
		if len(point.ChildElements()) == 0 {
			continue
		}
		lat, err := readCoordinate(point, "latitude")
		if err != nil {
			return nil, err
		}
		lon, err := readCoordinate(point, "longitude")
		if err != nil {
			return nil, err
		}
		return new(locationAt(lat, lon)), nil
	}
	return nil, nil
}

// readCoordinate reads the 24 bits of a LOCATION payload's coordinate, written
// as an unsigned decimal.
func readCoordinate(point *etree.Element, name string) (uint64, error) {
	found := find(point, namespaceLocationInfo, name)
	if len(found) != 1 {
		return 0, fmt.Errorf("a coordinate has %d <%s> elements", len(found), name)
	}
	text, err := unwrap(found[0], "threebytes")
	if err != nil {
		return 0, err
	}
	n, err := strconv.ParseUint(text, 10, 8*coordinateLength)
	if err != nil {
		return 0, fmt.Errorf("<%s> is not a whole number from 0 to %d", name, maxCoordinate)
	}
	return n, nil
}

// MarshalLocationInfo returns the location report of an emergency alert. A
// location that is not valid gives a report with no coordinate.
func MarshalLocationInfo(l Location) []byte {
	w := newXML(`<location-info xmlns="` + namespaceLocationInfo + `"><Report ReportType="Emergency"><CurrentLocation>`)
	if l.Valid() {
		lat, lon := l.coordinates()
		w = fmt.Appendf(w, `<CurrentCoordinate><longitude type="Normal"><threebytes>%d</threebytes></longitude>`+
			`<latitude type="Normal"><threebytes>%d</threebytes></latitude></CurrentCoordinate>`, lon, lat)
	}
	w.markup("</CurrentLocation></Report></location-info>")
	return w
}
