package engine

import (
	"context"
	"errors"

	"github.com/cockroachdb/pebble/v2/vfs"

	"monitord/ingest"
	"monitord/internal/monitor"
	"monitord/internal/monitor/book"
	"monitord/registry"
	"monitord/state"
)

const replayBatchSize = 8192

// Replay is an engine in memory, for a set of events that has an end.
// Add them all, call Finish, read the results, and Close.
type Replay struct {
	*Engine
	batch ingest.Batch
	ended chan error
	halt  context.CancelFunc
}

// NewReplay starts an engine over an empty store in memory.
func NewReplay(ctx context.Context, monitors []*monitor.Monitor, o Options) (*Replay, error) {
	store, err := state.Open("replay", state.Options{Log: o.Log, FS: vfs.NewMem()})
	if err != nil {
		return nil, err
	}
	e, err := New(ctx, monitors, store, o)
	if err != nil {
		return nil, errors.Join(err, store.Close())
	}
	r := &Replay{Engine: e, ended: make(chan error, 1)}
	ctx, r.halt = context.WithCancel(ctx)
	go func() { r.ended <- errors.Join(e.Run(ctx), store.Close()) }()
	return r, nil
}

// Add takes a copy of a valid event.
func (r *Replay) Add(ctx context.Context, event *registry.Event) error {
	r.batch.Events = append(r.batch.Events, *event)
	if len(r.batch.Events) < replayBatchSize {
		return nil
	}
	return r.Flush(ctx)
}

// Flush applies the events added so far.
func (r *Replay) Flush(ctx context.Context) error {
	err := r.Apply(ctx, &r.batch)
	r.batch.Events = r.batch.Events[:0]
	return err
}

// EachPatient visits every patient's cases, and their date of death or zero, after a Flush.
func (r *Replay) EachPatient(ctx context.Context, visit func(cases []registry.Case, death registry.Date)) error {
	return r.eachHistory(ctx, func() {}, func(h *book.History) error {
		visit(h.Cases, h.Death)
		return nil
	})
}

// Finish takes the events as complete through a date for each monitor,
// and returns once the baselines, limits, charts and signals are worked out.
func (r *Replay) Finish(ctx context.Context, through func(*monitor.Monitor) registry.Date) error {
	if err := r.Flush(ctx); err != nil {
		return err
	}
	err := r.do(ctx, func() error {
		r.input.settle(r.input.applied, r.Now())
		r.input.final = map[string]registry.Date{}
		for _, m := range r.monitors {
			r.input.final[m.Name] = through(m.Monitor)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return r.Idle(ctx)
}

// Close stops the engine. Its snapshots stay valid.
func (r *Replay) Close() error {
	r.halt()
	return <-r.ended
}
