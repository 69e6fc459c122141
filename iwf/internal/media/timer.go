package media

import (
	"errors"
	"slices"
	"strconv"
	"strings"
	"time"

	"example.org/lmr-iwf/iwf/internal/sip"
	"example.org/lmr-iwf/iwf/mcdata"
)

// Session intervals, in seconds (RFC 4028 4, 10).
const (
	minInterval     = 90
	defaultInterval = 1800
	expiryMargin    = 32
)

var errIntervalTooSmall = &mcdata.Error{Status: 422}

// RefusalHeaders returns the headers that the response to an error of Accept
// must carry: Min-SE, for a 422.
func RefusalHeaders(err error) sip.Headers {
	if errors.Is(err, errIntervalTooSmall) {
		return sip.Headers{{Name: "Min-SE", Value: strconv.Itoa(minInterval)}}
	}
	return nil
}

// terms are what two ends have agreed for a session timer (RFC 4028).
type terms struct {
	interval uint64 // 0 if the session does not expire
	ours     bool   // we are the refresher
}

// deltaSeconds reads Session-Expires or Min-SE. An absent header gives 0.
func deltaSeconds(headers sip.Headers, name string) (seconds uint64, refresher string, err error) {
	value := strings.ToLower(strings.Join(strings.Fields(headers.Get(name)), ""))
	if value == "" {
		return 0, "", nil
	}
	fields := strings.Split(value, ";")
	for _, parameter := range fields[1:] {
		if role, ok := strings.CutPrefix(parameter, "refresher="); ok {
			refresher = role
		}
	}
	// On overflow the result is the largest value, which is what is meant.
	if seconds, err = strconv.ParseUint(fields[0], 10, 32); errors.Is(err, strconv.ErrSyntax) {
		return 0, "", errMalformed.Because("%s is not a number of seconds", name)
	}
	return max(seconds, 1), refresher, nil
}

// minSE returns the value of Min-SE, or 0.
func minSE(headers sip.Headers) uint64 {
	seconds, _, _ := deltaSeconds(headers, "Min-SE")
	return seconds
}

func lists(headers sip.Headers, name, token string) bool {
	return slices.ContainsFunc(headers.List(name), func(value string) bool { return strings.EqualFold(value, token) })
}

// grant settles the terms for a request, and returns the headers of its 2xx
// (RFC 4028 9, TS 29.582 9.2.3.3.4).
func grant(request sip.Headers) (terms, sip.Headers, error) {
	interval, refresher, err := deltaSeconds(request, "Session-Expires")
	supported := lists(request, "Supported", "timer") || lists(request, "Require", "timer")
	switch {
	case err != nil:
		return terms{}, nil, err
	case interval == 0:
		interval = max(defaultInterval, minSE(request))
	case interval < minInterval && supported:
		return terms{}, nil, errIntervalTooSmall.Because("Session-Expires is below %d seconds", minInterval)
	case interval < minInterval: // the caller would not understand 422, and we may not raise it
		return terms{}, nil, nil
	}
	if !supported || refresher != "uac" {
		refresher = "uas"
	}
	headers := sip.Headers{{Name: "Session-Expires", Value: strconv.FormatUint(interval, 10) + ";refresher=" + refresher}}
	if supported {
		headers = append(headers, sip.Header{Name: "Require", Value: "timer"})
	}
	return terms{interval, refresher == "uas"}, headers, nil
}

// granted reads the terms in a 2xx to our request (RFC 4028 7.2).
func granted(response sip.Headers) terms {
	interval, refresher, _ := deltaSeconds(response, "Session-Expires")
	if interval == 0 {
		return terms{}
	}
	return terms{max(interval, minInterval), refresher != "uas"}
}

// sessionTimer runs the terms of one dialog.
type sessionTimer struct {
	terms
	second  time.Duration
	floor   uint64 // the largest Min-SE that the peer has sent
	ends    time.Time
	refresh <-chan time.Time
	expiry  <-chan time.Time
}

// start follows a 2xx to a session refresh request, in either direction (RFC 4028 10).
func (t *sessionTimer) start(agreed terms) {
	t.terms, t.refresh, t.expiry = agreed, nil, nil
	if t.interval == 0 {
		return
	}
	life := time.Duration(t.interval) * t.second
	if t.ours {
		t.refresh = time.After(life / 2)
	} else {
		life -= min(expiryMargin*t.second, life/3)
	}
	t.ends, t.expiry = time.Now().Add(life), time.After(life)
}

// retry sets the next refresh for halfway to the expiry. That is also later than
// RFC 3261 14.1 asks after a 491.
func (t *sessionTimer) retry() {
	if t.ours {
		t.refresh = time.After(max(time.Until(t.ends)/2, 4*t.second))
	}
}

// raise takes the Min-SE of a 422, and reports whether another try can succeed.
func (t *sessionTimer) raise(response sip.Response) bool {
	floor := minSE(response.Headers)
	if response.Status != errIntervalTooSmall.Status || floor <= max(t.floor, t.interval) {
		return false
	}
	t.floor = floor
	return true
}

// ask returns the timer headers of our request (RFC 4028 7.1, 7.4).
func (t *sessionTimer) ask() sip.Headers {
	expires := strconv.FormatUint(max(t.interval, t.floor), 10)
	if t.ours {
		expires += ";refresher=uac"
	}
	headers := sip.Headers{{Name: "Supported", Value: "timer"}, {Name: "Session-Expires", Value: expires}}
	if t.floor > 0 {
		headers = append(headers, sip.Header{Name: "Min-SE", Value: strconv.FormatUint(t.floor, 10)})
	}
	return headers
}
