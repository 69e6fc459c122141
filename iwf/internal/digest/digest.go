// Package digest gives the keys of large indexes in memory. They are smaller than
// the strings that they stand for, and hold no pointer for the collector to follow.
package digest

import "hash/maphash"

// Key has 128 bits, under seeds that only this process knows, so a collision can be
// neither expected nor provoked. It is never stored.
type Key [2]uint64

var seeds = [2]maphash.Seed{maphash.MakeSeed(), maphash.MakeSeed()}

// Of returns the key of a text.
func Of(text string) Key { return Key{maphash.String(seeds[0], text), maphash.String(seeds[1], text)} }

// OfBytes is Of for octets.
func OfBytes(b []byte) Key { return Key{maphash.Bytes(seeds[0], b), maphash.Bytes(seeds[1], b)} }
