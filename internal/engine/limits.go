package engine

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"monitord/internal/monitor/book"
	"monitord/internal/monitor/limits"
	"monitord/state"
)

// plannedLimits is a monitor's simulated limits, and the work on them.
type plannedLimits struct {
	// planner is nil until there is a baseline.
	planner *limits.Planner
	// plan is the last one known. With current it is right for the present volumes.
	plan    limits.Plan
	current bool

	simulation job
	// progress is the share of the simulation done, in millionths.
	progress *atomic.Int64
	failure  error
	failedAt time.Time
}

// limitsCache keeps simulated limits in the store, so that a restart need not simulate them again.
type limitsCache struct{ store *state.Store }

// Get takes a failed read for a miss: the limit is then simulated again.
func (c limitsCache) Get(key string) ([]byte, bool) {
	value, err := c.store.Get(limitsPrefix + key)
	return value, err == nil && value != nil
}

func (c limitsCache) Put(key string, value []byte) error { return c.store.Put(limitsPrefix+key, value) }

// plan finds the limits for the units' settled volumes, and starts a simulation if some are missing.
func (e *Engine) plan(m *liveMonitor, units []*book.Unit) {
	l := &m.limits
	if l.planner == nil {
		return
	}
	planner, through, volumes := l.planner, m.through, book.Volumes(units)
	plan, known := planner.Known(volumes, through)
	l.current = known
	if known {
		l.plan, l.failure = plan, nil
		l.simulation.abandon()
		return
	}
	if l.simulation.active() || !e.input.whole() || l.failure != nil && e.Now().Sub(l.failedAt) < time.Minute {
		return
	}
	progress := new(atomic.Int64)
	l.progress = progress
	e.start(&l.simulation, func(ctx context.Context) func() error {
		began := time.Now()
		_, err := planner.Plan(ctx, volumes, through, func(done, total int64) { progress.Store(int64(1e6 * float64(done) / float64(max(total, 1)))) })
		if _, known := planner.Known(volumes, through); err == nil && !known {
			err = errors.New("the simulated limits were not kept")
		}
		return func() error {
			l.failure, l.failedAt = err, e.Now()
			if err == nil {
				m.log.Info("limits simulated", zap.Duration("took", time.Since(began).Round(time.Millisecond)))
			}
			return nil
		}
	})
}
