// Package radios tests the built gateway between a scripted SIP peer and the
// simulated far side of each TETRA and P25 adapter.
package radios
