// Package engine turns events into charts and signals. One goroutine owns its state;
// scans, fits and simulations run beside it. Each step persists, then publishes a
// snapshot, then notifies.
//
// It may import the core, ingest, state, stats, source and monitor.
package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"monitord/internal/engine/frozen"
	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
	"monitord/internal/monitor/book"
	"monitord/registry"
	"monitord/state"
)

// refreshEvery is how often a snapshot is published when no Settle asks for one.
const refreshEvery = time.Second

// ErrStopped is the answer of an engine whose Run has ended.
var ErrStopped = errors.New("the daemon is stopping")

// Options are the optional parts of an Engine.
type Options struct {
	Log *zap.Logger
	Now func() time.Time
	// OnSnapshot gets each snapshot once it is published. It must not block.
	OnSnapshot func(*snapshot.Snapshot)
	// Share writes events to the log that the engine is fed from. Without it, what the engine freezes stays its own.
	Share func(context.Context, []registry.Event) error
}

// Engine keeps every monitor's charts. Its methods are safe for concurrent use while Run runs.
type Engine struct {
	Options
	store     *state.Store
	published atomic.Pointer[snapshot.Snapshot]

	requests chan func() error
	// running ends with Run, which then waits for the work beside it.
	running    context.Context
	stop       context.CancelFunc
	background sync.WaitGroup

	// The rest belongs to the goroutine of Run.
	monitors []*liveMonitor
	input    input
	frozen   *frozen.Table
	counts   map[countKey]int64
	// router leads to monitors. firstScan builds the books of the new ones.
	router    *book.Router
	firstScan job
	everyone  everyone
	paces     paces
	// round counts the refreshes.
	round int
	work  work
	ready bool
	// waiters are closed once no monitor has work under way.
	waiters []chan struct{}

	sharingSights  job
	sightsSharedAt time.Time
}

// New returns an engine over what the store holds. It reads the monitors' life tables and pinned models.
func New(ctx context.Context, monitors []*monitor.Monitor, store *state.Store, o Options) (*Engine, error) {
	o.Log = cmp.Or(o.Log, zap.NewNop())
	if o.Now == nil {
		o.Now = time.Now
	}
	e := &Engine{Options: o, store: store, requests: make(chan func() error), counts: map[countKey]int64{}}
	var err error
	e.frozen, err = frozen.Load(store)
	if err := errors.Join(err, e.input.load(store)); err != nil {
		return nil, fmt.Errorf("reading the data directory: %w", err)
	}
	definitions, err := define(monitors)
	if err != nil {
		return nil, err
	}
	if err := e.adopt(definitions); err != nil {
		return nil, err
	}
	e.published.Store(e.snapshot(false))
	e.running, e.stop = context.WithCancel(context.WithoutCancel(ctx))
	return e, nil
}

// Run does the engine's work until ctx ends, and returns nil, or until the store fails.
func (e *Engine) Run(ctx context.Context) error {
	defer e.background.Wait()
	defer e.stop()
	ticker := time.NewTicker(refreshEvery)
	defer ticker.Stop()
	err := e.refresh()
	for err == nil {
		select {
		case <-ctx.Done():
			return nil
		case request := <-e.requests:
			err = request()
		case <-ticker.C:
			err = e.refresh()
		}
	}
	return fmt.Errorf("cannot go on: %w", err)
}

// Snapshot returns the newest snapshot.
func (e *Engine) Snapshot() *snapshot.Snapshot { return e.published.Load() }

// do runs a step on the engine's goroutine. An error from the step ends Run.
func (e *Engine) do(ctx context.Context, step func() error) error {
	result := make(chan error, 1)
	request := func() error {
		err := step()
		result <- err
		return err
	}
	select {
	case e.requests <- request:
		return <-result
	case <-ctx.Done():
		return ctx.Err()
	case <-e.running.Done():
		return ErrStopped
	}
}

// job is work under way beside the engine. Its zero value is no work.
type job struct {
	cancel context.CancelFunc
	// round is the refresh that started it, and effort is nil for a job that is not timed.
	round  int
	effort *effort
}

func (j *job) active() bool { return j.cancel != nil }

// abandon ends the work, and drops its result.
func (j *job) abandon() {
	if j.active() {
		j.cancel()
		j.cancel = nil
	}
}

// start runs work beside the engine, and then the step that it returns on the engine's goroutine.
func (e *Engine) start(j *job, work func(context.Context) (finish func() error)) {
	ctx, cancel := context.WithCancel(e.running)
	j.cancel, j.round = cancel, e.round
	e.background.Go(func() {
		finish := work(ctx)
		// Run reports the step's error, and any other means that nobody wants the result.
		_ = e.do(ctx, func() error {
			select {
			case <-ctx.Done():
				return nil
			default:
			}
			if j.abandon(); j.effort != nil {
				j.effort.pace.note(e.Now().Sub(j.effort.began).Seconds(), j.effort.size)
			}
			if err := finish(); err != nil {
				return err
			}
			return e.refresh()
		})
	})
}

// Idle returns once no scan, fit or simulation is under way.
func (e *Engine) Idle(ctx context.Context) error {
	idle := make(chan struct{})
	err := e.do(ctx, func() error {
		e.waiters = append(e.waiters, idle)
		return e.refresh()
	})
	if err != nil {
		return err
	}
	select {
	case <-idle:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	case <-e.running.Done():
		return ErrStopped
	}
}

// refresh moves every monitor on as far as it can go, and publishes the result.
func (e *Engine) refresh() error {
	if err := e.buildNew(); err != nil {
		return err
	}
	e.round++
	e.readEveryone()
	busy, shown := e.firstScan.active(), time.Now()
	for _, m := range e.monitors {
		if !e.ready && time.Since(shown) > refreshEvery { // after a start, each monitor is shown as it is drawn
			e.publish(false)
			shown = time.Now()
		}
		if err := e.advanceUnlessResting(m); err != nil {
			return err
		}
		busy = busy || m.scan.active() || m.limits.simulation.active() || m.sharing.sending.active()
	}
	e.giveTurns()
	e.shareSights()
	busy = busy || e.sharingSights.active()
	e.publish(true)
	if !busy {
		for _, waiter := range e.waiters {
			close(waiter)
		}
		e.waiters = nil
	}
	return nil
}

func (e *Engine) publish(refreshed bool) {
	s := e.snapshot(refreshed)
	e.published.Store(s)
	if e.OnSnapshot != nil {
		e.OnSnapshot(s)
	}
}

func (e *Engine) monitor(name string) *liveMonitor {
	for _, m := range e.monitors {
		if m.Name == name {
			return m
		}
	}
	return nil
}

type countKey struct {
	kind   registry.Type
	result string
}
