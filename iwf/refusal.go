package iwf

import (
	"errors"
	"fmt"
	"log/slog"
	"strconv"

	"example.org/lmr-iwf/iwf/internal/ledger"
	"example.org/lmr-iwf/iwf/internal/sip"
	"example.org/lmr-iwf/iwf/internal/store"
	"example.org/lmr-iwf/iwf/mcdata"
	"example.org/lmr-iwf/lmr"
)

// What the Gateway's methods wrap their errors in.
var (
	ErrNotFound = errors.New("not found")
	ErrInvalid  = errors.New("invalid")
	ErrConflict = errors.New("conflict")
	// ErrUnavailable may pass: try again.
	ErrUnavailable = errors.New("unavailable")
	// ErrLocked says that another process has the data folder.
	ErrLocked = store.ErrLocked
	// ErrDamaged says that the store cannot be read.
	ErrDamaged = store.ErrDamaged
)

// Refusals for which the standard has a status but no warning. Like those of
// package mcdata, they serve for SIP, for radios and for operators alike.
var (
	errMalformed   = &mcdata.Error{Status: 400}
	errForbidden   = &mcdata.Error{Status: 403}
	errUnknown     = &mcdata.Error{Status: 404}
	errNoDialog    = &mcdata.Error{Status: 481, Detail: "the dialog does not exist"}
	errStaleETag   = &mcdata.Error{Status: 412, Detail: "SIP-If-Match names no current publication"}
	errUncarriable = &mcdata.Error{Status: 488}
	errBusy        = &mcdata.Error{Status: 500}
	errInternal    = errBusy.Because("an internal fault, which is in the gateway's log")
	errOutOfOrder  = errBusy.Because("the CSeq is lower than the last one of the dialog")
	errNotServing  = &mcdata.Error{Status: 503, Detail: "the gateway is not serving"}
)

const (
	retryAfterSeconds = "1"
	maxReasonBytes    = 400
)

// refusalOf gives any error a SIP status.
func refusalOf(err error) *mcdata.Error {
	if refusal, ok := errors.AsType[*mcdata.Error](err); ok {
		return refusal
	}
	if errors.Is(err, mcdata.ErrUnsupported) || errors.Is(err, mcdata.ErrAuthenticated) || errors.Is(err, mcdata.ErrProtected) {
		return errForbidden.Because("%v", err)
	}
	if errors.Is(err, mcdata.ErrEncrypted) {
		return mcdata.ErrDecryptXML.Because("%v", err)
	}
	return errMalformed.Because("%v", err)
}

func passing(refusal *mcdata.Error) bool { return refusal.Status/100 == 5 }

// explain words a refusal for people who do not speak SIP.
func explain(err error) string {
	refusal := refusalOf(err)
	text := refusal.Detail
	if warning := refusal.Warning; warning.Code != 0 {
		text = strconv.Itoa(warning.Code) + " " + warning.Text
		if refusal.Detail != "" {
			text += ": " + refusal.Detail
		}
	}
	return ledger.Clip(text, maxReasonBytes)
}

// forPeer completes a response with a refusal: the warning of 4.7 and the
// Response-Source of 5.2.1A.
func (g *Gateway) forPeer(response sip.Response, err error, role ledger.Side) sip.Response {
	refusal, host := refusalOf(err), g.config.SIP.Host
	response.Status = refusal.Status
	add := func(name, value string) {
		response.Headers = append(response.Headers, sip.Header{Name: name, Value: value})
	}
	if refusal.Warning.Code != 0 {
		add("Warning", refusal.Warning.Header(host))
	} else {
		add("Warning", mcdata.Warning{Text: refusal.Detail}.Header(host))
	}
	if passing(refusal) {
		add("Retry-After", retryAfterSeconds)
	}
	name := "pf-mcdata-server"
	if role == ledger.Controlling {
		name = "cf-mcdata-server"
	}
	add("Response-Source", "fe=<urn:3gpp:fe:as>;role="+name)
	return response
}

// forRadio turns a refusal into what lmr.Host.Submit promises.
func forRadio(err error) error {
	switch {
	case err == nil:
		return nil
	case passing(refusalOf(err)):
		return errors.New(explain(err))
	}
	return &lmr.Refusal{Reason: explain(err)}
}

// forOperator turns a refusal into one of the exported errors.
func forOperator(err error) error {
	refusal, ok := errors.AsType[*mcdata.Error](err)
	switch {
	case !ok:
		return err
	case passing(refusal):
		return fmt.Errorf("%w: %s", ErrUnavailable, explain(err))
	case refusal.Status == 404:
		return fmt.Errorf("%w: %s", ErrNotFound, explain(err))
	case refusal.Status == 400:
		return fmt.Errorf("%w: %s", ErrInvalid, explain(err))
	}
	return fmt.Errorf("%w: %s", ErrConflict, explain(err))
}

// refused counts and logs a refusal.
func (g *Gateway) refused(source, what string, err error) {
	refusal := refusalOf(err)
	g.metrics.refusals.WithLabelValues(source, strconv.Itoa(refusal.Status), strconv.Itoa(refusal.Warning.Code)).Inc()
	g.note(slog.LevelInfo, "refused", "source", source, "what", what, "status", refusal.Status, "reason", explain(err))
}

// recordRefusal keeps a message that was refused for good, without its content,
// so that the operator can see why it did not arrive. It returns err.
func (t *txn) recordRefusal(m *ledger.Message, err error) error {
	if err != nil && !passing(refusalOf(err)) {
		t.ops = t.ledger.Add(t.ops, &ledger.Message{
			Kind: m.Kind, Received: t.now, Origin: m.Origin, From: m.From, To: m.To, Group: m.Group,
			Conversation: m.Conversation, MessageID: m.MessageID, Position: m.Position, Alert: m.Alert,
			Summary: summarise(m, t.gateway.codesOf(m)), Refusal: explain(err),
		})
	}
	return err
}
