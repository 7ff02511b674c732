package engine

import (
	"context"
	"errors"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"monitord/internal/monitor/limits"
	"monitord/registry"
	"monitord/state"
)

type limitsState struct {
	// planner is nil until the baseline is frozen.
	planner *limits.Planner
	// plan is the last one known. With planCurrent it is right for the present volumes.
	plan        limits.Plan
	planCurrent bool

	simulation job
	// progress is the share of the simulation done, in millionths.
	progress      *atomic.Int64
	planError     error
	planErrorTime time.Time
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
func (e *Engine) plan(m *liveMonitor, units map[string]*unit) {
	if m.planner == nil {
		return
	}
	planner, through, volumes := m.planner, m.through, settledVolumes(units, m.through)
	var plan limits.Plan
	if plan, m.planCurrent = planner.Known(volumes, through); m.planCurrent {
		m.plan, m.planError = plan, nil
		m.simulation.abandon()
		return
	}
	if m.simulation.active() || !e.input.whole() || m.planError != nil && e.Now().Sub(m.planErrorTime) < time.Minute {
		return
	}
	progress := new(atomic.Int64)
	m.progress = progress
	e.start(&m.simulation, func(ctx context.Context) func() error {
		began := time.Now()
		_, err := planner.Plan(ctx, volumes, through, func(done, total int64) { progress.Store(int64(1e6 * float64(done) / float64(max(total, 1)))) })
		if _, known := planner.Known(volumes, through); err == nil && !known {
			err = errors.New("the simulated limits were not kept")
		}
		return func() error {
			if m.planError, m.planErrorTime = err, e.Now(); err == nil {
				m.log.Info("limits simulated", zap.Duration("took", time.Since(began).Round(time.Millisecond)))
			}
			return nil
		}
	})
}

// settledVolumes counts each unit's cases in the calendar years that are wholly settled.
func settledVolumes(units map[string]*unit, through registry.Date) map[string]limits.Volume {
	lastYear := (through + 1).Year() - 1
	volumes := make(map[string]limits.Volume, len(units))
	for key, u := range units {
		volume := limits.Volume{First: u.first, ByYear: make(map[int]int, len(u.perYear))}
		for year, cases := range u.perYear {
			if year <= lastYear {
				volume.ByYear[year] = cases
			}
		}
		volumes[key] = volume
	}
	return volumes
}
