package await_test

import (
	"context"
	"errors"
	"io"
	"testing"
	"testing/synctest"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/internal/await"
)

func TestEveryAttemptEndsOnce(t *testing.T) {
	type table = await.Table[int]
	sent := func() error { return nil }
	for name, c := range map[string]struct {
		sendErr error
		then    func(*table, context.CancelFunc)
		want    error
	}{
		"answered":     {nil, func(a *table, _ context.CancelFunc) { a.Answer(1, lmr.Outcome{}) }, nil},
		"wrong answer": {nil, func(a *table, _ context.CancelFunc) { a.Answer(2, lmr.Outcome{}) }, lmr.ErrNoAnswer},
		"not sent":     {io.ErrShortWrite, func(*table, context.CancelFunc) {}, io.ErrShortWrite},
		"cancelled":    {nil, func(_ *table, cancel context.CancelFunc) { cancel() }, context.Canceled},
		"aborted":      {nil, func(a *table, _ context.CancelFunc) { a.Abort() }, lmr.ErrLinkDown},
		"closed":       {nil, func(a *table, _ context.CancelFunc) { a.Close() }, lmr.ErrLinkDown},
		"replaced": {nil, func(a *table, _ context.CancelFunc) {
			a.Try(context.Background(), 1, time.Second, sent, func(lmr.Outcome) {})
		}, await.ErrReplaced},
	} {
		synctest.Test(t, func(t *testing.T) {
			var attempts table
			var got []error
			record := func(o lmr.Outcome) { got = append(got, o.Err) }
			ctx, cancel := context.WithCancel(t.Context())
			attempts.Try(ctx, 1, time.Second, func() error { return c.sendErr }, record)
			c.then(&attempts, cancel)
			time.Sleep(time.Minute)
			attempts.Answer(1, lmr.Outcome{})
			attempts.Close()
			attempts.Try(ctx, 1, time.Second, sent, record)
			if len(got) != 2 || !errors.Is(got[0], c.want) || !errors.Is(got[1], lmr.ErrLinkDown) {
				t.Errorf("%s: got %v, want %v and then a link that is down", name, got, c.want)
			}
		})
	}
}
