package limits_test

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"

	"example.org/lmr-iwf/test/internal/rig"
)

// httpHead is the head of a request, but for its empty line.
func httpHead(route string, fields ...string) string {
	return strings.Join(append([]string{route + " HTTP/1.1", "Host: 127.0.0.1"}, fields...), "\r\n") + "\r\n"
}

const asAdmin = "Authorization: Bearer " + rig.AdminToken

// reply returns the status line and the body of the next HTTP response, and its fields.
func (c *caller) reply() (string, http.Header) {
	c.site.t.Helper()
	response, err := http.ReadResponse(c.in, nil)
	c.site.must(err)
	defer response.Body.Close()
	body, _ := io.ReadAll(response.Body) // a reset may end it
	return response.Status + "\n" + string(body), response.Header
}

func (c *caller) answer() string {
	c.site.t.Helper()
	answer, _ := c.reply()
	return answer
}

func TestAdminSize(t *testing.T) {
	s := open(t)
	s.says("a long head", s.call(s.admin).say(httpHead("GET /healthz", "Cookie: "+strings.Repeat("x", 40<<10))).answer(), "431")
	huge := fmt.Sprint("Content-Length: ", 2*floodBytes)
	for _, c := range []struct{ route, authorization, length, status string }{
		{"PUT /v1/groups/fire", asAdmin, huge + "\r\n\r\n", "413"},
		{"PUT /v1/groups/fire", asAdmin, "Transfer-Encoding: chunked\r\n\r\n7FFFFFFF\r\n", "413"},
		{"POST /v1/import/radios", asAdmin, huge + "\r\n\r\n", "413"},
		{"POST /v1/import/radios", "Authorization: none", huge + "\r\n\r\n", "401"},
	} {
		caller := s.call(s.admin).say(httpHead(c.route, c.authorization) + c.length)
		whole := make(chan bool)
		go func() { whole <- caller.flood(" ") }()
		s.says(c.route, caller.answer(), c.status, `"detail"`)
		if <-whole {
			t.Errorf("%s: the gateway read all of the body", c.route)
		}
	}
	s.carriesOn()
}

// Each body is within the limit on size, but costly to decode.
func TestAdminNesting(t *testing.T) {
	const (
		size         = 15 << 20
		group, fleet = "PUT /v1/groups/fire", "POST /v1/import/radios"
		opening      = `{"uri": "sip:fire@iwf.example.org", "home": "iwf", `
	)
	t.Parallel()
	for what, c := range map[string]struct{ route, body, cause string }{
		"deep":         {group, strings.Repeat("[", 300_000), "depth"},
		"wide":         {group, opening + `"members": [0` + strings.Repeat(",0", size/2) + "]}", "more than 400000 values"},
		"many faults":  {group, opening + `"members": [0` + strings.Repeat(",0", 390_000) + "]}", "expected string"},
		"many objects": {group, opening + `"statuses": [{}` + strings.Repeat(",{}", 390_000) + "]}", "10000 objects"},
		"many rows":    {fleet, "network,id,uri\n" + strings.Repeat("a,b,c\n", 600_000), "more than 500000 rows"},
		"many columns": {fleet, "network,id,uri\n" + strings.Repeat(",", 2<<20), "longer than 1 MiB"},
	} {
		t.Run(what, func(t *testing.T) {
			s := newSite(t).start()
			method, path, _ := strings.Cut(c.route, " ")
			reply := s.HTTP(rig.AdminToken, method, path, c.body)
			if s.says(what, reply.Body, c.cause); reply.Status/100 != 4 || len(reply.Body) > 1<<20 {
				t.Errorf("got %d with %d octets", reply.Status, len(reply.Body))
			}
			s.carriesOn()
		})
	}
}

func TestAdminConnectionsAndRate(t *testing.T) {
	const connections, streams = 256, 64
	s := open(t)
	events := httpHead("GET /v1/events", asAdmin) + "\r\n"
	for _, c := range s.crowd("127.0.0.1", s.admin, streams, events) {
		s.says("a stream", c.line(), "200")
	}
	s.says("one stream too many", s.call(s.admin).say(events).answer(), "503", "too many event streams")
	s.crowd(strangerIP, s.admin, 2*connections, httpHead("GET /healthz"))[0].turnedAway()
	s.says("a request beside the crowd", s.call(s.admin).say(httpHead("GET /readyz", "Connection: close")+"\r\n").turnedAway(), "200 OK")
	s.wantGuessesSlowed(func() {
		s.says("a guess", s.callFrom(strangerIP, s.admin).say(httpHead("GET /v1/alerts", "Authorization: Bearer guess")+"\r\n").answer(), "401")
	})
	s.call(s.admin).floodUnread(httpHead("GET /openapi.json") + "\r\n")
	s.carriesOn()
}
