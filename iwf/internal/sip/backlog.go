package sip

import (
	"context"
	"net"
	"runtime"
	"slices"
	"sync"
	"time"
)

// backlog is what a connection owes its peer: bytes to write, and answers to
// requests. Adding to it never blocks. It is bounded because those who cause it
// to grow, the reader and the sender of requests, wait for room first.
type backlog struct {
	mu      sync.Mutex
	filled  sync.Cond // wakes the writer
	drained sync.Cond // wakes those who wait for room

	queue           []byte
	unanswered      int
	unansweredBytes int
	closed          bool // nothing more is taken
}

func newBacklog() *backlog {
	b := &backlog{}
	b.filled.L, b.drained.L = &b.mu, &b.mu
	return b
}

func (b *backlog) put(wire []byte) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.closed {
		return net.ErrClosed
	}
	b.queue = append(b.queue, wire...)
	b.filled.Signal()
	return nil
}

// owe counts requests in, or with negative numbers out.
func (b *backlog) owe(requests, bytes int) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.unanswered += requests
	b.unansweredBytes += bytes
	b.drained.Broadcast()
}

// await waits until a condition on the backlog holds.
func (b *backlog) await(ctx context.Context, holds func() bool) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	if !holds() {
		defer context.AfterFunc(ctx, func() { b.owe(0, 0) })()
	}
	for !holds() && !b.closed && ctx.Err() == nil {
		b.drained.Wait()
	}
	if err := context.Cause(ctx); err != nil || !b.closed {
		return err
	}
	return net.ErrClosed
}

func (b *backlog) close() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.closed = true
	b.filled.Signal()
	b.drained.Broadcast()
}

// flush writes all that has queued since its last write, again and again, until
// the backlog is closed and empty.
func (b *backlog) flush(conn net.Conn, timeout time.Duration) error {
	var batch []byte
	for {
		if batch = b.take(batch[:0]); len(batch) == 0 {
			return nil
		}
		for piece := range slices.Chunk(batch, writeSize) {
			if err := conn.SetWriteDeadline(time.Now().Add(timeout)); err != nil {
				return err
			}
			if _, err := conn.Write(piece); err != nil {
				return err
			}
		}
		if cap(batch) > responseBacklog {
			batch = nil // a burst's memory is not kept
		}
	}
}

// take waits for queued bytes and swaps them for an empty buffer.
func (b *backlog) take(empty []byte) []byte {
	b.mu.Lock()
	defer b.mu.Unlock()
	for len(b.queue) == 0 && !b.closed {
		b.filled.Wait()
	}
	// Whoever woke us probably has more to add, and a write costs far more than a yield.
	b.mu.Unlock()
	runtime.Gosched()
	b.mu.Lock()
	batch := b.queue
	b.queue = empty
	b.drained.Broadcast()
	return batch
}
