package engine

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"sync"
	"time"

	"go.uber.org/zap"

	"monitord/internal/engine/frozen"
	"monitord/internal/monitor/book"
	"monitord/internal/monitor/limits"
	"monitord/state"
)

// plannedLimits is a monitor's simulated limits, and the work on them.
type plannedLimits struct {
	// planner is nil until there is a baseline.
	planner *limits.Planner
	cache   *limitsCache
	// plan is the last one known. With current it is right for the present volumes.
	plan    limits.Plan
	current bool
	// doubt says how the baseline cases fall short of what limits need.
	doubt string

	simulation job
	failure    error
	failedAt   time.Time
}

// limitsCache keeps simulated limits in the store, so that a restart need not simulate them again.
// Those that a replica has frozen go first.
type limitsCache struct {
	store   *state.Store
	frozen  *frozen.Table
	monitor string
	refits  int

	mu sync.Mutex
	// used are the limits that the planner has got, by name in the table.
	used map[string][]byte
}

// names gives each refit names of its own, so that its limits are simulated afresh.
func (c *limitsCache) names(key string) (stored, shared string) {
	if c.refits > 0 {
		key = fmt.Sprintf("%d/%s", c.refits, key)
	}
	return limitsPrefix + key, limitsPrefix + c.monitor + "/" + key
}

// Get takes a failed read for a miss: the limit is then simulated again.
func (c *limitsCache) Get(key string) (value []byte, found bool) {
	stored, shared := c.names(key)
	if json.Unmarshal(c.frozen.Get(shared), &value) != nil || !limits.Readable(value) {
		value, _ = c.store.Get(stored)
	}
	if value != nil && limits.Readable(value) {
		c.mu.Lock()
		defer c.mu.Unlock()
		c.used[shared] = value
	}
	return value, value != nil
}

func (c *limitsCache) inUse() map[string][]byte {
	c.mu.Lock()
	defer c.mu.Unlock()
	return maps.Clone(c.used)
}

func (c *limitsCache) Put(key string, value []byte) error {
	stored, _ := c.names(key)
	return c.store.Put(stored, value)
}

// freezeLimits proposes the limits of a frozen baseline, since a replica of another release would simulate other digits.
func (e *Engine) freezeLimits(m *liveMonitor) error {
	if e.Share == nil || !m.limits.current || m.pieces[0].frozen == nil || m.sharing.awaited() || !e.input.whole() {
		return nil
	}
	unfrozen := m.limits.cache.inUse()
	if maps.DeleteFunc(unfrozen, func(name string, _ []byte) bool { return e.frozen.Get(name) != nil }); len(unfrozen) == 0 {
		return nil
	}
	b := e.store.NewBatch()
	for name, limits := range unfrozen {
		value, err := json.Marshal(limits)
		if err := errors.Join(err, e.propose(b, m, name, value)); err != nil {
			return err
		}
	}
	return b.Commit()
}

// plan finds the limits for the units' settled volumes, and starts a simulation if some are missing.
func (e *Engine) plan(m *liveMonitor, units []*book.Unit) {
	l := &m.limits
	if l.planner == nil {
		return
	}
	planner, through, volumes := l.planner, m.through, book.Volumes(units)
	plan, known := planner.Known(volumes, through)
	l.current, l.doubt = known, planner.Doubt(volumes)
	if known {
		l.plan, l.failure = plan, nil
		l.simulation.abandon()
		return
	}
	if l.simulation.active() || !e.input.whole() || l.failure != nil && !e.passed(m, time.Minute, l.failedAt) {
		return
	}
	work := l.simulation.queue(&e.paces.simulating, len(units))
	e.start(&l.simulation, func(ctx context.Context) func() error {
		work.await(ctx)
		began := time.Now()
		_, err := planner.Plan(ctx, volumes, through, work.report)
		if _, known := planner.Known(volumes, through); err == nil && !known {
			err = errors.New("the simulated limits were not kept")
		}
		return func() error {
			m.wake()
			l.failure, l.failedAt = err, e.Now()
			if err == nil {
				m.log.Info("limits simulated", zap.Duration("took", time.Since(began).Round(time.Millisecond)))
			}
			return nil
		}
	})
}
