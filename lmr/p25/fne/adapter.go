// Package fne is the p25-fne adapter: a peer of the open DVM network core, for
// trying the gateway with P25 radios on a bench. It carries signalling only.
//
// DVM's authors rule out public-safety use of their software, and its stock
// sites acknowledge an emergency alarm without forwarding it.
package fne

import (
	"cmp"
	"context"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"example.org/lmr-iwf/lmr"
	"example.org/lmr-iwf/lmr/internal/await"
	"example.org/lmr-iwf/lmr/p25"
)

const (
	// window lets other radios be served while one does not answer.
	window = 4
	// repeatWindow covers a radio's own retries. Blocks have no sequence number,
	// so any longer would swallow a status that was meant.
	repeatWindow = 5 * time.Second
)

type adapter struct {
	settings Settings
	network  lmr.Network
	log      *slog.Logger
	core     string
	secrets  atomic.Pointer[secrets]

	host lmr.Host
	// session is nil unless the peer is logged in.
	session      atomic.Pointer[session]
	attempts     await.Table[answerKey]
	alarms       *alarmCopies
	affiliations *affiliations

	stop    context.CancelFunc
	workers sync.WaitGroup
}

func newAdapter(settings Settings, network lmr.Network, core string, initial *secrets) *adapter {
	a := &adapter{
		settings: settings, network: network, log: network.Log, core: core,
		alarms: newAlarmCopies(), affiliations: newAffiliations(), stop: func() {},
	}
	a.secrets.Store(initial)
	return a
}

func (*adapter) Technology() lmr.Technology { return lmr.P25 }

func (a *adapter) Capabilities() lmr.Capabilities {
	return lmr.Capabilities{
		Payloads: lmr.PayloadStatus | lmr.PayloadEmergency, Reports: lmr.ReportDelivered,
		Window: window, Interval: a.settings.Interval, Attempts: a.settings.Attempts, RepeatWindow: repeatWindow,
		// A status has one radio as its target.
		Broadcast: func(lmr.ID) bool { return false },
	}
}

func (a *adapter) Start(host lmr.Host) error {
	a.log.Warn("p25-fne is for the bench only: DVM's authors rule out public-safety use of their software, " +
		"and its stock sites acknowledge an emergency alarm but do not forward it")
	var ctx context.Context
	ctx, a.stop = context.WithCancel(context.Background())
	a.host = host
	a.workers.Go(func() { a.keepLink(ctx) })
	return nil
}

func (a *adapter) Close() error {
	a.stop()
	a.workers.Wait()
	a.attempts.Close()
	return nil
}

// Reload takes the passwords and the key for the next log-in.
func (a *adapter) Reload(settings lmr.Settings) error {
	own, isOwn := settings.(*Settings)
	if !isOwn {
		return fmt.Errorf("p25-fne cannot reload a %T", settings)
	}
	next, err := own.secrets()
	if err == nil {
		a.secrets.Store(next)
	}
	return err
}

// unit is the address on the air of a sender or addressee, who may have none.
func (a *adapter) unit(id lmr.ID) lmr.ID { return cmp.Or(id, a.network.GatewayID, p25.Dispatch) }
