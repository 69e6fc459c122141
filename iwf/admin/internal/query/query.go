// Package query has the parameters that many routes share. huma reads only the
// embedded fields whose types are exported, and here that promises nothing.
package query

import "example.org/lmr-iwf/iwf"

// Paging selects a part of a list.
type Paging struct {
	Limit  int    `query:"limit" minimum:"1" doc:"100 by default; 1000 at most are returned"`
	Cursor string `query:"cursor" doc:"The next of the page before"`
}

// Page returns the request as the gateway takes it.
func (p Paging) Page() iwf.PageRequest { return iwf.PageRequest(p) }
