package threshold

import (
	"context"
	"math"
	"math/rand/v2"
)

// Shortcut is Maxima in aggregate: a run takes at most about one step a day, whatever the volume.
// It returns nil for a unit whose charts turn on a few patients or deaths.
// The runs have the true parameters of those of Maxima,
// so a family may mix the two.
//
// Given who is at risk, deaths are a Poisson process. So on the clock of its information, Σj²·λ over the
// patients at risk, a chart needs only the distribution of the jumps j and the mean drift. What the
// patients add is how far that clock gets by the horizon, which is random and falls with each death.
func (s *Simulator) Shortcut(ctx context.Context, r Runs) ([]Maxima, error) {
	if err := r.validate(); err != nil {
		return nil, err
	}
	var routes []*route
	work := 0.0
	for i, t := range s.tallies() {
		route := s.newRoute(&s.charts[i], t, s.expected(r))
		if route == nil {
			return nil, nil
		}
		routes, work = append(routes, route), work+route.steps
	}
	all := s.newMaxima(r.Count)
	err := share(ctx, r, 50+int(work), func() func(int) {
		w := s.newWalker(routes)
		return func(run int) {
			w.drawTruth(newRandom(r.Seed, uint64(run), 2))
			for i, route := range routes {
				w.path = path{rng: newRandom(r.Seed, uint64(run), 3, r.Stream), headStart: all[i].Rise != nil}
				w.follow(route)
				all[i].Peak[run] = float32(float64(w.peak) / heightOne)
				if w.headStart {
					all[i].Rise[run] = float32(float64(w.rise) / heightOne)
				}
			}
		}
	})
	if err != nil {
		return nil, err
	}
	return all, nil
}

func (s *Simulator) newTallies() []*tally {
	c := s.newCourse()
	var tallies []*tally
	for i := range s.charts {
		tallies = append(tallies, s.newTally(c, &s.charts[i]))
	}
	return tallies
}

// route is how the runs of one chart are drawn at one volume.
type route struct {
	*tally
	legs []leg
	// steps is about how many a run takes.
	steps float64
	// chance is the relative standard deviation of the clock's end, apart from the pull of the deaths.
	chance float64
	// perInformation converts it to the fixed point of a budget.
	perInformation float64
	// groups is nil unless the error of estimation must be followed through the mix.
	groups []group
}

// leg is a part of the horizon in which the expected course is taken as steady. Its moments are those of one day.
type leg struct {
	moments
	days float64
	// patients weighs each stretch since diagnosis.
	patients     []float64
	quiet, jumps *distribution
	// pull is that of the tally, short of turning the clock back on a quiet day, which costs dayCost.
	pull    float64
	dayCost int64
	relativeError
}

// newRoute returns nil if there are too few patients, weighted by their information, or too few deaths.
func (s *Simulator) newRoute(c *chart, t *tally, patients float64) *route {
	const fewestPatients, fewestDeaths = 12, 2
	information := patients * t.whole.information
	squared := information * t.whole.information
	if !(squared > fewestPatients*t.square && patients*t.whole.deaths > fewestDeaths) {
		return nil
	}
	r := &route{tally: t, perInformation: (1 << 40) / information}
	r.chance = math.Sqrt(max(t.square-t.pull*t.pull*t.whole.information, 0) / squared)
	arrivalsPerDay := patients / float64(s.days)
	// The jumps of an accelerated hazard go both ways, so their sum is no measure for its error.
	if whole := r.newLeg(0, len(t.cuts)-1, arrivalsPerDay); s.uncertainty != nil && (c.Accelerate != 0 || r.needsGroups(&whole)) {
		r.groups = t.newGroups(s)
	}
	r.layLegs(arrivalsPerDay, s.days)
	return r
}

// newLeg covers the calendar stretches from first to before end.
func (r *route) newLeg(first, end int, arrivalsPerDay float64) leg {
	l := leg{days: float64(r.cuts[end] - r.cuts[first]), patients: make([]float64, min(end, r.followed))}
	for i := range l.patients {
		l.patients[i] = arrivalsPerDay * r.timesSeen(i, first, end) / l.days
		l.add(l.patients[i], &r.byStretch[i])
	}
	l.relativeError = r.errorOf(&l)
	return l
}

// layLegs gives each leg about as many deaths as all before it, since the number at risk grows fastest at first.
func (r *route) layLegs(arrivalsPerDay float64, horizon int) {
	const (
		fewestDeaths = 64
		levels       = 3
		mostPull     = 0.95 // of a day's information
	)
	var ends []int // from the last
	deathsBy := func(end int) (deaths float64) {
		for i := range min(end, r.followed) {
			deaths += arrivalsPerDay * r.timesSeen(i, 0, end) * r.byStretch[i].deaths
		}
		return deaths
	}
	for end, last := len(r.cuts)-1, math.Inf(1); end > 0; end-- {
		if deaths := deathsBy(end); ends == nil || deaths < 0.6*last && deaths > fewestDeaths {
			ends, last = append(ends, end), deaths
		}
	}
	for first := 0; len(ends) > 0; first, ends = ends[len(ends)-1], ends[:len(ends)-1] {
		l := r.newLeg(first, ends[len(ends)-1], arrivalsPerDay)
		l.information = max(l.information, 1024/r.perInformation) // so that a day costs something
		if l.pull = r.pull; l.pull*l.jump > mostPull*l.information {
			l.pull = mostPull * l.information / l.jump
		}
		dayCost := (l.information - l.pull*l.jump) * r.perInformation
		l.dayCost = max(int64(dayCost), 1)
		l.quiet = newDistribution(quietDays(l.deaths, horizon), levels, func(days float64) part {
			return part{int64(days*dayOne + 0.5), int64((days + 1) * dayCost)}
		})
		l.jumps = newDistribution(r.daysJumps(&l), levels, func(jump float64) part {
			return part{int64(jump * heightOne), int64(l.pull * jump * r.perInformation)}
		})
		r.legs, r.steps = append(r.legs, l), r.steps-l.days*math.Expm1(-l.deaths)
	}
}

// walker draws one run after another, on one goroutine.
type walker struct {
	*Simulator
	path
	draws *rand.Rand // from the path's generator
	// truth is drawn in full only if a route has groups.
	truth   *truth
	grouped bool
	// errors and bands are by stretch.
	errors []misjudged
	bands  []int32
}

func (s *Simulator) newWalker(routes []*route) *walker {
	w := &walker{Simulator: s, truth: s.newTruth()}
	w.draws = rand.New(&w.rng)
	for _, r := range routes {
		w.grouped = w.grouped || r.groups != nil
	}
	return w
}

// follow makes one run of a chart.
func (w *walker) follow(r *route) {
	w.sumGroups(r)
	// The square gives about the skewness of a sum over a Poisson number of patients.
	root := 1 + r.chance*w.draws.NormFloat64()/2
	scale := root * root / (1 + r.chance*r.chance/4) * r.perInformation
	w.budget = -int64(r.pull * r.pull / 2 * r.perInformation) // by which the last death overdraws it
	for i := range r.legs {
		l := &r.legs[i]
		length, drift := l.under(w.misjudgedIn(r, l))
		w.budget += int64(scale * length * l.days * l.information)
		w.cross(l, int64(drift*(heightOne/dayOne)))
	}
}
