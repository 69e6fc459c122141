package tetra

import "fmt"

// Protocol is the protocol identifier that opens type 4 data (table 29.21).
type Protocol uint8

// The protocols that the gateway understands.
const (
	KeyManagement       Protocol = 0x01
	SimpleText          Protocol = 0x02
	SimpleImmediateText Protocol = 0x09
	LocationInformation Protocol = 0x0A
	SimpleConcatenated  Protocol = 0x0C
	TextMessaging       Protocol = 0x82
	ImmediateText       Protocol = 0x89
	UserDataHeader      Protocol = 0x8A
	Concatenated        Protocol = 0x8C
)

// HasTransport reports whether an SDS-TL header follows the identifier.
func (p Protocol) HasTransport() bool { return p >= 0x80 }

// IsText reports whether the user data is for ParseText.
func (p Protocol) IsText() bool {
	return p == SimpleText || p == SimpleImmediateText || p == TextMessaging || p == ImmediateText || p == UserDataHeader
}

// IsConcatenated reports whether the user data is for ParseFragment.
func (p Protocol) IsConcatenated() bool { return p == SimpleConcatenated || p == Concatenated }

// PDU is SDS type 4 data. Where its protocol has a transport layer, exactly one
// of Transfer, Report and Ack is set (29.4.2):
//
//	          octet 1                      octet 2    octet 3
//	transfer  0000 request(2) select fwd   reference
//	report    0001 ack 00 fwd              status     reference
//	ack       0010 0000                    status     reference
type PDU struct {
	Protocol     Protocol      `json:"protocol"`
	Transfer     *Transfer     `json:"transfer,omitempty"`
	Report       *Report       `json:"report,omitempty"`
	Ack          *Ack          `json:"ack,omitempty"`
	StoreForward *StoreForward `json:"store_forward,omitempty"`
	UserData     Bits          `json:"user_data,omitzero"`
}

// Transfer is the header of SDS-TRANSFER.
type Transfer struct {
	Request Request `json:"report_request"`
	// ServiceSelection allows a group address; toward a radio it asks for a full
	// report instead of a short one.
	ServiceSelection bool  `json:"service_selection"`
	Reference        uint8 `json:"reference"`
}

// Request is the set of reports that a transfer asks for.
type Request uint8

// The members of Request.
const (
	RequestReceived Request = 1 << iota
	RequestConsumed
)

// Report is the header of SDS-REPORT.
type Report struct {
	AckRequired bool           `json:"ack_required"`
	Status      DeliveryStatus `json:"delivery_status"`
	Reference   uint8          `json:"reference"`
}

// Ack is SDS-ACK, the answer to a report that requires one.
type Ack struct {
	Status    DeliveryStatus `json:"delivery_status"`
	Reference uint8          `json:"reference"`
}

const (
	typeTransfer = iota
	typeReport
	typeAck
	// From here on, message types belong to the application.
	firstApplicationType = 8
)

// Parse reads type 4 data as far as its user data, which shares sds's memory.
// An SDS-TL message of a type that the application defines has no header set,
// and everything after the protocol identifier is its user data.
func Parse(sds Bits) (PDU, error) {
	r := &reader{bits: sds}
	p := PDU{Protocol: Protocol(r.uint8("protocol identifier", 8))}
	if p.Protocol.HasTransport() {
		if err := p.readHeader(r); err != nil {
			return PDU{}, err
		}
	}
	if r.err != nil {
		return PDU{}, r.err
	}
	p.UserData = r.rest()
	return p, nil
}

func (p *PDU) readHeader(r *reader) (err error) {
	var forwarded bool
	switch kind := r.uint("message type", 4); {
	case kind == typeTransfer:
		p.Transfer = &Transfer{Request: Request(r.uint8("report request", 2)), ServiceSelection: r.flag("service selection")}
		forwarded = r.flag("storage flag")
		p.Transfer.Reference = r.uint8("message reference", 8)
	case kind == typeReport:
		p.Report = &Report{AckRequired: r.flag("acknowledgement flag")}
		r.skip("reserved field", 2)
		forwarded = r.flag("storage flag")
		p.Report.Status = DeliveryStatus(r.uint8("delivery status", 8))
		p.Report.Reference = r.uint8("message reference", 8)
	case kind == typeAck:
		r.skip("reserved field", 4)
		p.Ack = &Ack{Status: DeliveryStatus(r.uint8("delivery status", 8)), Reference: r.uint8("message reference", 8)}
	case kind >= firstApplicationType && !p.Protocol.IsText() && !p.Protocol.IsConcatenated():
		r.at = 8
	default:
		return fmt.Errorf("SDS-TL has no message type %d", kind)
	}
	if forwarded {
		p.StoreForward, err = readStoreForward(r)
	}
	return err
}

// Encode is the reverse of Parse.
func (p PDU) Encode() Bits {
	var w writer
	w.uint(uint64(p.Protocol), 8)
	switch {
	case p.Transfer != nil:
		w.uint(typeTransfer, 4)
		w.uint(uint64(p.Transfer.Request), 2)
		w.flag(p.Transfer.ServiceSelection)
		w.flag(p.StoreForward != nil)
		w.uint(uint64(p.Transfer.Reference), 8)
	case p.Report != nil:
		w.uint(typeReport, 4)
		w.flag(p.Report.AckRequired)
		w.uint(0, 2)
		w.flag(p.StoreForward != nil)
		w.uint(uint64(p.Report.Status), 8)
		w.uint(uint64(p.Report.Reference), 8)
	case p.Ack != nil:
		w.uint(typeAck<<4, 8)
		w.uint(uint64(p.Ack.Status), 8)
		w.uint(uint64(p.Ack.Reference), 8)
	}
	if p.StoreForward != nil {
		p.StoreForward.write(&w)
	}
	return w.finish(p.UserData)
}
