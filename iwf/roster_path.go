package iwf

import (
	"strings"
	"unique"

	"example.org/lmr-iwf/iwf/internal/ledger"
	"example.org/lmr-iwf/iwf/internal/store"
)

// dialogPath is the part of a dialog's state that is the same for many dialogs.
type dialogPath struct {
	Target string `cbor:"1,keyasint,omitempty"`
	// Routes is the route set, joined by keySeparator.
	Routes string `cbor:"2,keyasint,omitempty"`
	// Only the controlling role has the rest.
	Group     string `cbor:"3,keyasint,omitempty"`
	Event     string `cbor:"4,keyasint,omitempty"`
	LocalURI  string `cbor:"5,keyasint,omitempty"`
	RemoteURI string `cbor:"6,keyasint,omitempty"`
}

func joinRoutes(routes []string) string { return strings.Join(routes, keySeparator) }

// sharedPath is the one copy of a dialogPath. Its zero value is an empty path.
type sharedPath struct{ handle unique.Handle[dialogPath] }

func share(path dialogPath) sharedPath { return sharedPath{unique.Make(path)} }

func (p sharedPath) get() dialogPath {
	if p == (sharedPath{}) {
		return dialogPath{}
	}
	return p.handle.Value()
}

// retarget is a target refresh (RFC 3261 12.2). An empty target changes nothing.
func (p *sharedPath) retarget(target string) {
	if path := p.get(); target != "" {
		path.Target = target
		*p = share(path)
	}
}

func (p sharedPath) dialog() ledger.Dialog {
	path := p.get()
	d := ledger.Dialog{LocalURI: path.LocalURI, RemoteURI: path.RemoteURI, Target: path.Target}
	if path.Routes != "" {
		d.Routes = strings.Split(path.Routes, keySeparator)
	}
	return d
}

// MarshalCBOR implements cbor.Marshaler.
func (p sharedPath) MarshalCBOR() ([]byte, error) { return store.Put("", nil, new(p.get())).Value, nil }

// UnmarshalCBOR implements cbor.Unmarshaler.
func (p *sharedPath) UnmarshalCBOR(data []byte) error {
	path, err := store.Decode[dialogPath](store.Op{Value: data})
	if err == nil {
		*p = share(*path)
	}
	return err
}

// intern copies a string out of its request, and lets records that are made at
// about the same time share the copy.
func intern(text string) string { return unique.Make(text).Value() }
