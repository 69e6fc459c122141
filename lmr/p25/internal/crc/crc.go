// Package crc has the check sum that P25 blocks and DVM frames share.
package crc

// CCITT is the 16-bit CRC with polynomial 1021, not reflected and not inverted.
func CCITT(start uint16, data []byte) uint16 {
	const polynomial = 0x1021
	sum := start
	for _, octet := range data {
		sum ^= uint16(octet) << 8
		for range 8 {
			sum = sum<<1 ^ sum>>15*polynomial
		}
	}
	return sum
}
