package admin

import (
	"context"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"example.org/lmr-iwf/iwf"
)

// maxBodyBytes holds a group with its largest list of members.
const maxBodyBytes = 16 << 20

// Paging is exported only because huma reads embedded fields by reflection.
type Paging struct {
	Limit  int    `query:"limit" minimum:"1" doc:"100 by default; 1000 at most are returned"`
	Cursor string `query:"cursor" doc:"The next of the page before"`
}

func (p Paging) request() iwf.PageRequest { return iwf.PageRequest(p) }

type body[T any] struct{ Body T }

func operation(route, summary string) huma.Operation {
	method, path, _ := strings.Cut(route, " ")
	tag, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(path, "/v1"), "/"), "/")
	return huma.Operation{
		OperationID: strings.ToLower(method) + strings.NewReplacer("/v1", "", "/", "-", "{", "", "}", "").Replace(path), Method: method, Path: path, Summary: summary, Tags: []string{tag},
		MaxBodyBytes: maxBodyBytes,
	}
}

// answer registers a route that answers 200 with JSON.
func answer[In, Out any](api huma.API, route, summary string, handle func(context.Context, *In) (Out, error)) {
	huma.Register(api, operation(route, summary), func(ctx context.Context, in *In) (*body[Out], error) {
		out, err := handle(ctx, in)
		return &body[Out]{out}, problem(err)
	})
}

// act registers a route that answers 204.
func act[In any](api huma.API, route, summary string, handle func(context.Context, *In) error) {
	op := operation(route, summary)
	op.DefaultStatus = http.StatusNoContent
	huma.Register(api, op, func(ctx context.Context, in *In) (*struct{}, error) { return nil, problem(handle(ctx, in)) })
}
