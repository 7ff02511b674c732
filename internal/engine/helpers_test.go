package engine_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/cockroachdb/pebble/v2/vfs"

	"monitord/ingest"
	"monitord/internal/config"
	"monitord/internal/engine"
	"monitord/internal/engine/snapshot"
	"monitord/internal/testutil/workload"
	"monitord/registry"
	"monitord/state"
)

// tester is what testing.T and rapid.T share.
type tester interface {
	Helper()
	Fatal(...any)
	Fatalf(string, ...any)
	Context() context.Context
	Cleanup(func())
}

func must(t tester, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func date(text string) registry.Date {
	d, err := registry.ParseDate(text)
	if err != nil {
		panic(err)
	}
	return d
}

func watermark(d registry.Date) registry.Event {
	return registry.Event{Type: registry.Watermark, Date: d}
}

// rig is an engine on a disk in memory, with a clock that moves only when told.
type rig struct {
	*engine.Engine
	t       tester
	dir     string
	cfg     *config.Config
	disk    vfs.FS
	dataDir string
	store   *state.Store
	clock   atomic.Int64 // seconds
	offset  int64
	stop    func()
	share   func(context.Context, []registry.Event) error
	observe func(*snapshot.Snapshot)
}

func newRig(t testing.TB, setup workload.Setup) *rig {
	t.Helper()
	r := &rig{t: t, dir: t.TempDir(), disk: vfs.NewCrashableMem(), dataDir: "data", offset: 1 << 40}
	r.configure(setup)
	r.start()
	t.Cleanup(func() { r.stop() })
	return r
}

func (r *rig) configure(setup workload.Setup) {
	r.t.Helper()
	var err error
	r.cfg, err = setup.Write(r.dir)
	must(r.t, err)
}

func (r *rig) now() time.Time { return time.Date(2021, 6, 1, 0, 0, int(r.clock.Load()), 0, time.UTC) }

func (r *rig) start() {
	r.t.Helper()
	store, err := state.Open(r.dataDir, state.Options{FS: r.disk})
	must(r.t, err)
	ctx, cancel := context.WithCancel(context.Background())
	e, err := engine.New(ctx, r.cfg.Monitors, store, engine.Options{Now: r.now, Share: r.share, OnSnapshot: r.observe})
	ended := make(chan error)
	r.Engine, r.store, r.stop = e, store, sync.OnceFunc(func() {
		cancel()
		must(r.t, <-ended)
	})
	must(r.t, err)
	go func() { ended <- errors.Join(e.Run(ctx), store.Close()) }()
}

// crash restarts the engine on only what it had synced.
func (r *rig) crash() {
	synced := r.disk.(*vfs.MemFS).CrashClone(vfs.CrashCloneCfg{})
	r.stop()
	r.disk = synced
	r.start()
}

// apply applies events, later than all before them unless they have an origin.
func (r *rig) apply(events ...registry.Event) {
	r.t.Helper()
	events = slices.Clone(events)
	for i := range events {
		if events[i].Origin.Stream == "" {
			r.offset++
			events[i].Origin = registry.Origin{Stream: "events", Offset: r.offset}
		}
	}
	must(r.t, r.Apply(r.t.Context(), &ingest.Batch{Events: events}))
}

func (r *rig) mark() engine.Mark {
	r.t.Helper()
	mark, err := r.Mark(r.t.Context())
	must(r.t, err)
	return mark
}

// send applies events, lets them settle, and waits for all the work that they cause.
func (r *rig) send(events ...registry.Event) *snapshot.Snapshot {
	r.t.Helper()
	r.apply(events...)
	must(r.t, r.Settle(r.t.Context(), r.mark()))
	return r.idle()
}

func (r *rig) idle() *snapshot.Snapshot {
	r.t.Helper()
	must(r.t, r.Idle(r.t.Context()))
	return r.Snapshot()
}

func (r *rig) monitor() *snapshot.Monitor { return r.Snapshot().Monitors[0] }

func (r *rig) wantState(state snapshot.State, detail string) {
	r.t.Helper()
	if m := r.monitor(); m.State != state || !strings.Contains(m.Detail, detail) {
		r.t.Fatalf("the monitor is %s (%s), want %s (%s)", m.State, m.Detail, state, detail)
	}
}

// wantReplayOf fails unless the engine shows what a replay of the events gives.
func (r *rig) wantReplayOf(events []registry.Event, through registry.Date) {
	r.t.Helper()
	replayed, err := workload.Replay(r.t.Context(), r.cfg, events, through)
	must(r.t, err)
	if got, want := workload.Results(r.Snapshot()), workload.Results(replayed); got != want {
		r.t.Fatalf("the engine has\n%s\nand a replay gives\n%s", got, want)
	}
}

// patient returns the diagnosis of a 60-year-old woman in stage 1.
func patient(id, hospital string, day registry.Date) registry.Event {
	return registry.Event{
		Type: registry.Diagnosis, PatientID: id, Date: day, Birth: day - 60*365, Sex: registry.Female,
		Attributes: registry.Attributes{{Name: "hospital", Value: hospital}, {Name: "stage", Value: "1"}},
	}
}

func death(id string, day registry.Date) registry.Event {
	return registry.Event{Type: registry.Death, PatientID: id, Date: day}
}

func retract(id string, what registry.Type) registry.Event {
	return registry.Event{Type: registry.Retract, PatientID: id, What: what}
}
