package engine

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync/atomic"
	"time"

	"monitord/internal/engine/snapshot"
)

// One monitor at a time is fitted, and one has its limits simulated: first come, and of those the smallest. So memory is that of the
// largest, and the first charts come early. A fit that waits has its scan already, and so reads the records of its own moment.

const wholeWork = 1_000_000_000

// effort is the size of a job, and how far it has come.
type effort struct {
	pace *pace
	size float64
	// turn is closed, and began set, when the job may begin.
	turn  chan struct{}
	began time.Time
	// done is a share of wholeWork.
	done atomic.Int64
}

func (w *effort) share() float64 { return min(float64(w.done.Load())/wholeWork, 1) }

// report is a callback for progress.
func (w *effort) report(done, total int64) {
	w.done.Store(int64(wholeWork * float64(done) / float64(max(total, 1))))
}

// await returns when the job may begin, or is abandoned.
func (w *effort) await(ctx context.Context) {
	select {
	case <-w.turn:
	case <-ctx.Done():
	}
}

// queue gives a job that is about to start an effort, whose turn it must await.
func (j *job) queue(p *pace, size int) *effort {
	j.effort = &effort{pace: p, size: float64(max(size, 1)), turn: make(chan struct{})}
	return j.effort
}

// begin is queue for a job that waits for no other.
func (e *Engine) begin(j *job, p *pace, size int) *effort {
	j.queue(p, size).began = e.Now()
	return j.effort
}

func (j *job) waits() bool { return j.active() && j.effort.began.IsZero() }

func (m *liveMonitor) fitJob() *job {
	if m.state == snapshot.Fitting {
		return &m.scan
	}
	return &job{}
}

func (m *liveMonitor) simulationJob() *job { return &m.limits.simulation }

// line returns the monitors that have a kind of job, in the order of their turns.
func (e *Engine) line(jobOf func(*liveMonitor) *job) []*liveMonitor {
	line := slices.DeleteFunc(slices.Clone(e.monitors), func(m *liveMonitor) bool { return !jobOf(m).active() })
	slices.SortStableFunc(line, func(a, b *liveMonitor) int {
		return cmp.Or(jobOf(a).round-jobOf(b).round, cmp.Compare(jobOf(a).effort.size, jobOf(b).effort.size))
	})
	return line
}

func (e *Engine) giveTurns() {
	for _, jobOf := range []func(*liveMonitor) *job{(*liveMonitor).fitJob, (*liveMonitor).simulationJob} {
		if line := e.line(jobOf); len(line) > 0 && jobOf(line[0]).waits() {
			next := jobOf(line[0]).effort
			next.began = e.Now()
			close(next.turn)
		}
	}
}

// pace is the time that the recent jobs of one kind took, and their sizes.
type pace struct{ seconds, size float64 }

// paces take as sizes the patients scanned, the cases fitted, and the units simulated.
type paces struct{ building, fitting, simulating pace }

func (p *pace) note(seconds, size float64) { *p = pace{p.seconds/2 + seconds, p.size/2 + size} }

// of returns the seconds for a size: NaN until there has been a job to go by.
func (p pace) of(size float64) float64 { return size * p.seconds / p.size }

// left returns the seconds that a job still needs. What it has done so far goes into the pace.
func (w *effort) left(p *pace, now time.Time) float64 {
	if w.began.IsZero() {
		return p.of(w.size)
	}
	const telling = 0.01
	spent, share := now.Sub(w.began).Seconds(), w.share()
	if share < telling {
		return max(p.of(w.size)-spent, spent/4) // one that overruns is not about to end
	}
	p.note(spent, share*w.size)
	return spent * (1 - share) / share
}

// secondsLeft estimates when each busy monitor will be through its scan, fit and simulation. It is NaN where nothing tells yet.
func (e *Engine) secondsLeft(now time.Time) map[*liveMonitor]float64 {
	left, p := map[*liveMonitor]float64{}, e.paces
	var toSimulate []*liveMonitor
	for _, m := range e.monitors {
		switch {
		case m.state != snapshot.Building:
		case m.scan.active():
			left[m], toSimulate = m.scan.effort.left(&p.building, now), append(toSimulate, m)
		case m.book != nil:
			left[m] = e.firstScan.effort.left(&p.building, now)
		default:
			left[m] = math.NaN()
		}
	}
	var fitted, simulated float64
	for _, m := range e.line((*liveMonitor).fitJob) {
		fitted += m.scan.effort.left(&p.fitting, now)
		left[m], toSimulate = fitted+p.building.of(float64(m.patients.Len())), append(toSimulate, m)
	}
	for _, m := range e.line((*liveMonitor).simulationJob) {
		simulated += m.limits.simulation.effort.left(&p.simulating, now)
		left[m] = max(left[m], simulated)
	}
	for _, m := range toSimulate {
		if slices.ContainsFunc(m.Charts, m.Simulated) {
			simulated = max(simulated, left[m]) + p.simulating.of(float64(m.units))
			left[m] = simulated
		}
	}
	return left
}
