package admin

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"

	"github.com/danielgtaylor/huma/v2"

	"example.org/lmr-iwf/iwf/fleet"
)

const (
	// smallBodyBytes is what any number of requests may send at once. Larger bodies take turns.
	smallBodyBytes = 64 << 10
	// A decoded value takes far more memory than its text. These hold the largest group.
	maxValues, maxObjects = 400_000, 10_000
	// maxDetails is how many faults one problem lists.
	maxDetails = 1000
)

// limitBodies bounds the memory that the bodies of requests can take.
func limitBodies(next http.Handler) http.Handler {
	turn := make(chan struct{}, 1)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !needsToken(r.URL.Path) || 0 <= r.ContentLength && r.ContentLength <= smallBodyBytes {
			next.ServeHTTP(w, r)
			return
		}
		select {
		case turn <- struct{}{}:
			defer func() { <-turn }()
		case <-r.Context().Done():
			return
		}
		if status, err := admitLargeBody(r); err != nil {
			writeProblem(w, status, err.Error())
			return
		}
		next.ServeHTTP(w, r)
	})
}

func admitLargeBody(r *http.Request) (status int, err error) {
	limit, csv := int64(maxBodyBytes), strings.HasPrefix(r.URL.Path, "/v1/import/")
	if csv {
		limit = fleet.MaxBytes
	}
	tooLarge := fmt.Errorf("the body is larger than %d MiB: split it", limit>>20)
	switch {
	case r.ContentLength > limit:
		return http.StatusRequestEntityTooLarge, tooLarge
	case csv:
		return 0, nil
	}
	content, err := io.ReadAll(io.LimitReader(r.Body, limit+1))
	count := func(mark string) int { return bytes.Count(content, []byte(mark)) }
	switch {
	case err != nil:
		return http.StatusBadRequest, fmt.Errorf("the body could not be read: %w", err)
	case int64(len(content)) > limit:
		return http.StatusRequestEntityTooLarge, tooLarge
	case count(",")+count("[") > maxValues || count("{") > maxObjects:
		return http.StatusRequestEntityTooLarge, fmt.Errorf("the body has more than %d values or %d objects", maxValues, maxObjects)
	}
	r.Body = io.NopCloser(bytes.NewReader(content))
	return 0, nil
}

// trimProblem is a huma.Transformer. Without it a problem repeats the body that
// it is about, with any key in it, once for each fault.
func trimProblem(_ huma.Context, _ string, answer any) (any, error) {
	err, _ := answer.(error)
	if model, ok := errors.AsType[*huma.ErrorModel](err); ok {
		model.Errors = model.Errors[:min(len(model.Errors), maxDetails)]
		for _, detail := range model.Errors {
			detail.Value = nil
		}
	}
	return answer, nil
}
