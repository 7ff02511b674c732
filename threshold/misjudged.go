package threshold

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// misjudged is by how much a run's true hazards exceed the estimates, in the sums of j and of j² over the deaths.
type misjudged struct{ jump, information float64 }

// under returns by what a misjudgement multiplies the leg's length, and the drift that a day then has. A
// higher hazard gives more deaths of the same kind, so the steps stay, and each stands for less time.
func (l *leg) under(e misjudged) (length, drift float64) {
	speed := max(1+e.information/l.information, 0.01)
	// More deaths leave fewer at risk.
	thinning := max(1+l.pull*e.jump/l.information, 0.05)
	return speed / thinning, l.jump - (l.jump-l.drift+e.jump)/speed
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
	const (
		climb     = 15 // the information in a climb to a limit
		tolerance = 0.01
	)
	mild := whole.information * r.mild / r.whole.information
	rivalry := whole.variance * whole.excessJump * whole.excessJump / (whole.information * mild) * min(mild*whole.days, climb)
	return min(rivalry, 1)*(math.Sqrt(r.cellVariance)+r.cellVariance) > tolerance
}

// group is some like members, whose errors are taken from one of them.
type group struct {
	member int32
	// perRate has the group's sums over its excess deaths by stretch, each divided by the rate of the member's shape.
	perRate []misjudged
}

func (t *tally) newGroups(s *Simulator) []group {
	const most = 192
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
		g := group{member: t.members[middle], perRate: make([]misjudged, t.followed)}
		rates := s.shapes[s.members[g.member].shape].rates
		for k := first * t.followed; k < end*t.followed; k++ {
			i := k % t.followed
			if rate := rates[s.bandOn[t.cuts[i]]]; rate > 0 {
				jump := t.jumps[k] * t.cells[k].excessDeaths / rate
				g.perRate[i].jump += jump
				g.perRate[i].information += jump * t.jumps[k]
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

// sumGroups fills errors, if the route has groups.
func (w *walker) sumGroups(r *route) {
	if r.groups == nil {
		return
	}
	w.errors, w.bands = resize(w.errors, r.followed), resize(w.bands, r.followed)
	errors, bands, t := w.errors, w.bands[:len(w.errors)], w.truth
	for i := range errors {
		errors[i], bands[i] = misjudged{-r.byStretch[i].excessJump, -r.byStretch[i].excessInformation}, w.bandOn[r.cuts[i]]
	}
	for _, g := range r.groups {
		shape := int(w.members[g.member].shape)
		if t.drawnIn[shape] != t.draws {
			t.drawShape(w.Simulator, shape)
		}
		factor, rates := boundedExp(t.logFactor(w.uncertainty, int(g.member))), t.shapes[shape].rates
		for i, per := range g.perRate[:len(errors)] {
			rate := factor * rates[bands[i]]
			errors[i].jump += rate * per.jump
			errors[i].information += rate * per.information
		}
	}
}

func (w *walker) misjudgedIn(r *route, l *leg) (e misjudged) {
	switch {
	case r.groups != nil:
		for i, patients := range l.patients {
			e.jump += patients * w.errors[i].jump
			e.information += patients * w.errors[i].information
		}
	case l.terms != nil:
		more := boundedExp(floats.Dot(l.terms, w.truth.normal)-l.variance/2) - 1
		e = misjudged{more * l.excessJump, more * l.excessInformation}
	}
	return e
}
