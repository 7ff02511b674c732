package alerting

import (
	"context"
	"sync"
	"time"

	"go.uber.org/zap"
)

// startSenders gives each target a goroutine, so that a dead one delays no other.
func (n *Notifier) startSenders(ctx context.Context) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var senders sync.WaitGroup
	n.mu.Lock()
	defer n.mu.Unlock()
	for _, t := range n.targets {
		senders.Go(func() { n.keepSending(ctx, t) })
	}
	return func() {
		cancel()
		senders.Wait()
	}
}

func (n *Notifier) keepSending(ctx context.Context, t *target) {
	send := n.sendToWebhook
	if t.kind == alertmanagerKind {
		send = n.sendToAlertmanager
	}
	retry := n.firstRetry
	for {
		err := send(ctx, t)
		if ctx.Err() != nil {
			return
		}
		n.recordOutcome(t, err)
		pause := n.resend
		if err != nil {
			pause, retry = retry, min(2*retry, n.resend/2)
		} else {
			retry = n.firstRetry
		}
		select {
		case <-ctx.Done():
			return
		case <-t.wake:
		case <-time.After(pause):
		}
	}
}

// post sends one request and counts it.
func (n *Notifier) post(ctx context.Context, t *target, body []byte) error {
	err := t.post(ctx, body)
	n.mu.Lock()
	defer n.mu.Unlock()
	if err != nil {
		t.failed++
	} else {
		t.succeeded++
	}
	return err
}

// recordOutcome logs an outage when it begins and ends, not at every retry.
func (n *Notifier) recordOutcome(t *target, err error) {
	n.mu.Lock()
	defer n.mu.Unlock()
	switch {
	case err != nil && !t.failing:
		n.log.Error("cannot deliver alerts; will keep trying", zap.String(t.kind, t.name), zap.Error(err))
	case err == nil && t.failing:
		n.log.Info("delivering alerts again", zap.String(t.kind, t.name))
	}
	t.failing = err != nil
}
