// Package directory maps LMR IDs to MCData IDs and back. It does no I/O.
package directory

import (
	"iter"
	"slices"
	"strconv"
	"strings"

	"example.org/lmr-iwf/iwf/internal/digest"
	"example.org/lmr-iwf/lmr"
)

// Entry is the MCData side of one LMR ID.
type Entry struct {
	URI  string `cbor:"1,keyasint"`
	Name string `cbor:"2,keyasint,omitempty"`
}

// Book is one network's radios, or the users that they can dial: ranges, and
// entries that override them.
type Book struct {
	ranges  []Range
	entries map[lmr.ID]Entry
	// A user may have several numbers; the lowest is the one that radios see.
	byURI, byName index
}

// index has the IDs under each key. Nearly every key has just one.
type index struct {
	lowest map[digest.Key]lmr.ID
	others map[digest.Key][]lmr.ID
}

func newIndex() index { return index{map[digest.Key]lmr.ID{}, map[digest.Key][]lmr.ID{}} }

func (x index) add(text string, id lmr.ID) {
	key := digest.Of(text)
	switch lowest, found := x.lowest[key]; {
	case text == "":
	case !found:
		x.lowest[key] = id
	default:
		at, _ := slices.BinarySearch(x.others[key], max(id, lowest))
		x.lowest[key], x.others[key] = min(id, lowest), slices.Insert(x.others[key], at, max(id, lowest))
	}
}

// remove takes out an ID that was added.
func (x index) remove(text string, id lmr.ID) {
	key := digest.Of(text)
	others := x.others[key]
	if len(others) == 0 {
		delete(x.lowest, key)
		return
	}
	at, found := slices.BinarySearch(others, id)
	if !found {
		x.lowest[key] = others[0]
	}
	if x.others[key] = slices.Delete(others, at, at+1); len(others) == 1 {
		delete(x.others, key)
	}
}

// NewBook returns a book with ranges and no entries.
func NewBook(ranges []Range) *Book {
	return &Book{ranges: ranges, entries: map[lmr.ID]Entry{}, byURI: newIndex(), byName: newIndex()}
}

// Put adds or replaces an entry, whose URI is canonical.
func (b *Book) Put(id lmr.ID, entry Entry) {
	b.Delete(id)
	b.entries[id] = entry
	b.byURI.add(entry.URI, id)
	b.byName.add(Fold(entry.Name), id)
}

// Delete removes an entry, so that a range applies again.
func (b *Book) Delete(id lmr.ID) {
	if entry, ok := b.entries[id]; ok {
		delete(b.entries, id)
		b.byURI.remove(entry.URI, id)
		b.byName.remove(Fold(entry.Name), id)
	}
}

// Entry returns an entry, and ignores the ranges.
func (b *Book) Entry(id lmr.ID) (Entry, bool) {
	entry, ok := b.entries[id]
	return entry, ok
}

// Search yields, in no order, the IDs of the entries whose ID, URI or name holds a text.
func (b *Book) Search(text string) iter.Seq[lmr.ID] {
	text = Fold(text)
	return func(yield func(lmr.ID) bool) {
		for id, entry := range b.entries {
			matches := text == "" || strings.Contains(strconv.FormatUint(uint64(id), 10), text) ||
				strings.Contains(Fold(entry.URI), text) || strings.Contains(Fold(entry.Name), text)
			if matches && !yield(id) {
				return
			}
		}
	}
}

// Lookup finds who has an LMR ID.
func (b *Book) Lookup(id lmr.ID) (Entry, bool) {
	if entry, ok := b.entries[id]; ok {
		return entry, true
	}
	for _, r := range b.ranges {
		if r.Has(id) {
			return Entry{URI: r.uri(id)}, true
		}
	}
	return Entry{}, false
}

// Find returns the LMR ID of a canonical URI.
func (b *Book) Find(uri string) (lmr.ID, bool) {
	if id, found := b.byURI.lowest[digest.Of(uri)]; found {
		return id, true
	}
	for _, r := range b.ranges {
		if id, ok := r.id(uri); ok {
			if _, overridden := b.entries[id]; !overridden {
				return id, true
			}
		}
	}
	return 0, false
}

// Named returns the different URIs of the entries that bear a name.
func (b *Book) Named(name string) []string {
	key := digest.Of(Fold(name))
	lowest, found := b.byName.lowest[key]
	if !found {
		return nil
	}
	uris := []string{b.entries[lowest].URI}
	for _, id := range b.byName.others[key] {
		uris = append(uris, b.entries[id].URI)
	}
	slices.Sort(uris)
	return slices.Compact(uris)
}

// Fold drops the case and the spaces of a name, as typed on a radio's keypad.
func Fold(name string) string {
	return strings.ToLower(strings.ReplaceAll(name, " ", ""))
}
