package mcdata

// ReleaseType is the purpose of a COMMUNICATION RELEASE (TS 24.282 15.2.20).
type ReleaseType uint8

// The release types.
const (
	ReleaseIntent ReleaseType = iota + 1
	ReleaseExtensionRequest
	ReleaseExtensionResponse
	ReleaseByAuthorisedUser
)

// String names the release type.
func (t ReleaseType) String() string {
	return nameOf(t, "", "INTENT TO RELEASE", "EXTENSION REQUEST", "EXTENSION RESPONSE", "AUTHORISED USER RELEASE REQUEST")
}

// ExtensionResponse answers a request for more time (TS 24.282 15.2.21).
type ExtensionResponse uint8

// The extension responses. Zero means that the element is absent.
const (
	ExtensionAccepted ExtensionResponse = iota + 1
	ExtensionRejected
)

// String names the response.
func (e ExtensionResponse) String() string { return nameOf(e, "NONE", "ACCEPTED", "REJECTED") }

// CommunicationRelease is the COMMUNICATION RELEASE message (15.1.10).
//
//	    Message type                   V   1
//	    Comm Release Information type  V   1
//	B-  Data query type                TV  1
//	C-  Extension response type        TV  1
type CommunicationRelease struct {
	Type           ReleaseType
	QueryRemaining bool // asks how much data remains to be sent
	Extension      ExtensionResponse
	Unknown        []byte // other elements as received, written back last
}

const (
	elementReleaseType       = "Comm Release Information type"
	elementExtensionResponse = "Extension response type"

	queryRemainingData = 1 // the only Data query type
	releaseSize        = 4
)

// ParseCommunicationRelease reads a COMMUNICATION RELEASE.
func ParseCommunicationRelease(b []byte) (CommunicationRelease, error) {
	r := newReader(b, MessageCommunicationRelease)
	c := CommunicationRelease{Type: ReleaseType(r.code(elementReleaseType, 0xFF, byte(ReleaseByAuthorisedUser)))}
	for r.more() {
		switch r.iei() {
		case ieiDataQuery:
			c.QueryRemaining = r.code("Data query type", 0x0F, queryRemainingData) == queryRemainingData
		case ieiExtensionResponse:
			c.Extension = ExtensionResponse(r.code(elementExtensionResponse, 0x0F, byte(ExtensionRejected)))
		default:
			c.Unknown = r.unknown(c.Unknown)
		}
	}
	return finish(&r, c)
}

// Marshal returns the message's octets.
func (c CommunicationRelease) Marshal() ([]byte, error) {
	w := newWriter(MessageCommunicationRelease, releaseSize)
	w.code(elementReleaseType, 0, byte(c.Type), byte(ReleaseByAuthorisedUser))
	if c.QueryRemaining {
		w.octets(ieiDataQuery | queryRemainingData)
	}
	if c.Extension != 0 {
		w.code(elementExtensionResponse, ieiExtensionResponse, byte(c.Extension), byte(ExtensionRejected))
	}
	return w.finish(c.Unknown)
}
