package data

import (
	"crypto/sha256"
	"math/rand/v2"
	"sync"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/internal/expiring"
)

const (
	// sequenceNumbers keeps within the first extension, which every radio reads.
	sequenceNumbers = 32
	counterLifetime = 30 * 24 * time.Hour
)

// destination is a radio or a talkgroup.
type destination struct{ radio, talkgroup lmr.ID }

// sequences numbers the texts to each destination. Radios drop a text whose
// number they have just seen, so only a retry may repeat one.
type sequences struct {
	mu       sync.Mutex
	counters *expiring.Map[destination, *counter]
}

func newSequences() *sequences {
	return &sequences{counters: expiring.New[destination, *counter](maxRadios, counterLifetime)}
}

type counter struct {
	last uint8
	// unanswered holds the digest of each text that may come again.
	unanswered map[uint8][sha256.Size]byte
}

// number gives a retry the number that it had, and any other text the next.
func (s *sequences) number(to destination, ref, text string) uint8 {
	s.mu.Lock()
	defer s.mu.Unlock()
	c, digest := s.counter(to), sha256.Sum256([]byte(ref+"\x00"+text))
	for sequence, earlier := range c.unanswered {
		if earlier == digest {
			return sequence
		}
	}
	c.last = (c.last + 1) % sequenceNumbers
	if delete(c.unanswered, c.last); ref != "" {
		c.unanswered[c.last] = digest
	}
	return c.last
}

// release forgets a text that the radio has acknowledged.
func (s *sequences) release(to destination, sequence uint8) {
	s.mu.Lock()
	defer s.mu.Unlock()
	delete(s.counter(to).unanswered, sequence)
}

func (s *sequences) counter(to destination) *counter {
	c, found := s.counters.Get(to, time.Now())
	if !found {
		// A fixed start would repeat the number of the last text before a restart.
		c = &counter{last: rand.N[uint8](sequenceNumbers), unanswered: map[uint8][sha256.Size]byte{}}
	}
	s.counters.Put(to, c, time.Now())
	return c
}
