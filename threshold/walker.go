package threshold

import "math/rand/v2"

// blockRuns go through each leg together, which keeps its tables in the processor's nearest cache.
const blockRuns = 250

// walker draws blocks of runs in aggregate, on one goroutine.
type walker struct {
	*Simulator
	routes []*route
	// paths are by route and run, and allowances by route, leg and run.
	paths      [][blockRuns]path
	allowances [][][blockRuns]allowance
	// truth is drawn in full only if a route has groups.
	truth     *truth
	grouped   bool
	byStretch []effect
	source    random
	rng       *rand.Rand
}

// allowance is what one run makes of a leg, in fixed point.
type allowance struct{ budget, drift int64 }

func (s *Simulator) newWalker(routes []*route) *walker {
	w := &walker{Simulator: s, routes: routes, paths: make([][blockRuns]path, len(routes)), truth: s.newTruth()}
	w.rng = rand.New(&w.source)
	for _, r := range routes {
		w.allowances = append(w.allowances, make([][blockRuns]allowance, len(r.legs)))
		w.grouped = w.grouped || r.groups != nil
	}
	return w
}

// walk makes the runs from first to before end, and enters their maxima.
func (w *walker) walk(r Runs, first, end int, all []Maxima) {
	for run := first; run < end; run++ {
		w.drawTruth(newRandom(r.Seed, uint64(run), 2))
		w.source = newRandom(r.Seed, uint64(run), 3, r.Stream)
		w.prepare(run - first)
	}
	for chart, route := range w.routes {
		paths := w.paths[chart][:end-first]
		for i := range route.legs {
			l := &route.legs[i]
			for n, allowance := range w.allowances[chart][i][:len(paths)] {
				p := &paths[n]
				p.budget += allowance.budget - l.overdraft
				p.cross(l, allowance.drift)
				p.budget += l.overdraft
			}
		}
		for n, p := range paths {
			if all[chart].Peak[first+n] = float32(float64(p.peak) / heightOne); p.headStart {
				all[chart].Rise[first+n] = float32(float64(p.rise) / heightOne)
			}
		}
	}
}

// prepare starts the paths of a block's nth run, and draws how far their clocks get.
func (w *walker) prepare(n int) {
	normal := w.rng.NormFloat64()
	start := random(w.source.Uint64())
	for chart, r := range w.routes {
		w.paths[chart][n] = path{rng: start, headStart: w.charts[chart].HeadStart > 0}
		w.sumGroups(r)
		// The square gives about the skewness of a sum over a Poisson number of patients.
		root := 1 + r.chance*normal/2
		scale := root * root / (1 + r.chance*r.chance/4) * r.perInformation
		for i := range r.legs {
			l := &r.legs[i]
			length, drift := l.under(w.trueIn(r, l))
			w.allowances[chart][i][n] = allowance{int64(scale * length * l.days * l.information), int64(drift * (heightOne / dayOne))}
		}
	}
}
