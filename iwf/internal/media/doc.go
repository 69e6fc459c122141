// Package media carries standalone SDS over the media plane (TS 29.582 9.2.3,
// TS 24.582 6): an INVITE dialog with its SDP and session timer, and the MSRP
// session that it sets up. It knows nothing of users, groups or storage.
//
// One goroutine owns each session's dialog. Others read and write its MSRP, and
// tell it only how they ended.
package media

import "time"

const (
	defaultMaxMessage  = 64 << 10
	defaultMaxSessions = 1024
	defaultIdle        = 30 * time.Second

	// envelopeSize is what an MSRP message may hold besides its payload: the
	// signalling part and the multipart framing.
	envelopeSize = 8 << 10
	// spareConnections are for those that have no session yet, or no longer.
	spareConnections = 256

	maxSDPSize  = 16 << 10
	maxSDPMedia = 16
	maxRequests = 16 // waiting in one dialog; another gets 500

	// graceTime is the wait for the answer to a BYE, for MSRP that a BYE
	// overtook, and for all of that at Close.
	graceTime = 2 * time.Second
)
