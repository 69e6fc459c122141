package iwf

import (
	"errors"
	"slices"

	"example.org/lmr-iwf/iwf/mcdata"
	"example.org/lmr-iwf/lmr"
)

const (
	// maxMessageType leaves clear the two bits that mark a protected message.
	maxMessageType = 0x3F
	// payloadIEI follows the External network type, which has no IEI of its own (17.2.1).
	payloadIEI = 0x78
)

// codes are the values that peers may differ on, because the published text of
// the standard lacks them. docs/conformance.md gives the evidence for each default.
type codes struct {
	LMRMessage       mcdata.ContentType     `yaml:"lmr_message"`
	LMRMessageP25    uint8                  `yaml:"lmr_message_p25"`
	LMRMessageTETRA  uint8                  `yaml:"lmr_message_tetra"`
	SecurityDataType uint8                  `yaml:"security_data_type"`
	NetworkP25       mcdata.ExternalNetwork `yaml:"network_p25"`
	NetworkTETRA     mcdata.ExternalNetwork `yaml:"network_tetra"`
	Status           mcdata.StatusCoding    `yaml:"status"`
	// NameNotifier adds element 51 to notifications; some servers aggregate only with it.
	NameNotifier bool `yaml:"name_notifier"`
}

// defaultCodes are also the codes of what radios send.
func defaultCodes() codes {
	return codes{
		LMRMessage: mcdata.ContentLMRMessage, LMRMessageP25: 1, LMRMessageTETRA: 2,
		SecurityDataType: 1, NetworkP25: mcdata.NetworkP25, NetworkTETRA: mcdata.NetworkTETRA,
		Status: mcdata.StatusBinary,
	}
}

func (c codes) check() error {
	var f faults
	f.require(c.LMRMessage == mcdata.ContentLMRMessage || !c.LMRMessage.Known(), "lmr_message", "%d is the content type %s", uint8(c.LMRMessage), c.LMRMessage)
	f.require(c.LMRMessageP25 != c.LMRMessageTETRA, "lmr_message_tetra", "it must differ from lmr_message_p25")
	f.require(c.SecurityDataType != 0 && c.SecurityDataType <= maxMessageType, "security_data_type", "write a number from 1 to %d", maxMessageType)
	for _, network := range []struct {
		key   string
		value mcdata.ExternalNetwork
	}{{"network_p25", c.NetworkP25}, {"network_tetra", c.NetworkTETRA}} {
		f.require(network.value != 0 && network.value != payloadIEI, network.key, "write a number from 1 to 255, but not %d, which would be read as the payload", payloadIEI)
	}
	f.require(c.NetworkP25 != c.NetworkTETRA, "network_tetra", "it must differ from network_p25")
	return errors.Join(f...)
}

// firstOctet is that of an LMR MESSAGE (table 15.2.13-4).
func (c codes) firstOctet(technology lmr.Technology) uint8 {
	if technology == lmr.TETRA {
		return c.LMRMessageTETRA
	}
	return c.LMRMessageP25
}

// network is the External network type (table 17.2.2-1).
func (c codes) network(technology lmr.Technology) mcdata.ExternalNetwork {
	if technology == lmr.TETRA {
		return c.NetworkTETRA
	}
	return c.NetworkP25
}

// statusIDs returns the readings of an ENHANCED STATUS, that of the coding first.
func (c codes) statusIDs(payload mcdata.Payload) []uint16 {
	ids := payload.StatusIDs()
	own := slices.IndexFunc(ids, func(id uint16) bool { return slices.Equal(mcdata.StatusPayload(id, c.Status).Data, payload.Data) })
	if own > 0 {
		ids[0], ids[own] = ids[own], ids[0]
	}
	return ids
}

// recodeSDS rewrites a DATA PAYLOAD for a peer with other codes. What cannot be
// read, such as a protected one, passes as it is.
func (c codes) recodeSDS(body []byte, to codes) ([]byte, error) {
	if c == to || mcdata.IsProtected(body) {
		return body, nil
	}
	data, err := mcdata.ParseDataPayload(body)
	if err != nil {
		return nil, err
	}
	for i, payload := range data.Payloads {
		data.Payloads[i] = c.recodePayload(payload, to)
	}
	return data.Marshal()
}

func (c codes) recodePayload(payload mcdata.Payload, to codes) mcdata.Payload {
	switch {
	case payload.Type == mcdata.ContentEnhancedStatus && c.Status != to.Status:
		if ids := c.statusIDs(payload); len(ids) > 0 {
			return mcdata.StatusPayload(ids[0], to.Status)
		}
	case payload.Type == c.LMRMessage:
		payload.Type = to.LMRMessage
		for _, technology := range []lmr.Technology{lmr.P25, lmr.TETRA} {
			if len(payload.Data) > 0 && payload.Data[0] == c.firstOctet(technology) {
				payload.Data = append([]byte{to.firstOctet(technology)}, payload.Data[1:]...)
				break
			}
		}
	}
	return payload
}

// recodeSecurityData is recodeSDS for an Interworking Security Data message.
func (c codes) recodeSecurityData(body []byte, to codes) ([]byte, error) {
	if c == to {
		return body, nil
	}
	data, err := mcdata.ParseSecurityData(body)
	if err != nil {
		return nil, err
	}
	data.MessageType = to.SecurityDataType
	switch data.Network {
	case c.NetworkP25:
		data.Network = to.NetworkP25
	case c.NetworkTETRA:
		data.Network = to.NetworkTETRA
	}
	return data.Marshal()
}
