package mcdata

import (
	"net/url"
	"slices"
	"strings"
)

// The IMS communication service identifiers of MCData.
const (
	ICSI    = icsiPrefix + "mcdata"
	ICSISDS = ICSI + ".sds"
	ICSIFD  = ICSI + ".fd"
)

const (
	icsiPrefix = "urn:urn-7:3gpp-service.ims.icsi."
	icsiTag    = "+g.3gpp.icsi-ref"

	acceptFeature = "*;+g.3gpp."
	// Some servers compare the escapes as text, and want them in upper case.
	acceptICSI = "*;" + icsiTag + `="urn%3Aurn-7%3A3gpp-service.ims.icsi.`
	required   = ";require;explicit"

	acceptSDSFeature = acceptFeature + "mcdata.sds" + required
	acceptSDSICSI    = acceptICSI + `mcdata.sds"` + required
)

// AcceptContact returns the two Accept-Contact values of a request for a
// service: its media feature tag, then its ICSI.
func AcceptContact(icsi string) []string {
	switch icsi {
	case ICSI:
		return []string{acceptFeature + "mcdata" + required, acceptICSI + `mcdata"` + required}
	case ICSISDS:
		return []string{acceptSDSFeature, acceptSDSICSI}
	}
	service := url.QueryEscape(strings.TrimPrefix(icsi, icsiPrefix))
	return []string{acceptFeature + service + required, acceptICSI + service + `"` + required}
}

// AcceptedICSIs returns the ICSIs that Accept-Contact values name, unescaped
// and in lower case.
func AcceptedICSIs(acceptContactValues []string) []string {
	if slices.Equal(acceptContactValues, []string{acceptSDSFeature, acceptSDSICSI}) { // as the standard spells them
		return []string{ICSISDS}
	}
	return parseAcceptedICSIs(acceptContactValues)
}

func parseAcceptedICSIs(acceptContactValues []string) (icsis []string) {
	for _, value := range acceptContactValues {
		for contact := range splitUnquoted(value, ',') {
			list, _ := parameter(contact, icsiTag)
			for icsi := range strings.SplitSeq(list, ",") {
				if plain, err := url.PathUnescape(icsi); err == nil {
					icsi = plain
				}
				if icsi = strings.Trim(icsi, " \t<>"); icsi != "" {
					icsis = append(icsis, strings.ToLower(icsi))
				}
			}
		}
	}
	return icsis
}
