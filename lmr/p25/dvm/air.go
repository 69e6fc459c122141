package dvm

import (
	"errors"
	"strings"

	"example.org/lmr-iwf/lmr/p25"
)

// An air frame is counted here in dibits: sync (24), network ID (32), the block
// under a trellis code of rate 1/2 (98) and zeros, with a status dibit after
// every 35.
const (
	airBytes     = 45
	frameSync    = "\x55\x75\xF5\xFF\x77\xFF"
	syncDibits   = 4 * len(frameSync)
	blockStart   = 56
	statusPeriod = 35
	statusDibit  = 0b10

	// symbols counts the block's dibits and the zero that flushes the code.
	symbols = 4*p25.TSBKBytes + 1
	// trellis has a row for the previous symbol and a column for this one.
	trellis = "\x02\x0C\x01\x0F" + "\x0E\x00\x0D\x03" + "\x09\x07\x0A\x04" + "\x05\x0B\x06\x08"
)

func dibit(data []byte, i int) byte { return data[i/4] >> (6 - 2*(i%4)) & 3 }

func setDibit(data []byte, i int, value byte) { data[i/4] |= value << (6 - 2*(i%4)) }

// onAir is where a dibit lies once the status dibits are in.
func onAir(i int) int { return i + i/statusPeriod }

// codeDibits is where a symbol's four bits lie. Symbols are interleaved in four
// runs, of which the first has 13 and the others 12.
func codeDibits(symbol int) (high, low int) {
	run := symbol % 4
	first := blockStart + 2*(12*run+min(run, 1)+symbol/4)
	return onAir(first), onAir(first + 1)
}

func encodeAir(block []byte) []byte {
	air := make([]byte, airBytes)
	for i := range syncDibits {
		setDibit(air, i, dibit([]byte(frameSync), i))
	}
	for i := statusPeriod; i < 4*airBytes; i += statusPeriod + 1 {
		setDibit(air, i, statusDibit)
	}
	flushed, previous := append(block[:p25.TSBKBytes:p25.TSBKBytes], 0), byte(0)
	for i := range symbols {
		symbol := dibit(flushed, i)
		code := trellis[4*previous+symbol]
		high, low := codeDibits(i)
		setDibit(air, high, code>>2)
		setDibit(air, low, code&3)
		previous = symbol
	}
	return air
}

// decodeAir corrects no errors: sites encode afresh what they have received.
func decodeAir(air []byte) ([]byte, error) {
	block, previous := make([]byte, p25.TSBKBytes), 0
	for i := range symbols - 1 {
		high, low := codeDibits(i)
		symbol := strings.IndexByte(trellis[4*previous:][:4], dibit(air, high)<<2|dibit(air, low))
		if symbol < 0 {
			return nil, errors.New("DVM: the trunking block's trellis code is damaged")
		}
		setDibit(block, i, byte(symbol))
		previous = symbol
	}
	return block, nil
}
