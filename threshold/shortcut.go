package threshold

import (
	"context"
	"math"
	"slices"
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
	for i, t := range s.tallies() {
		route := s.newRoute(&s.charts[i], t, s.expected(r))
		if route == nil {
			return nil, nil
		}
		routes = append(routes, route)
	}
	all := s.newMaxima(r.Count)
	err := share(ctx, r, blockRuns, func() func(int, int) {
		w := s.newWalker(routes)
		return func(first, end int) { w.walk(r, first, end, all) }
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

const (
	// climb is about the information that a chart gathers on its way from zero to a large unit's limit.
	climb = 15
	// budgetOne is the whole horizon's information, in fixed point.
	budgetOne = 1 << 40
)

// route is how the runs of one chart are drawn at one volume.
type route struct {
	*tally
	legs []leg
	// pull is from tally.pull.
	pull float64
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
	// pull is that of the route, short of turning the clock back on a quiet day.
	pull float64
	// dayCost is that of a quiet day. The last deaths overdraw the budget by overdraft on average.
	dayCost, overdraft int64
	relativeError
}

// newRoute returns nil if there are too few patients, weighted by their information, or too few deaths.
func (s *Simulator) newRoute(c *chart, t *tally, patients float64) *route {
	const fewestDeaths = 2
	fewestPatients := 7.0
	switch {
	case c.Add != 0: // whose information lies with the longest survivors
		fewestPatients = 16
	case c.Rho > 2 || c.Rho > 0 && c.Rho < 0.5: // where a single patient moves the chart far
		fewestPatients = 12
	case c.Accelerate != 0: // whose jumps and drift change their sign in the course of one patient
		fewestPatients = 150
	}
	information := patients * t.whole.information
	squared := information * t.whole.information
	if !(squared > fewestPatients*t.square && patients*t.whole.deaths > fewestDeaths) {
		return nil
	}
	r := &route{tally: t, perInformation: budgetOne / information}
	// A climb from a head start begins on the first day, and any other at a low point.
	lateness := min(information/climb, 10)
	if c.HeadStart == 0 {
		lateness += 0.7
	}
	r.pull = t.pull(lateness)
	r.chance = math.Sqrt(max(t.square-r.pull*r.pull*t.whole.information, 0) / squared)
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

// legEnds gives each leg about as many deaths as all before it, since the number at risk grows fastest at
// first. Early legs are joined while they have few deaths, unless single days count.
func (r *route) legEnds(arrivalsPerDay float64) (ends []int) {
	const fewDeaths, littleInformation = 64, 0.05 // in all, and in a day
	last := math.Inf(1)
	for end := len(r.cuts) - 1; end > 0; end-- {
		var by moments
		for i := range min(end, r.followed) {
			by.add(arrivalsPerDay*r.timesSeen(i, 0, end), &r.byStretch[i])
		}
		if ends == nil || by.deaths < 0.6*last && (by.deaths > fewDeaths || by.information > littleInformation*float64(r.cuts[end])) {
			ends, last = append(ends, end), by.deaths
		}
	}
	slices.Reverse(ends)
	return ends
}

// layLegs makes the legs and their steps.
func (r *route) layLegs(arrivalsPerDay float64, horizon int) {
	const mostPull = 0.95 // of a day's information
	first, toCome := 0, budgetOne/r.perInformation
	for _, end := range r.legEnds(arrivalsPerDay) {
		l := r.newLeg(first, end, arrivalsPerDay)
		l.information = max(l.information, 1024/r.perInformation) // so that a day costs something
		if l.pull = r.pull; l.pull*l.jump > mostPull*l.information {
			l.pull = mostPull * l.information / l.jump
		}
		// Long before the horizon the pull would only blur the calendar.
		pull := l.pull * r.perInformation
		if first, toCome = end, toCome-l.days*l.information; toCome > 3*climb {
			pull = 0
		}
		dayCost := l.information*r.perInformation - pull*l.jump
		l.dayCost = int64(dayCost)
		l.quiet = newDistribution(quietDays(l.deaths, horizon), tailLevels, func(days float64) part {
			return part{int64(days*dayOne + 0.5), int64((days + 1) * dayCost)}
		})
		l.jumps = newDistribution(r.daysJumps(&l), tailLevels, func(jump float64) part {
			return part{int64(jump * heightOne), int64(pull * jump)}
		})
		l.overdraft = int64((pull*l.jump + pull*pull/r.perInformation) / 2)
		r.legs = append(r.legs, l)
	}
}
