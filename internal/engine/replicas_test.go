package engine_test

import (
	"bytes"
	"context"
	"errors"
	"os"
	"slices"
	"sync"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"monitord/ingest"
	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor/limits"
	"monitord/internal/testutil/testenv"
	"monitord/internal/testutil/workload"
	"monitord/registry"
	"monitord/state"
)

// topic is a log of one partition, which holds each event as its JSON would give it back.
type topic struct {
	t      *testing.T
	mu     sync.Mutex
	events []registry.Event
}

func (l *topic) write(events ...registry.Event) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for i := range events {
		e := registry.Event{Origin: registry.Origin{Stream: "topic/0", Offset: int64(len(l.events))}}
		if err := ingest.DecodeEvent(ingest.AppendEvent(nil, &events[i]), registry.Forever, &e); err != nil {
			l.t.Error(err)
		}
		l.events = append(l.events, e)
	}
}

func (l *topic) from(offset int) []registry.Event {
	l.mu.Lock()
	defer l.mu.Unlock()
	return slices.Clone(l.events[offset:])
}

func (l *topic) baselineEvents() int {
	return len(slices.DeleteFunc(l.from(0), func(e registry.Event) bool { return e.Type != registry.Baseline }))
}

type replica struct {
	*rig
	topic *topic
	read  int
	// refusal is the answer to its writes, if set. With held, they wait in unsent.
	refusal error
	held    bool
	unsent  []registry.Event
}

func (l *topic) replica(setup workload.Setup) *replica {
	r := &rig{t: l.t, dir: l.t.TempDir(), disk: vfs.NewCrashableMem(), dataDir: "data"}
	r.configure(setup)
	return l.join(r)
}

func (l *topic) join(r *rig) *replica {
	joined := &replica{rig: r, topic: l}
	r.share = func(_ context.Context, events []registry.Event) error {
		if joined.held {
			joined.unsent = append(joined.unsent, events...)
		} else if joined.refusal == nil {
			l.write(events...)
		}
		return joined.refusal
	}
	r.start()
	l.t.Cleanup(func() { r.stop() })
	return joined
}

// catchUp reads the topic until the replica writes no more to it.
func (r *replica) catchUp() *snapshot.Snapshot {
	for {
		events := r.topic.from(r.read)
		r.read += len(events)
		if s := r.send(events...); len(r.topic.from(r.read)) == 0 {
			return s
		}
	}
}

// wantAgreement wants the replicas, a new one, and a replay of the topic to give the same results. It returns them.
func (l *topic) wantAgreement(setup workload.Setup, replicas ...*replica) string {
	l.t.Helper()
	first := replicas[0].catchUp()
	want := workload.Results(first)
	replicas[0].wantState(snapshot.Charting, "")
	written := l.baselineEvents()
	for i, r := range append(replicas[1:], l.replica(setup)) {
		if got := workload.Results(r.catchUp()); got != want {
			l.t.Fatalf("replica %d has\n%s\nand the first has\n%s", i+2, got, want)
		}
		for _, g := range first.Signals {
			if same := r.Snapshot().Signal(g.ID); g.State != snapshot.Retracted && (same == nil || same.Date != g.Date || same.Unit != g.Unit) {
				l.t.Fatalf("on replica %d the link to %+v opens %+v", i+2, g, same)
			}
		}
	}
	if more := l.baselineEvents() - written; more > 0 {
		l.t.Fatalf("%d more events were written for what was frozen already", more)
	}
	replicas[0].wantReplayOf(l.from(0), replicas[0].monitor().CompleteThrough)
	return want
}

const quickLimits = "threshold: {runs: 1000, horizon: 1}"

var frozenSetups = map[string]workload.Setup{
	"pinned":  {Charts: workload.Simulated, Monitor: quickLimits},
	"fitted":  {Baseline: workload.Fitted, Charts: workload.Simulated, Monitor: quickLimits},
	"renewed": {Baseline: renewed, Charts: "[{name: worse, rho: 1.25, against: own}]"},
}

// withLate returns a registry's events as known on a day, less those of every tenth patient, which come later.
func withLate(through registry.Date) (prompt, late []registry.Event) {
	patients := 0
	for _, e := range knownBy(workload.Events(workload.Registry(3, 2400), 1), through) {
		if e.Type == registry.Diagnosis {
			patients++
		}
		if patients%10 == 0 {
			late = append(late, e)
		} else {
			prompt = append(prompt, e)
		}
	}
	return append(prompt, watermark(through)), late
}

