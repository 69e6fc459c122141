package store

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"hash/fnv"
	"io"
)

// bbolt trusts the links between its pages: a wrong one ends in an endless loop,
// or in a panic on a goroutine of bbolt's own. Its Check does the same. So the
// links are checked here first, in version 2 of its file format:
//
//	page    id:8 kind:2 count:2 overflow:4, then count elements
//	branch  offset:4 keySize:4 child:8
//	leaf    flags:4 offset:4 keySize:4 valueSize:4
//	bucket  root:8 sequence:8, then a leaf page if root is 0
//	header  a page's first 16 bytes, fields:56, their FNV-1a:8
const (
	pageStart    = 16
	elementSize  = 16
	bucketSize   = 16
	headerFields = 56
	branchPage   = 1
	leafPage     = 2
	bucketFlag   = 1
)

// errHeader is the one damage that leaves a consistent state to fall back on.
var errHeader = fmt.Errorf("%w: one of its two headers is unreadable, so its last commit may be missing (compact the store to accept that)", ErrDamaged)

type pages struct {
	file io.ReaderAt
	size uint64
	seen []bool
}

func (p *pages) read(id, count uint64) ([]byte, error) {
	data := make([]byte, count*p.size)
	if _, err := p.file.ReadAt(data, int64(id*p.size)); err != nil {
		return nil, fmt.Errorf("%w: page %d cannot be read: %w", ErrDamaged, id, err)
	}
	return data, nil
}

// checkHeaders finds what bbolt passes over in silence, by using the other one.
func (p *pages) checkHeaders() error {
	for id := range uint64(2) {
		page, err := p.read(id, 1)
		if err != nil {
			return err
		}
		sum := fnv.New64a()
		sum.Write(page[pageStart:][:headerFields])
		if sum.Sum64() != binary.NativeEndian.Uint64(page[pageStart+headerFields:]) {
			return errHeader
		}
	}
	return nil
}

// claim reads a page with its overflow, none of which may be in use already.
func (p *pages) claim(id uint64) ([]byte, error) {
	if id < 2 || id >= uint64(len(p.seen)) {
		return nil, badPage(id)
	}
	page, err := p.read(id, 1)
	if err != nil {
		return nil, err
	}
	count := 1 + uint64(binary.NativeEndian.Uint32(page[12:]))
	if binary.NativeEndian.Uint64(page) != id || id+count > uint64(len(p.seen)) {
		return nil, badPage(id)
	}
	for i := id; i < id+count; i++ {
		if p.seen[i] {
			return nil, badPage(id)
		}
		p.seen[i] = true
	}
	if count == 1 {
		return page, nil
	}
	return p.read(id, count)
}

// checkTree checks a page and all below it. first is the key that its parent has
// for it, and top says that its records are buckets.
func (p *pages) checkTree(id uint64, first []byte, top bool) error {
	page, err := p.claim(id)
	if err != nil {
		return err
	}
	elements, ok := parsePage(page)
	if !ok || first != nil && len(elements) > 0 && !bytes.Equal(first, elements[0].key) {
		return badPage(id)
	}
	for _, e := range elements {
		switch {
		case e.branch:
			err = p.checkTree(e.child, e.key, top)
		case e.bucket != top:
			err = badPage(id)
		case e.bucket:
			err = p.checkBucket(id, e.value)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (p *pages) checkBucket(parent uint64, bucket []byte) error {
	if len(bucket) < bucketSize {
		return badPage(parent)
	}
	if root := binary.NativeEndian.Uint64(bucket); root != 0 {
		return p.checkTree(root, nil, false)
	}
	inline := bucket[bucketSize:]
	elements, ok := parsePage(inline)
	// With an id other than 0, bbolt would free that page when the bucket changes.
	if !ok || binary.NativeEndian.Uint64(inline) != 0 || len(elements) > 0 && elements[0].branch {
		return badPage(parent)
	}
	return nil
}

type element struct {
	key, value     []byte
	child          uint64
	branch, bucket bool
}

func parsePage(page []byte) (elements []element, ok bool) {
	if len(page) < pageStart {
		return nil, false
	}
	kind, count := binary.NativeEndian.Uint16(page[8:]), int(binary.NativeEndian.Uint16(page[10:]))
	if kind != leafPage && (kind != branchPage || count == 0) || pageStart+count*elementSize > len(page) {
		return nil, false
	}
	elements = make([]element, count)
	for i := range elements {
		elements[i], ok = parseElement(page[pageStart+i*elementSize:], kind == branchPage)
		if !ok || i > 0 && bytes.Compare(elements[i-1].key, elements[i].key) >= 0 {
			return nil, false
		}
	}
	return elements, true
}

func parseElement(data []byte, branch bool) (element, bool) {
	field := func(i int) uint64 { return uint64(binary.NativeEndian.Uint32(data[4*i:])) }
	e := element{bucket: field(0)&bucketFlag != 0}
	offset, keySize, valueSize := field(1), field(2), field(3)
	if branch {
		e = element{branch: true, child: binary.NativeEndian.Uint64(data[8:])}
		offset, keySize, valueSize = field(0), field(1), 0
	}
	if keySize == 0 || offset+keySize+valueSize > uint64(len(data)) {
		return e, false
	}
	e.key, e.value = data[offset:][:keySize], data[offset+keySize:][:valueSize]
	return e, true
}

func badPage(id uint64) error { return fmt.Errorf("%w: page %d fails its check", ErrDamaged, id) }
