package mcdata

import "testing"

func locationWith(coordinate string) string {
	return `<location-info xmlns="urn:3gpp:ns:mcdataLocationInfo:1.0"><Report ReportType="Emergency"><CurrentLocation>` +
		"<CurrentCoordinate>" + coordinate + "</CurrentCoordinate></CurrentLocation></Report></location-info>"
}

func TestLocationInfo(t *testing.T) {
	equal(t, string(MarshalLocationInfo(Location{38.8977, -77.0365})), xmlDeclaration+locationWith(
		`<longitude type="Normal"><threebytes>13187054</threebytes></longitude><latitude type="Normal"><threebytes>3625528</threebytes></latitude>`))
	for xml, want := range map[string]*Location{
		locationWith(`<latitude> 12582912 </latitude><anyExt><altitude/></anyExt><longitude>4194304</longitude>`): {-45, 90},
		locationWith(""): nil,
		`<l:location-info xmlns:l="urn:3gpp:ns:mcdataLocationInfo:1.0"><l:Report/></l:location-info>`: nil,
	} {
		parsesTo(t, ParseLocationInfo, []byte(xml), want)
	}
	for coordinate, cause := range map[string]string{
		`<latitude>1</latitude>`:                                "0 <longitude> elements",
		`<latitude>16777216</latitude><longitude>1</longitude>`: "<latitude> is not a whole number from 0 to 16777215",
		`<latitude>1</latitude><longitude>-77.03</longitude>`:   "<longitude> is not a whole number",
		`<latitude><twobytes>1</twobytes></latitude>`:           "in place of a value",
	} {
		refuses(t, ParseLocationInfo, []byte(locationWith(coordinate)), cause)
	}
}