func TestReplicasAgreeWheneverTheyStartAndAcrossARefit(t *testing.T) {
	for name, setup := range frozenSetups {
		t.Run(name, func(t *testing.T) {
			l, through := &topic{t: t}, date("2016-06-30")
			prompt, late := withLate(through)
			a := l.replica(setup)
			l.write(prompt...)
			digest := a.catchUp().Monitors[0].ModelDigest
			l.write(late...)
			b := l.replica(setup)
			before := l.wantAgreement(setup, a, b)
			if got, want := b.monitor(), a.monitor(); got.ModelDigest != digest || got.BaselineChanged != want.BaselineChanged || got.BaselineChanged == 0 {
				t.Errorf("the model is %s, want %s; %d and %d cases have changed", got.ModelDigest, digest, got.BaselineChanged, want.BaselineChanged)
			}

			must(t, b.Refit(t.Context(), "m"))
			a.crash()
			if l.wantAgreement(setup, b, a) == before || a.monitor().BaselineChanged != 0 {
				t.Errorf("the refit has changed nothing, or leaves %d changed cases", a.monitor().BaselineChanged)
			}
			a.wantReplayOf(append(prompt, late...), through)
		})
	}
}

func TestTheFirstBaselineInTheLogWinsARace(t *testing.T) {
	l, setup := &topic{t: t}, frozenSetups["fitted"]
	prompt, late := withLate(workload.Last)
	slow, quick := l.replica(setup), l.replica(setup)
	slow.held = true
	l.write(prompt...)
	s := slow.catchUp()
	if slow.wantState(snapshot.Calibrating, "through the topic"); len(s.Signals) > 0 || len(slow.unsent) == 0 {
		t.Fatalf("%d signals were raised on a baseline that may yet lose", len(s.Signals))
	}
	l.write(append(late, watermark(workload.Last))...)
	winner := quick.catchUp().Monitors[0].ModelDigest
	l.write(slow.unsent...)
	slow.held = false
	l.wantAgreement(setup, slow, quick)
	if got := slow.monitor().ModelDigest; got != winner || got == s.Monitors[0].ModelDigest {
		t.Errorf("the model is %s, want %s", got, winner)
	}
}

func TestAReplicaThatMayNotWriteGoesOnAndThenFollowsTheLog(t *testing.T) {
	l, setup := &topic{t: t}, frozenSetups["fitted"]
	prompt, late := withLate(workload.Last)
	reader := l.replica(setup)
	reader.refusal = errors.New("not authorized")
	l.write(prompt...)
	if s := reader.catchUp(); len(alarms(s)) == 0 {
		t.Error("it raises no alarm on its own")
	}
	reader.wantWarning("replicas may differ until one of them can: not authorized", true)
	must(t, reader.Refit(t.Context(), "m"))
	reader.catchUp()

	l.write(append(late, watermark(workload.Last))...)
	l.wantAgreement(setup, l.replica(setup), reader)
	reader.wantWarning("replicas may differ", false)
}

func TestReplicasShareOnlyWhatTheirConfigurationsHaveInCommon(t *testing.T) {
	l, setup := &topic{t: t}, frozenSetups["fitted"]
	prompt, late := withLate(workload.Last)
	a := l.replica(setup)
	l.write(prompt...)
	a.catchUp()
	l.write(append(late, watermark(workload.Last))...)
	want := workload.Results(a.catchUp())

	otherCharts := l.replica(workload.Setup{Baseline: workload.Fitted, Charts: "[{name: worse, rho: 2}]", Monitor: quickLimits})
	otherModel := l.replica(workload.Setup{Baseline: "{covariates: [age], bands: [0, 3]}"})
	if digest := a.monitor().ModelDigest; otherCharts.catchUp().Monitors[0].ModelDigest != digest || otherModel.catchUp().Monitors[0].ModelDigest == digest {
		t.Error("the model is not shared by just the replicas that ask for the same one")
	}
	otherModel.wantReplayOf(append(prompt, late...), workload.Last)
	if got := workload.Results(a.catchUp()); got != want {
		t.Errorf("the others have changed the first replica to\n%s", got)
	}
}

