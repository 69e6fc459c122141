package admin

import (
	"context"
	"mime"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"
)

// maxBodyBytes holds a group with its largest list of members.
const maxBodyBytes = 16 << 20

type body[T any] struct{ Body T }

func operation(route, summary string) huma.Operation {
	method, path, _ := strings.Cut(route, " ")
	tag, _, _ := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(path, "/v1"), "/"), "/")
	return huma.Operation{
		OperationID: strings.ToLower(method) + strings.NewReplacer("/v1", "", "/", "-", "{", "", "}", "").Replace(path), Method: method, Path: path, Summary: summary, Tags: []string{tag},
		MaxBodyBytes: maxBodyBytes, BodyReadTimeout: requestTimeout,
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

// assumeJSON lets `curl -d` do without a Content-Type: it sends that of a form.
func assumeJSON(next http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if kind, _, _ := mime.ParseMediaType(r.Header.Get("Content-Type")); kind == "" || kind == "application/x-www-form-urlencoded" {
			r.Header.Set("Content-Type", "application/json")
		}
		next.ServeHTTP(w, r)
	})
}
