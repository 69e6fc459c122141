package dvm

import (
	"bytes"
	"crypto/aes"
	"crypto/cipher"
	"encoding/hex"
	"errors"
	"slices"
)

const (
	keyBytes = 32
	wrapMark = "\xC0\xFE"
)

// Key is a core's pre-shared key. It wraps frames in AES-256-ECB, which hides
// them poorly and protects against neither change nor replay. The zero Key
// leaves frames as they are.
type Key struct{ block cipher.Block }

// ParseKey reads 64 hex digits, or none for the zero Key.
func ParseKey(digits string) (Key, error) {
	if digits == "" {
		return Key{}, nil
	}
	raw, err := hex.DecodeString(digits)
	if err != nil || len(raw) != keyBytes {
		return Key{}, errors.New("a key is 64 hex digits")
	}
	block, err := aes.NewCipher(raw)
	return Key{block}, err
}

// Wrap encodes a frame and encrypts it.
func (k Key) Wrap(frame Frame) []byte {
	plain := frame.Encode()
	if k.block == nil {
		return plain
	}
	plain = append(plain, make([]byte, -len(plain)&(aes.BlockSize-1))...)
	for block := range slices.Chunk(plain, aes.BlockSize) {
		k.block.Encrypt(block, block)
	}
	return append([]byte(wrapMark), plain...)
}

// Unwrap decrypts a copy of a datagram and decodes it.
func (k Key) Unwrap(datagram []byte) (Frame, error) {
	body, wrapped := bytes.CutPrefix(slices.Clone(datagram), []byte(wrapMark))
	switch {
	case wrapped && k.block == nil:
		return Frame{}, errors.New("DVM: the frame is encrypted and no key is set")
	case !wrapped && k.block != nil:
		return Frame{}, errors.New("DVM: a key is set and the frame is not encrypted")
	case wrapped && len(body)%aes.BlockSize != 0:
		return Frame{}, errors.New("DVM: the encrypted frame ends in part of a block")
	case wrapped:
		for block := range slices.Chunk(body, aes.BlockSize) {
			k.block.Decrypt(block, block)
		}
	}
	return Decode(body)
}
