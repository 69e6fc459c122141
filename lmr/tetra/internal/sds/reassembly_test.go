package sds

import (
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/tetra"
	"example.org/lmr-iwf/test/testkit"
)

func TestPartsComeInAnyOrderAndRepeat(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 10))
	want := strings.Repeat("Γειά 🚒 ", 12)
	for _, method := range []tetra.Concatenation{tetra.ByHeader, tetra.ByFragment} {
		for range 25 {
			r := newRig(t, donor)
			parts, _ := tetra.SplitText(want, tetra.Layout{MaxOctets: 40, Concatenation: method})
			parts = append(parts, parts[random.IntN(len(parts))], parts[random.IntN(len(parts))])
			for _, i := range random.Perm(len(parts)) {
				r.hear("%X", parts[i].Encode().Octets)
			}
			ref := r.gotBody(lmr.Message{Text: want})
			for len(r.host.Events) > 0 {
				if r.gotBody(lmr.Message{Text: want}) != ref {
					t.Fatal("a repeated part made a new message")
				}
			}
			r.nothingElse()
		}
	}
}

func TestPartsMayBeCutInsideACharacter(t *testing.T) {
	r := newRig(t, donor)
	r.hear("8A0001 1A 06080412340201 D83D")
	r.hear("8A0002 1A 06080412340202 DE92")
	r.gotBody(lmr.Message{Text: "🚒"})
}

func TestOnlyTheRecipientReportsTheLastPart(t *testing.T) {
	r := newRig(t, donor)
	r.hear("8A0411 01 050003070201 41")
	r.sent("8A100611")
	r.hear("8A0412 01 050003070202 42")
	ref := r.gotBody(lmr.Message{Text: "AB", Wants: lmr.ReportDelivered})
	r.nothingElse()

	r = newRig(t, donor)
	r.begin(lmr.Event{To: radio, Body: lmr.Report{About: ref, Result: lmr.Delivered}})
	r.sent("8A100012")
}

func TestATornMessageIsReportedFailed(t *testing.T) {
	r := newRig(t, donor, func(s *Settings) { s.PartsTimeout = time.Millisecond })
	r.hear("8A0412 01 050003070202 42") // as after a restart that lost part 1
	r.discarded("only 1 of its 2 parts")
	r.sent("8A105D12")
	r.nothingElse()
}

func TestAReusedReferenceBeginsANewMessage(t *testing.T) {
	r := newRig(t, donor)
	r.hear("8A0001 01 050003070201 41")
	r.hearOn(Route{From: radio + 1, To: gateway}, Type4, "8A0002 01 050003070202 58")
	r.hear("8A0003 01 050003070201 42")
	r.discarded("only 1 of its 2 parts")
	r.hear("8A0004 01 050003070202 43")
	r.gotBody(lmr.Message{Text: "BC"})
	r.hear("8A0005 01 050003070201 42")
	r.hear("8A0006 01 050003070202 44")
	r.gotBody(lmr.Message{Text: "BD"})
	r.nothingElse()
}

func TestReassemblyIsBounded(t *testing.T) {
	r := newRig(t, donor)
	for from := range lmr.ID(maxAssemblies + 1) {
		r.hearOn(Route{From: from + 1, To: gateway}, Type4, "8A0001 01 050003070201 41")
	}
	r.discarded("from 1 to")
	r.nothingElse()
}

func TestConcatenatedDataOfOtherProtocols(t *testing.T) {
	r := newRig(t, donor)
	r.hear("8C0002 030202 BB")
	r.hear("8C0001 030201 C3AA")
	r.gotBody(lmr.Message{Native: []byte{0x8C, 0, 1, 3, 2, 1, 0xC3, 0xAA}})
	r.gotBody(lmr.Message{Native: []byte{0x8C, 0, 2, 3, 2, 2, 0xBB}})
	r.hear("0C 040201 01AA")
	r.hear("0C 040202 BB")
	r.got(lmr.Event{From: radio, To: gateway, Body: lmr.SecurityData{Data: []byte{1, 0xAA, 0xBB}}})
	r.hear("0C 050201 %s", lipEmergency[:10])
	r.hear("0C 050202 %s", lipEmergency[10:])
	r.got(lmr.Event{From: radio, Body: lmr.Emergency{Active: true, Location: somewhere}})
	for range 6 {
		testkit.Next(t, r.taken)
	}
	r.nothingElse()
}
