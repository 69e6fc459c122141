package emergency

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/fxamacker/cbor/v2"
)

// gateway is what the participating role stores: the alert, and its requests,
// which leave one at a time.
type gateway struct {
	Alert *Alert
	Queue []request
}

type request struct {
	ID    uint64
	Alert Indication
}

// history is one radio's alert against its owner.
type history struct {
	*testing.T
	*rand.Rand
	gateway
	seed, requests uint64
	now            time.Time
	disk           []byte

	// pressed is the radio's last wish.
	pressed bool
	// may is the owner's policy, holds its cache, and receipts are on their way.
	may      Authority
	holds    bool
	receipts int
}

func TestAlertAndOwnerAgreeOnceFaultsStop(t *testing.T) {
	for seed := range uint64(5000) {
		h := &history{T: t, Rand: rand.New(rand.NewPCG(seed, 18)), seed: seed, now: start}
		stranger := seed%8 == 0
		h.may = Authority{Raise: !stranger, CancelAlert: !stranger}
		h.commit()
		for range h.IntN(60) {
			h.disturb()
			h.require(h.Alert != nil || !h.pressed, "the alert ended without a cancellation")
			h.require(h.Alert != nil || !h.holds, "the alert ended while the owner holds it")
		}
		h.drain()
		if h.Alert != nil && h.Alert.Reason != "" { // the failure is shown, and the user tries again
			h.wish(h.pressed)
			h.drain()
		}
		h.require(h.pressed == (h.Alert != nil), "the gateway is against the radio's wish")
		if h.pressed && h.Alert.State == Failed {
			h.require(!h.may.Raise, "an authorised alert has failed")
		} else {
			h.require(h.pressed == h.holds, "the owner is against the radio's wish")
		}
	}
}

func (h *history) require(holds bool, fault string) {
	if !holds {
		h.Fatalf("seed %d: %s: %+v", h.seed, fault, h.Alert)
	}
}

func (h *history) disturb() {
	h.now = h.now.Add(time.Duration(h.Int64N(int64(quiet))))
	switch choice := h.IntN(12); {
	case choice < 3:
		h.wish(choice < 2)
	case choice == 3: // a restart repeats the requests whose answers were not on disk
		h.gateway = gateway{}
		h.require(cbor.Unmarshal(h.disk, &h.gateway) == nil, "the record does not load")
	case choice == 4:
		h.may.Raise = h.may.CancelAlert && h.IntN(3) > 0
	case choice == 5 && h.receipts > 0 && h.Alert != nil:
		h.receipts -= h.IntN(2)
		h.Alert.Receipt()
		h.commit()
	case len(h.Queue) == 0:
	case choice < 8:
		h.serve() // the answer is lost, so the owner will see a duplicate
	case choice == 8:
		h.finish("expired", true)
	default:
		h.finish(h.serve(), false)
	}
}

func (h *history) commit() {
	var err error
	h.disk, err = cbor.Marshal(h.gateway)
	h.require(err == nil, "the record cannot be stored")
}

func (h *history) wish(press bool) {
	h.requests++
	if h.pressed = press; press && h.Alert == nil {
		h.Alert = &Alert{}
	}
	switch {
	case press && h.Alert.Press(h.now, quiet):
		h.Alert.Sent(h.requests)
		h.Queue = append(h.Queue, request{h.requests, True})
	case !press && h.Alert != nil && h.Alert.State != Cancelling:
		h.Alert.CancelSent(h.requests)
		h.Queue = append(h.Queue, request{h.requests, False})
	}
	h.commit()
}

func (h *history) serve() (refusal string) {
	verdict := Judge(Indications{Alert: h.Queue[0].Alert}, h.may, false)
	if verdict.Refused {
		return "403"
	}
	if h.holds = h.holds && !verdict.EndAlert || verdict.Members.Raises(); verdict.Sender.Alert == True {
		h.receipts++
	}
	return ""
}

func (h *history) finish(refusal string, unanswered bool) {
	r := h.Queue[0]
	h.Queue = slices.Delete(h.Queue, 0, 1)
	switch {
	case h.Alert == nil:
	case r.Alert == True:
		h.Alert.Answered(r.ID, refusal)
		hidden := refusal != "" && len(h.Queue) == 0 && h.Alert.State != Failed
		h.require(!hidden, "a failure is not shown")
	case unanswered:
		h.Alert.CancelLost(r.ID, refusal)
	case h.Alert.CancelAnswered(r.ID, refusal):
		h.Alert = nil
	}
	if h.IntN(2) == 0 {
		h.commit()
	}
}

func (h *history) drain() {
	for len(h.Queue) > 0 {
		h.finish(h.serve(), false)
	}
}
