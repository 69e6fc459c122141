// Package expiring has a map that is bounded in size and in age.
package expiring

import (
	"container/list"
	"time"
)

// Map forgets an entry a lifetime after its last Put, and the oldest entry when
// it is full. It is not safe for concurrent use.
type Map[K comparable, V any] struct {
	limit    int
	lifetime time.Duration
	index    map[K]*list.Element
	byAge    list.List
}

type entry[K comparable, V any] struct {
	key     K
	value   V
	expires time.Time
}

// New returns a Map of at most limit entries.
func New[K comparable, V any](limit int, lifetime time.Duration) *Map[K, V] {
	return &Map[K, V]{limit: limit, lifetime: lifetime, index: make(map[K]*list.Element)}
}

// Get returns the value of key unless it has expired.
func (m *Map[K, V]) Get(key K, now time.Time) (value V, found bool) {
	if element := m.index[key]; element != nil {
		if e := element.Value.(entry[K, V]); now.Before(e.expires) {
			return e.value, true
		}
	}
	return value, false
}

// Put stores a value and returns what Expire would, for a caller that must
// answer for what is forgotten.
func (m *Map[K, V]) Put(key K, value V, now time.Time) (forgotten []V) {
	forgotten = m.Expire(now)
	m.Delete(key)
	m.index[key] = m.byAge.PushBack(entry[K, V]{key, value, now.Add(m.lifetime)})
	return append(forgotten, m.Expire(now)...)
}

// Delete removes key.
func (m *Map[K, V]) Delete(key K) {
	if element := m.index[key]; element != nil {
		m.byAge.Remove(element)
		delete(m.index, key)
	}
}

// Expire removes and returns the values that are too old or too many.
func (m *Map[K, V]) Expire(now time.Time) (forgotten []V) {
	for oldest := m.byAge.Front(); oldest != nil; oldest = m.byAge.Front() {
		e := oldest.Value.(entry[K, V])
		if now.Before(e.expires) && len(m.index) <= m.limit {
			break
		}
		m.Delete(e.key)
		forgotten = append(forgotten, e.value)
	}
	return forgotten
}
