package iwf

import (
	"bytes"
	"log/slog"

	"example.org/lmr-iwf/iwf/internal/sip"
	"example.org/lmr-iwf/iwf/mcdata"
)

var errOverloaded = errBusy.Because("short data is coming faster than the gateway can take it")

// shed turns short data away from a connection that is behind, at a small part of
// what taking it costs. The alerts and reports among it then still get through.
func (g *Gateway) shed(in *sip.Incoming) bool {
	if !in.Behind || in.Method != "MESSAGE" || !isPlainSDS(in.Body) {
		return false
	}
	g.metrics.refusals.WithLabelValues("sip", "500", "0").Inc()
	g.note(slog.LevelWarn, "overloaded", "source", in.Source.Addr())
	in.Respond(g.forPeer(sip.Response{}, errOverloaded, g.roleOf(in)))
	return true
}

// isPlainSDS searches rather than parses, and says no when in doubt: a body that
// shows its request-type shows the names of its other elements too.
func isPlainSDS(body []byte) bool {
	has := func(text string) bool { return bytes.Contains(body, []byte(text)) }
	return (has(mcdata.RequestOneToOneSDS) || has(mcdata.RequestGroupSDS)) && has(mcdata.TypePayload) && !has("alert-ind") && !has("emergency-ind")
}
