package api

import (
	"bufio"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"testing"

	"example.org/lmr-iwf/test/internal/rig"
)

func TestMessagesAreFoundByWhatAnOperatorKnows(t *testing.T) {
	t.Parallel()
	b := rig.Start(t)
	b.Put("/v1/radios/county/7", `{"uri": "sip:engine@lmr.example.org", "name": "Löschzug Süd"}`)
	b.Put("/v1/groups/ems", `{"uri": "sip:ems@iwf.example.org", "home": "iwf", "members": ["*"], "talkgroups": {"county": 555, "metro": 666}}`)
	b.Put("/v1/groups/ems/affiliations/county/1002", "")
	b.Put("/v1/groups/ems/affiliations/metro/2002", "")
	b.County.Accepted(rig.Text(7, 9001, "from the engine"))
	b.County.Accepted(rig.Frame{Type: "message", From: 1002, Talkgroup: 555, Text: "to the group"})
	b.County.Send(rig.Text(1003, 4444, "misdialled"))
	b.State.Send(rig.NewSDS(rig.User(9002), "sip:engine@lmr.example.org", "refused", 0x22, 0x09).ToParticipating()) // an application that county does not carry
	b.Settle()

	for query, want := range map[string][]string{
		"search=L%C3%96SCHZUG":        {"refused", "from the engine"},
		"radio=7":                     {"refused", "from the engine"},
		"radio=7&state=sent":          {"from the engine"},
		"search=4444":                 {"misdialled"},
		"search=555":                  {"to the group"},
		"search=666":                  {"to the group"},
		"radio=555":                   nil,
		"group=ems":                   {"to the group"},
		"network=metro":               {"to the group"},
		"user=9001":                   {"from the engine"},
		"state=failed,refused,queued": {"refused", "misdialled"},
	} {
		var got []string
		for _, m := range rig.Items[struct{ Text string }](b.Gateway, "/v1/messages?"+query) {
			got = append(got, m.Text)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s finds %q, want %q", query, got, want)
		}
	}
}

func TestACursorLeadsThroughAListOnce(t *testing.T) {
	t.Parallel()
	b := rig.Start(t)
	for i := range 5 {
		b.Put(fmt.Sprintf("/v1/radios/%s/%d", []string{"county", "metro"}[i%2], 10+i), fmt.Sprintf(`{"uri": "sip:r%d@lmr.example.org"}`, i))
		b.County.Accepted(rig.Text(1001, 9001, fmt.Sprint(i)))
	}
	type item struct{ URI, Target, Text string }
	for _, list := range []string{"/v1/radios", "/v1/messages", "/v1/audit"} {
		var got []item
		for cursor := ""; len(got) == 0 || cursor != ""; {
			page := rig.Get[rig.Page[item]](b.Gateway, list+"?limit=2&cursor="+cursor)
			got, cursor = append(got, page.Items...), page.Next
		}
		if want := rig.Items[item](b.Gateway, list); len(want) != 5 || !slices.Equal(got, want) {
			t.Errorf("%s in pages is %v, and whole %v", list, got, want)
		}
		if reply := b.HTTP(rig.ViewerToken, http.MethodGet, list+"?cursor=!", ""); reply.Status != http.StatusUnprocessableEntity {
			t.Errorf("%s takes a wrong cursor: %d", list, reply.Status)
		}
	}
}

func TestTheEventStreamTellsOfAChange(t *testing.T) {
	t.Parallel()
	b := rig.Start(t)
	response := get(t, b.URL+"/v1/events", rig.ViewerToken)
	defer response.Body.Close()
	lines := bufio.NewScanner(response.Body)
	next := func() string {
		for lines.Scan() {
			if data, ok := strings.CutPrefix(lines.Text(), "data: "); ok {
				revision, _, _ := strings.Cut(data, ",")
				return revision
			}
		}
		t.Fatalf("the stream ended: %v", lines.Err())
		return ""
	}
	first := next()
	b.Put("/v1/users/county/7", `{"uri": "sip:chief@mcx.example.org"}`)
	rig.Eventually(t, "another revision", func() bool { return next() != first })
	b.Stop() // an open stream must not hold it up
}
