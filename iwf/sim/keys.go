package sim

import (
	"cmp"
	"slices"
	"time"

	"example.org/lmr-iwf/iwf/internal/mikey"
	"example.org/lmr-iwf/iwf/internal/mikey/kms"
	"example.org/lmr-iwf/iwf/internal/protected"
	"example.org/lmr-iwf/iwf/mcdata"
	"example.org/lmr-iwf/xmlsec"
	"example.org/lmr-iwf/xmlsec/mckey"
)

// Keys make a server apply and demand protection: XML that is encrypted and
// signed, protected signalling, and one-to-one data under MIKEY-SAKKE. Such a
// server has no media plane and carries no group data. Keys serve one Server.
type Keys struct {
	// SPK, Certificate and KeySets are what the gateway needs: the key of the
	// hop, and the KMS's two documents for its radios.
	SPK                  mckey.Key
	Certificate, KeySets []byte

	keyring *mikey.Keyring
	// pcks are the keys that either side has sent.
	pcks map[mckey.ID]mckey.Key
}

// IssueKeys has a new KMS issue keys, good for a day at least, to a server's
// user and to a radio of the gateway.
func IssueKeys(user, radio string) (*Keys, error) {
	issuer, now := kms.New("kms.example.org"), time.Now()
	until := now.Add(24 * time.Hour)
	certificate, badCertificate := issuer.Certificate(now)
	forUser, badUser := issuer.KeySets(now, until, user)
	forRadio, badRadio := issuer.KeySets(now, until, radio)
	if err := cmp.Or(badCertificate, badUser, badRadio); err != nil {
		return nil, err
	}
	keyring, err := mikey.Load(mikey.File{Name: "certificate", Data: certificate}, mikey.File{Name: "key sets", Data: forUser})
	return &Keys{
		SPK: mckey.Generate(mckey.SPK), Certificate: certificate, KeySets: forRadio,
		keyring: keyring, pcks: map[mckey.ID]mckey.Key{},
	}, err
}

func (k *Keys) hop() xmlsec.Peer {
	return xmlsec.Peer{SPKs: []mckey.Key{k.SPK}, Policy: xmlsec.Policy{Encrypt: true, Sign: true}}
}

// seal protects a request's bodies. Each SDS gets a PCK of its own.
func (k *Keys) seal(plain mcdata.Parts, out outgoing) (sealed mcdata.Parts, err error) {
	var parts []xmlsec.Part
	for _, part := range plain {
		switch now := time.Now(); part.Type {
		case mcdata.TypeSignalling:
			part.Body, err = protected.Seal(k.SPK, part.Body, now, protected.Options{})
		case mcdata.TypePayload:
			pck, iMessage, failed := k.keyring.NewPCK(out.info.CallingUser, out.info.RequestURI, now, mikey.Options{HideIdentities: true})
			if failed != nil {
				return nil, failed
			}
			k.pcks[pck.ID()], parts = pck, append(parts, xmlsec.Part{Type: mcdata.TypeMIKEY, Body: iMessage})
			part.Body, err = protected.Seal(pck, part.Body, now, protected.Options{})
		}
		if err != nil {
			return nil, err
		}
		parts = append(parts, xmlsec.Part(part))
	}
	parts, err = k.hop().Protect(parts, out.From.URI)
	for _, part := range parts {
		sealed = append(sealed, mcdata.Part(part))
	}
	return sealed, err
}

// openHop opens what is under the SPK. It refuses what is in clear.
func (k *Keys) openHop(sealed mcdata.Parts, sender string) (plain mcdata.Parts, err error) {
	var parts []xmlsec.Part
	for _, part := range sealed {
		if part.Type == mcdata.TypeSignalling {
			if part.Body, err = protected.Open(k.SPK, part.Body); err != nil {
				return nil, err
			}
		}
		parts = append(parts, xmlsec.Part(part))
	}
	parts, err = k.hop().Open(parts, sender)
	for _, part := range parts {
		plain = append(plain, mcdata.Part(part))
	}
	return plain, err
}

// openData opens a DATA PAYLOAD with the PCK that comes with it or came before.
func (k *Keys) openData(parts mcdata.Parts, from, to string) error {
	if iMessage, ok := parts.Find(mcdata.TypeMIKEY); ok {
		opened, err := k.keyring.Open(iMessage, mikey.Expect{Purpose: mckey.PCK, From: from, To: to}, time.Now())
		if err != nil {
			return mcdata.ErrMIKEYAuthentication.Because("%v", err)
		}
		k.pcks[opened.Key.ID()] = opened.Key
	}
	at := slices.IndexFunc(parts, func(part mcdata.Part) bool { return part.Type == mcdata.TypePayload })
	if at < 0 {
		return mcdata.ErrMissingBodies
	}
	id, err := protected.KeyID(parts[at].Body)
	if err == nil {
		parts[at].Body, err = protected.Open(k.pcks[id], parts[at].Body)
	}
	return err
}
