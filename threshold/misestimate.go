package threshold

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// effect is a chart's mean move, with the information behind it.
type effect struct{ mean, information float64 }

// under returns by what a run's true hazards multiply the leg's length, and the drift that a day then has,
// given their effect in a day. Other hazards give more or fewer deaths of the same kind, so the steps stay.
func (l *leg) under(e effect) (length, drift float64) {
	length = max(e.information/l.information, 0.01)
	return length, l.jump - e.mean/length
}

// relativeError takes the true excess deaths of a leg as exp(terms·z − v/2) times those expected, for a run's normals z.
type relativeError struct {
	terms    []float64
	variance float64
}

// sumErrors fills errorTerms and cellVariance.
func (t *tally) sumErrors(s *Simulator) {
	const wild = 4 // a variance beyond which a hazard is nearly always drawn as nothing
	u, total := s.uncertainty, 0.0
	for i := range t.followed {
		band := int(s.bandOn[t.cuts[i]])
		x := make([]float64, len(u.form.Theta))
		for n, at := range t.members {
			k, sh := n*t.followed+i, &u.shapes[s.members[at].shape]
			weight := t.jumps[k] * t.cells[k].excessDeaths
			x[len(u.centre)+band] += weight
			for _, term := range u.terms[int(at)*u.width:][:u.width] {
				x[term.index] += weight * term.value
			}
			for _, term := range sh.terms {
				if u.acts(term, band) {
					x[term.index] += weight * term.value
				}
			}
			weight = math.Abs(weight) * t.seen[i]
			t.cellVariance += weight * min(2*(u.halfVariance[at]+sh.halfVariance[band]), wild)
			total += weight
		}
		terms := make([]float64, len(x))
		for j, value := range x {
			if value != 0 {
				u.accumulate(terms, term{j, value})
			}
		}
		t.errorTerms = append(t.errorTerms, terms)
	}
	t.cellVariance /= total
}

func (t *tally) errorOf(l *leg) relativeError {
	if t.errorTerms == nil || l.excessJump == 0 {
		return relativeError{}
	}
	terms := make([]float64, len(t.errorTerms[0]))
	for i, patients := range l.patients {
		floats.AddScaled(terms, patients/l.excessJump, t.errorTerms[i])
	}
	return relativeError{terms: terms, variance: floats.Dot(terms, terms)}
}

// needsGroups reports that one log-normal will not do for the sum of the cells' errors over the whole
// horizon. It is wrong by about their spread, which matters as far as the error rivals chance in a climb.
func (r *route) needsGroups(whole *leg) bool {
	const tolerance = 0.01
	mild := whole.information * r.mild / r.whole.information
	rivalry := whole.variance * whole.excessJump * whole.excessJump / (whole.information * mild) * min(mild*whole.days, climb)
	return min(rivalry, 1)*(math.Sqrt(r.cellVariance)+r.cellVariance) > tolerance
}

// group is some like members, whose errors are taken from one of them.
type group struct {
	member    int32
	stretches []groupStretch
}

type groupStretch struct {
	band int32
	// rate is that of the member's shape, and hazard the member's cumulative excess hazard for each unit of it.
	rate, hazard float64
	// other is the effect of the drift and of other causes, and excess that of the excess deaths for each unit of rate.
	other, excess effect
}

func (t *tally) newGroups(s *Simulator) []group {
	const most = 128
	weights := make([]float64, len(t.members))
	for k, j := range t.jumps {
		weights[k/t.followed] += math.Abs(j) * t.cells[k].excessDeaths * t.seen[k%t.followed]
	}
	each := floats.Sum(weights) / most
	var groups []group
	for first, end := 0, 0; first < len(weights); first = end {
		// The groups have about equal weights, and the middle of each stands for it.
		sum := 0.0
		for ; end < len(weights) && (end == first || sum+weights[end] <= each); end++ {
			sum += weights[end]
		}
		middle := first
		for below := weights[first]; below < sum/2; below += weights[middle] {
			middle++
		}
		g := group{member: t.members[middle], stretches: make([]groupStretch, t.followed)}
		m := &s.members[g.member]
		for i := range g.stretches {
			at := &g.stretches[i]
			at.band = s.bandOn[t.cuts[i]]
			at.rate = max(s.shapes[m.shape].rates[at.band], 1e-100)
			at.hazard = m.risk * (daysOfDeaths(float64(t.cuts[i+1])) - daysOfDeaths(float64(t.cuts[i]))) * yearsPerDay
			for k := first*t.followed + i; k < end*t.followed; k += t.followed {
				j, excess, other := t.jumps[k], t.cells[k].excessDeaths/at.rate, t.cells[k].deaths-t.cells[k].excessDeaths
				at.other = effect{at.other.mean + j*other - t.drifts[k], at.other.information + j*j*other}
				at.excess = effect{at.excess.mean + j*excess, at.excess.information + j*j*excess}
			}
		}
		groups = append(groups, g)
	}
	return groups
}

func (w *walker) drawTruth(source random) {
	if w.grouped {
		w.truth.draw(w.Simulator, source)
	} else if w.uncertainty != nil {
		w.truth.drawNormals(source)
	}
}

// sumGroups fills byStretch with the effect of one patient under the run's true hazards, if the route has groups.
func (w *walker) sumGroups(r *route) {
	if r.groups == nil {
		return
	}
	w.byStretch = resize(w.byStretch, r.followed)
	sums, t := w.byStretch, w.truth
	clear(sums)
	for _, g := range r.groups {
		shape := int(w.members[g.member].shape)
		if t.drawnIn[shape] != t.draws {
			t.drawShape(w.Simulator, shape)
		}
		factor, rates := boundedExp(t.logFactor(w.uncertainty, int(g.member))), t.shapes[shape].rates
		atRisk := 1.0 // over those at risk under the estimates
		for i := range sums {
			at := &g.stretches[i]
			rate := factor * rates[at.band]
			half := max((rate-at.rate)*at.hazard/2, -0.5)
			left := 1 / (1 + half + half*half/2) // exp(−half)
			within := atRisk * left
			atRisk *= left * left
			sums[i].mean += within * (at.other.mean + rate*at.excess.mean)
			sums[i].information += within * (at.other.information + rate*at.excess.information)
		}
	}
}

// trueIn returns the effect of a day of a leg under the run's true hazards.
func (w *walker) trueIn(r *route, l *leg) (e effect) {
	if r.groups != nil {
		for i, patients := range l.patients {
			e = effect{e.mean + patients*w.byStretch[i].mean, e.information + patients*w.byStretch[i].information}
		}
		return e
	}
	more := 0.0
	if l.terms != nil {
		more = boundedExp(floats.Dot(l.terms, w.truth.normal)-l.variance/2) - 1
	}
	// More deaths leave fewer at risk.
	atRisk := l.information / max(l.information+l.pull*more*l.excessJump, l.information/20)
	return effect{atRisk * (l.jump - l.drift + more*l.excessJump), atRisk * (l.information + more*l.excessInformation)}
}
