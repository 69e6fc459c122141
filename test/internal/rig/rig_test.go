package rig_test

import (
	"testing"

	"example.org/lmr-iwf/test/internal/rig"
)

func TestMain(m *testing.M) { rig.Main(m) }

func TestTheRigWorksOutsideATest(t *testing.T) {
	err := rig.Do(func(t rig.T) {
		b := rig.Start(t)
		b.Restart()
		b.Quiet()
		b.Stop()
	})
	if err != nil {
		t.Fatal(err)
	}
}

func TestQuietNoticesAnUnreadMessage(t *testing.T) {
	sent := false
	err := rig.Do(func(t rig.T) {
		b := rig.Start(t)
		b.County.Accepted(rig.Text(1001, 9001, "unread"))
		sent = true
		b.Quiet()
	})
	if err == nil || !sent {
		t.Fatalf("sent: %t, error: %v", sent, err)
	}
}