// The sample's limits are from before the simulator was recorded.
func TestADirectoryOfFormat1SharesItsBaselineAndKeepsItsLimitsUntilARefit(t *testing.T) {
	dir, l := t.TempDir(), &topic{t: t}
	must(t, state.Restore(dir, bytes.NewReader(testenv.Must(os.ReadFile("testdata/format-1.backup")))))
	join := func(disk vfs.FS, dir string) *replica {
		r := formatRig(t, disk, dir)
		r.stop()
		return l.join(r)
	}
	old := join(nil, dir)
	kept := old.catchUp().Monitors[0]
	if old.wantWarning("an earlier release's simulator", true); !slices.Equal(kept.Simulators, []int{0}) {
		t.Errorf("the limits are of the simulators %v", kept.Simulators)
	}

	// The new replica has half as many baseline cases, and would freeze other limits.
	fresh := join(vfs.NewMem(), "data")
	fresh.apply(append(workload.Events(workload.Registry(2, 600), 2), watermark(workload.Last))...)
	got := fresh.catchUp().Monitors[0]
	if want := kept.Units[0].Charts[0].Limits[0]; got.ModelDigest != kept.ModelDigest || got.Units[0].Charts[0].Limits[0] != want || !slices.Contains(got.Simulators, 0) {
		t.Errorf("the new replica has the model %s and the limits %v of %v, want %s and %v", got.ModelDigest, got.Units[0].Charts[0].Limits, got.Simulators, kept.ModelDigest, want)
	}

	// With the late case gone, a refit gives the same model and mixes again.
	old.send(retract("late", registry.Diagnosis))
	must(t, old.Refit(t.Context(), "m"))
	if m := old.catchUp().Monitors[0]; m.BaselineChanged != 0 || !slices.Equal(m.Simulators, []int{limits.Simulator}) {
		t.Errorf("after a refit the limits are of the simulators %v", m.Simulators)
	}
	old.wantWarning("simulator", false)
}

func TestADamagedBaselineEventIsRejected(t *testing.T) {
	r := newRig(t, workload.Setup{})
	s := r.send(registry.Event{Type: registry.Baseline, Monitor: "m", Frozen: &registry.Part{Digest: "0", Part: 1, Parts: 1, Data: []byte("x")}})
	if s.Rejected != 1 {
		t.Errorf("%d events are rejected", s.Rejected)
	}
}

// A sudden death adds log((λP + 6·λE) / (λP + λE)), over 1.3, so that three cross the limit.
func TestALinkOpensTheSameSignalOnEveryReplica(t *testing.T) {
	sudden := func(id, day string) []registry.Event {
		return []registry.Event{patient(id, "h0", date(day)), death(id, date(day))}
	}
	moves := map[string][]registry.Event{
		"earlier": sudden("dot", "2012-01-01"),
		"later":   append(sudden("dot", "2012-05-01"), retract("ann", registry.Diagnosis)),
	}
	for name, move := range moves {
		for _, quick := range []bool{true, false} {
			l := &topic{t: t}
			a := l.replica(threeDeathsCross)
			a.held = !quick
			l.write(slices.Concat(sudden("ann", "2012-02-01"), sudden("bea", "2012-03-01"), sudden("cat", "2012-04-01"), []registry.Event{watermark(date("2012-12-31"))})...)
			first := a.catchUp().Signals[0]
			l.write(move...)

			// The first replica stands still until the second has raised the signal, whose climb now begins on another day.
			b := l.replica(threeDeathsCross)
			second := b.catchUp().Signals[0]
			if second.Since == first.Since || (second.ID == first.ID) != quick {
				t.Errorf("%s: %+v became %+v", name, first, second)
			}
			l.write(a.unsent...)
			a.held = false
			a.clock.Add(60)
			for i, r := range []*replica{a, b, a, l.replica(threeDeathsCross)} {
				s := r.catchUp()
				if one, other := s.Signal(first.ID), s.Signal(second.ID); i > 0 && (one == nil || one != other || one.Date != second.Date || one.Unit != second.Unit) {
					t.Errorf("%s: on replica %d the links open %+v and %+v", name, i, one, other)
				}
			}
		}
	}
}

// An older release rejects the baseline events, and reads on.
func TestAReplicaThatMissedTheBaselineIsToldAgain(t *testing.T) {
	l, setup := &topic{t: t}, frozenSetups["fitted"]
	prompt, late := withLate(workload.Last)
	a, b := l.replica(setup), l.replica(setup)
	l.write(prompt...)
	digest := a.catchUp().Monitors[0].ModelDigest
	l.write(append(late, watermark(workload.Last))...)
	b.read = len(l.from(0))
	b.send(slices.DeleteFunc(l.from(0), func(e registry.Event) bool { return e.Type == registry.Baseline })...)
	if b.catchUp().Monitors[0].ModelDigest == digest {
		t.Fatal("it has not fitted its own")
	}
	a.catchUp()
	if l.wantAgreement(setup, b, a); b.monitor().ModelDigest != digest {
		t.Error("the first in the log has lost")
	}
}
