package fnecore

import (
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
)

func (c *Core) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("PUT /auth", c.authenticate)
	mux.HandleFunc("GET /report-affiliations", c.reportAffiliations)
	return mux
}

func (c *Core) authenticate(w http.ResponseWriter, r *http.Request) {
	var body struct {
		Auth string `json:"auth"`
	}
	if json.NewDecoder(r.Body).Decode(&body) != nil || body.Auth != fmt.Sprintf("%x", sha256.Sum256([]byte(c.password))) {
		http.Error(w, `{"status":400}`, http.StatusBadRequest)
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	_, _ = fmt.Fprintf(w, `{"status":200,"token":%q}`, c.token)
}

func (c *Core) reportAffiliations(w http.ResponseWriter, r *http.Request) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if r.Header.Get("X-DVM-Auth-Token") != c.token {
		http.Error(w, `{"status":401}`, http.StatusUnauthorized)
		return
	}
	var entries []string
	for id, radio := range c.radios {
		if radio.talkgroup != 0 {
			entries = append(entries, fmt.Sprintf(`{"srcId":%d,"dstId":%d}`, id, radio.talkgroup))
		}
	}
	_, _ = fmt.Fprintf(w, `{"affiliations":[{"peerId":%d,"affiliations":[%s]}],"status":200}`, siteID, strings.Join(entries, ","))
}
