package rig

import (
	"encoding/json"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
)

// Reply is an answer from the admin port.
type Reply struct {
	Status int
	Header http.Header
	Body   string
}

// HTTP sends a request with a token and a JSON body, either of which may be empty.
func (g *Gateway) HTTP(token, method, path, body string) Reply {
	g.t.Helper()
	reply, err := g.TryHTTP(token, method, path, body)
	check(g.t, err)
	return reply
}

// TryHTTP is HTTP for a gateway that may be down.
func (g *Gateway) TryHTTP(token, method, path, body string) (Reply, error) {
	request, err := http.NewRequest(method, g.URL+path, strings.NewReader(body))
	if err != nil {
		return Reply{}, err
	}
	if token != "" {
		request.Header.Set("Authorization", "Bearer "+token)
	}
	if body != "" {
		request.Header.Set("Content-Type", "application/json")
	}
	response, err := g.Client.Do(request)
	if err != nil {
		return Reply{}, err
	}
	defer response.Body.Close()
	content, err := io.ReadAll(response.Body)
	return Reply{response.StatusCode, response.Header, string(content)}, err
}

// Ready reports whether /readyz answers 200.
func (g *Gateway) Ready() bool {
	reply, err := g.TryHTTP("", http.MethodGet, "/readyz", "")
	return err == nil && reply.Status == http.StatusOK
}

// Admin sends a request as the admin, demands a 2xx and returns its body.
func (g *Gateway) Admin(method, path, body string) string {
	g.t.Helper()
	reply := g.HTTP(AdminToken, method, path, body)
	if reply.Status/100 != 2 {
		g.t.Fatalf("%s %s: %d %s", method, path, reply.Status, reply.Body)
	}
	return reply.Body
}

// Put is Admin with PUT.
func (g *Gateway) Put(path, body string) {
	g.t.Helper()
	g.Admin(http.MethodPut, path, body)
}

// Delete is Admin with DELETE.
func (g *Gateway) Delete(path string) {
	g.t.Helper()
	g.Admin(http.MethodDelete, path, "")
}

// Get fetches a resource and decodes it.
func Get[V any](g *Gateway, path string) (value V) {
	g.t.Helper()
	check(g.t, json.Unmarshal([]byte(g.Admin(http.MethodGet, path, "")), &value))
	return value
}

// Page is a part of a list.
type Page[V any] struct {
	Items []V
	Next  string
}

// Items fetches the first page of a list.
func Items[V any](g *Gateway, path string) []V {
	g.t.Helper()
	return Get[Page[V]](g, path).Items
}

// Link is an item of /v1/links.
type Link struct {
	Name   string
	Up     bool
	Queued int
}

// AwaitLink waits until the gateway sees a peer or network as up, or as down.
func (g *Gateway) AwaitLink(name string, up bool) {
	g.t.Helper()
	Eventually(g.t, "the state of link "+name, func() bool {
		return slices.ContainsFunc(Items[Link](g, "/v1/links"), func(l Link) bool { return l.Name == name && l.Up == up })
	})
}

// Settle waits until the outbox is empty.
func (g *Gateway) Settle() {
	g.t.Helper()
	Eventually(g.t, "an empty outbox", func() bool {
		return !slices.ContainsFunc(Items[Link](g, "/v1/links"), func(l Link) bool { return l.Queued > 0 })
	})
}

// Metric returns the sum of the series of a name that have all the labels, each written as key="value".
func (g *Gateway) Metric(name string, labels ...string) (sum float64) {
	g.t.Helper()
	for line := range strings.Lines(g.Admin(http.MethodGet, "/metrics", "")) {
		lacks := func(label string) bool { return !strings.Contains(line, label) }
		if (strings.HasPrefix(line, name+" ") || strings.HasPrefix(line, name+"{")) && !slices.ContainsFunc(labels, lacks) {
			value, err := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndexByte(line, ' '):]), 64)
			check(g.t, err)
			sum += value
		}
	}
	return sum
}
