package expiring

import (
	"slices"
	"testing"
	"time"
)

func TestTheOldestGoesWhenFull(t *testing.T) {
	m, now := New[string, int](2, time.Minute), time.Now()
	m.Put("a", 1, now)
	m.Put("b", 2, now)
	m.Put("a", 3, now)
	if forgotten := m.Put("c", 4, now); !slices.Equal(forgotten, []int{2}) {
		t.Errorf("forgot %v, want [2]", forgotten)
	}
	if value, _ := m.Get("a", now); value != 3 {
		t.Errorf("a is %d, want 3", value)
	}
}

func TestEntriesExpire(t *testing.T) {
	m, now := New[string, int](2, time.Minute), time.Now()
	m.Put("a", 1, now)
	m.Put("b", 2, now.Add(time.Second))
	later := now.Add(time.Minute)
	if _, found := m.Get("a", later); found {
		t.Error("a outlived its minute")
	}
	if forgotten := m.Put("a", 3, later); !slices.Equal(forgotten, []int{1}) {
		t.Errorf("forgot %v, want [1]", forgotten)
	}
	if forgotten := m.Expire(later.Add(time.Hour)); !slices.Equal(forgotten, []int{2, 3}) {
		t.Errorf("forgot %v, want [2 3]", forgotten)
	}
}
