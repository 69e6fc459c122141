package iwf

import (
	"encoding/binary"
	"slices"
	"time"

	"example.org/lmr-iwf/iwf/internal/ledger"
	"example.org/lmr-iwf/iwf/internal/store"
)

// maxAudit is how many changes the store remembers. The log has them all.
const maxAudit = 10_000

// AuditEntry is one change that an operator made.
type AuditEntry struct {
	At     time.Time `json:"at" cbor:"1,keyasint"`
	Actor  string    `json:"actor" cbor:"2,keyasint" doc:"The name of the token"`
	Action string    `json:"action" cbor:"3,keyasint"`
	Target string    `json:"target" cbor:"4,keyasint"`

	id ledger.ID
}

func (e *AuditEntry) key() []byte { return binary.BigEndian.AppendUint64(nil, uint64(e.id)) }

// record adds to the audit log, in the same commit as the change.
func (t *txn) record(actor, action, target string) {
	entry := &AuditEntry{At: t.now, Actor: actor, Action: action, Target: target, id: 1}
	if len(t.audit) > 0 {
		entry.id = t.audit[len(t.audit)-1].id + 1
	}
	t.audit = append(t.audit, entry)
	t.write(store.Put(store.Audit, entry.key(), entry))
	if len(t.audit) > maxAudit {
		t.write(store.Delete(store.Audit, t.audit[0].key()))
		t.audit = t.audit[1:]
	}
	t.gateway.log.Info("audit", "actor", actor, "action", action, "target", target)
}

func (s *state) absorbAudit(op store.Op) error {
	if op.Value == nil {
		s.audit = s.audit[min(1, len(s.audit)):] // only the oldest is ever deleted
		return nil
	}
	entry, err := store.Decode[AuditEntry](op)
	if err == nil && len(op.Key) == 8 {
		entry.id = ledger.ID(binary.BigEndian.Uint64(op.Key))
		s.audit = append(s.audit, entry)
	}
	return err
}

// Audit lists operators' changes, newest first.
func (g *Gateway) Audit(r PageRequest) (Page[AuditEntry], error) {
	page := Page[AuditEntry]{Items: []AuditEntry{}}
	before, err := r.before()
	if err != nil {
		return page, err
	}
	g.read(func(s *state) {
		for _, entry := range slices.Backward(s.audit) {
			if entry.id >= before {
				continue
			}
			if len(page.Items) == r.size() {
				page.Next = (entry.id + 1).String()
				return
			}
			page.Items = append(page.Items, *entry)
			page.Items[len(page.Items)-1].At = entry.At.UTC()
		}
	})
	return page, nil
}
