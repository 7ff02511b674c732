package web

import (
	"context"
	"net/http"
	"sync"
	"time"

	"monitord/internal/engine/episode"
	"monitord/internal/engine/snapshot"
	"monitord/internal/render/report"
	"monitord/registry"
)

const (
	// A correction that moves no chart, such as to an attribute outside the model, shows after this long.
	analysisMaxAge = 10 * time.Minute
	failureMaxAge  = 10 * time.Second
	maxAnalyses    = 256
)

// analyses computes the comparisons of signals, one at a time and only on request, and keeps them.
type analyses struct {
	source  report.Source
	ctx     context.Context
	cancel  context.CancelFunc
	running sync.WaitGroup
	// turn is held by the one job that computes.
	turn chan struct{}

	mu       sync.Mutex
	bySignal map[string]*analysisJob
}

// inputs is what tells that a comparison is out of date.
type inputs struct {
	since, until                registry.Date
	model                       string
	baselineChanged             int
	cases, deaths               int
	expectedExcess, expectedPop float64
	// compared moves with the other units' deaths too.
	compared float64
}

func inputsOf(snap *snapshot.Snapshot, s *snapshot.Signal) inputs {
	in := inputs{since: s.Since, until: s.Until}
	if m := snap.Monitor(s.Monitor); m != nil {
		in.model, in.baselineChanged = m.ModelDigest, m.BaselineChanged
		if u := m.Unit(s.Unit); u != nil {
			in.cases, in.deaths, in.expectedExcess, in.expectedPop = u.Cases, u.Deaths, u.ExpectedExcess, u.PopulationDeaths
		}
	}
	if c := snap.ChartOf(s); c != nil {
		in.compared = c.ExpectedExcess
	}
	return in
}

type analysisJob struct {
	inputs inputs
	// earlier is the signal's last result, for a page to show meanwhile.
	earlier *episode.Comparison

	// The fields after done may be read once it is closed.
	done       chan struct{}
	comparison *episode.Comparison
	err        error
	expires    time.Time
}

func (j *analysisJob) finished() bool {
	select {
	case <-j.done:
		return true
	default:
		return false
	}
}

func newAnalyses(source report.Source) *analyses {
	ctx, cancel := context.WithCancel(context.Background())
	return &analyses{source: source, ctx: ctx, cancel: cancel, turn: make(chan struct{}, 1), bySignal: map[string]*analysisJob{}}
}

// stop returns once nothing reads the backend any more.
func (a *analyses) stop() {
	a.mu.Lock()
	a.cancel()
	a.mu.Unlock()
	a.running.Wait()
}

var errRetracted = failure(http.StatusNotFound, "the signal is retracted, so it has no episode")

// job returns the signal's job that is under way or up to date, or else starts one.
func (a *analyses) job(snap *snapshot.Snapshot, s *snapshot.Signal) (*analysisJob, error) {
	if s.State == snapshot.Retracted {
		return nil, errRetracted
	}
	a.mu.Lock()
	defer a.mu.Unlock()
	if err := a.ctx.Err(); err != nil {
		return nil, err
	}
	next := &analysisJob{inputs: inputsOf(snap, s), done: make(chan struct{})}
	if last := a.bySignal[s.ID]; last != nil {
		if !last.finished() || last.inputs == next.inputs && time.Now().Before(last.expires) {
			return last, nil
		}
		next.earlier = last.comparison
	}
	for id, job := range a.bySignal {
		if len(a.bySignal) >= maxAnalyses && job.finished() {
			delete(a.bySignal, id)
		}
	}
	a.bySignal[s.ID] = next
	a.running.Go(func() { a.run(next, s) })
	return next, nil
}

func (a *analyses) run(job *analysisJob, s *snapshot.Signal) {
	defer close(job.done)
	a.turn <- struct{}{}
	defer func() { <-a.turn }()
	if job.err = a.ctx.Err(); job.err == nil {
		job.comparison, job.err = report.Comparer(a.ctx, a.source, s.Monitor)(a.ctx, s)
	}
	job.expires = time.Now().Add(analysisMaxAge)
	if job.err != nil {
		job.expires = time.Now().Add(failureMaxAge)
	}
}

// current waits for a comparison that is no older than the call.
func (a *analyses) current(ctx context.Context, snap *snapshot.Snapshot, s *snapshot.Signal) (*episode.Comparison, error) {
	// A job found under way may rest on older data. The one after it cannot.
	for first := true; ; first = false {
		job, err := a.job(snap, s)
		if err != nil {
			return nil, err
		}
		select {
		case <-job.done:
		case <-ctx.Done():
			return nil, ctx.Err()
		}
		if !first || job.inputs == inputsOf(snap, s) {
			return job.comparison, job.err
		}
	}
}

// soon waits only a moment, and then makes do with an earlier comparison, or with nil.
func (a *analyses) soon(snap *snapshot.Snapshot, s *snapshot.Signal) (*episode.Comparison, error) {
	job, err := a.job(snap, s)
	if err != nil {
		return nil, err
	}
	select {
	case <-job.done:
		return job.comparison, job.err
	case <-time.After(300 * time.Millisecond):
		return job.earlier, nil
	}
}
