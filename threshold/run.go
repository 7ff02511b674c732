package threshold

import (
	"context"
	"errors"
	"runtime"
	"sync"
	"sync/atomic"

	"monitord/registry"
)

// Runs says which runs of a scenario to make.
type Runs struct {
	CasesPerYear float64
	Count        int
	Seed         uint64
	// Stream tells apart the units of a family. Under one seed, a run has
	// the same true parameters in every stream, and independent patients.
	Stream uint64
	// Progress, if set, is told of each few runs finished, by one goroutine at a time.
	Progress func(runs int)
}

// Maxima holds how high one chart rose in each in-control run.
type Maxima struct {
	// Peak is the highest Ψ without a head start.
	Peak []float32
	// Rise is the highest sum of the daily terms. It is empty without a head start.
	Rise []float32
}

// Maxima simulates a unit that is in control, and returns the maxima of each chart.
func (s *Simulator) Maxima(ctx context.Context, r Runs) ([]Maxima, error) {
	if err := s.validate(r); err != nil {
		return nil, err
	}
	all := s.newMaxima(r.Count)
	err := s.each(ctx, r, nil, func(w *worker, run int) {
		if w.sparse() {
			w.fillTurns()
			for i := range s.charts {
				peak, rise := w.sparseMaxima(&s.charts[i])
				if all[i].Peak[run] = float32(peak); all[i].Rise != nil {
					all[i].Rise[run] = float32(rise)
				}
			}
			return
		}
		w.fillTracks()
		for i := range s.charts {
			c := &s.charts[i]
			w.fillJumps(c)
			all[i].Peak[run] = float32(w.peak(c))
			if all[i].Rise != nil {
				all[i].Rise[run] = float32(w.rise(c))
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return all, nil
}

func (s *Simulator) newMaxima(runs int) []Maxima {
	all := make([]Maxima, len(s.charts))
	for i, c := range s.charts {
		all[i].Peak = make([]float32, runs)
		if c.HeadStart > 0 {
			all[i].Rise = make([]float32, runs)
		}
	}
	return all
}

const (
	maxPatients = 2e7 // in a run
	// blockWork is the patients and days between two looks at the context: a few milliseconds.
	blockWork = 200_000
)

func (s *Simulator) expected(r Runs) float64 {
	return r.CasesPerYear * float64(s.days) / registry.DaysPerYear
}

func (r Runs) validate() error {
	switch {
	case r.Count < 1:
		return errors.New("a simulation needs at least one run")
	case !(r.CasesPerYear > 0):
		return errors.New("a simulation needs a positive number of cases a year")
	}
	return nil
}

func (s *Simulator) validate(r Runs) error {
	if r.Count > 0 && s.expected(r) > maxPatients {
		return errors.New("a run would have over 20 million patients: shorten the horizon")
	}
	return r.validate()
}

// each draws every run and hands it to use, on all cores.
func (s *Simulator) each(ctx context.Context, r Runs, change *Change, use func(w *worker, run int)) error {
	return share(ctx, r, 1+blockWork/(int(s.expected(r))+s.days), func() func(int, int) {
		w := s.newWorker(change)
		return func(first, end int) {
			for run := first; run < end; run++ {
				w.draw(&r, run)
				use(w, run)
			}
		}
	})
}

// share deals out the runs, in blocks, to a worker on each core.
func share(ctx context.Context, r Runs, block int, newWorker func() func(first, end int)) error {
	var next atomic.Int64
	var reporting sync.Mutex
	var workers sync.WaitGroup
	for range min(runtime.GOMAXPROCS(0), 1+r.Count/block) {
		workers.Go(func() {
			do := newWorker()
			for ctx.Err() == nil {
				first := int(next.Add(int64(block))) - block
				end := min(first+block, r.Count)
				if first >= end {
					return
				}
				do(first, end)
				if r.Progress != nil {
					reporting.Lock()
					r.Progress(end - first)
					reporting.Unlock()
				}
				runtime.Gosched() // ingest shares the cores
			}
		})
	}
	workers.Wait()
	return ctx.Err()
}
