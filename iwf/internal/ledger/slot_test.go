package ledger

import (
	"fmt"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

func TestAPackedMessageIsFoundWholeAndCanChange(t *testing.T) {
	const kept = 3 * packAge
	l := New(Limits{Age: time.Hour, Legs: kept})
	send := func(i int) *Message {
		m := &Message{
			Kind: SDS, Received: start, Origin: Origin{Link: "n", Radio: 1, Ref: fmt.Sprint(i)}, From: fmt.Sprint(i),
			Payload: []byte{0}, Legs: []Leg{{Side: Radio, Link: "n", To: 2}},
		}
		l.Add(nil, m)
		m.Legs[0].Alias = "alias " + fmt.Sprint(i)
		m.Legs[0].Note(start, "taken")
		l.Advance(nil, m, 0, Sent)
		return m
	}
	first, second, third := send(0), send(1), send(2)
	for i := 3; i < kept; i++ {
		send(i)
	}
	if l.slot(third.ID).packed == "" {
		t.Fatal("an old message is not packed")
	}
	for _, found := range []*Message{l.ByAlias("n", 2, "alias 0"), l.ByRef("n", 1, "0"), l.Copy(first)} {
		if diff := cmp.Diff(first, found, cmpopts.IgnoreUnexported(Message{})); diff != "" {
			t.Error(diff)
		}
	}
	if ops := l.Advance(nil, second, 0, Delivered); len(ops) != 1 || l.Get(second.ID).Legs[0].State != Delivered {
		t.Error("a change through an old pointer is lost")
	}
	for i := range kept {
		send(kept + i)
	}
	if l.ByAlias("n", 2, "alias 2") != nil || len(l.Advance(nil, third, 0, Delivered)) > 0 || len(l.index) > 4*kept+1 {
		t.Errorf("a forgotten message lingers among %d keys", len(l.index))
	}
}
