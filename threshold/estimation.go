package threshold

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monitord/baseline"
	"monitord/cusum"
)

// uncertainty turns a draw δ of the parameters' errors into true hazards.
//
// A log hazard's error x·δ is split at the mix's mean x, weighted by risk, into
// a part for the member and a part for the band. Each part e with variance v
// multiplies the hazard by exp(e − v/2), whose mean is 1: a fit is close to
// unbiased for the number of deaths, not for its logarithm. This also keeps a
// level with no excess deaths, whose log hazard has a huge variance, from
// swamping the runs.
type uncertainty struct {
	form   baseline.LogLinear
	centre []float64 // mean x; zero for the terms that vary by band
	// terms holds the non-zero x of each member, padded with zeros to width.
	terms []term
	width int
	// shrink is v/2 for each member.
	shrink []float64
	shapes []shapeDoubt
}

type term struct {
	index int
	value float64
}

type shapeDoubt struct {
	terms  []term    // those that vary by band
	shrink []float64 // v/2 for each band
}

// newUncertainty takes the members' x end to end in rows.
func newUncertainty(form baseline.LogLinear, varying []int, members []member, shapes int, rows []float64) *uncertainty {
	p := len(form.Spans)
	u := &uncertainty{form: form, centre: make([]float64, p), shapes: make([]shapeDoubt, shapes), shrink: make([]float64, len(members))}
	totalRisk := 0.0
	for i, m := range members {
		row, sh := rows[i*p:][:p], &u.shapes[m.shape]
		first := sh.terms == nil
		for _, j := range varying {
			if first && row[j] != 0 {
				sh.terms = append(sh.terms, term{j, row[j]})
			}
			row[j] = 0
		}
		floats.AddScaled(u.centre, m.risk, row)
		totalRisk += m.risk
		u.width = max(u.width, floats.Count(func(x float64) bool { return x != 0 }, row))
	}
	floats.Scale(1/totalRisk, u.centre)
	atCentre := make([]float64, len(form.Theta)) // Lᵀ·centre
	for j, x := range u.centre {
		u.accumulate(atCentre, term{j, x})
	}
	u.addMembers(rows, atCentre)
	u.addShapes(atCentre)
	return u
}

// accumulate adds Lᵀ·x to sum, for an x with one term. The variance of x·δ is |Lᵀ·x|².
func (u *uncertainty) accumulate(sum []float64, t term) {
	floats.AddScaled(sum[:t.index+1], t.value, u.form.Factor[t.index])
}

func (u *uncertainty) addMembers(rows, atCentre []float64) {
	p := len(u.centre)
	u.terms = make([]term, len(u.shrink)*u.width)
	sum := make([]float64, p)
	for i := range u.shrink {
		floats.ScaleTo(sum, -1, atCentre[:p])
		next := i * u.width
		for j, x := range rows[i*p:][:p] {
			if x != 0 {
				u.terms[next] = term{j, x}
				u.accumulate(sum, u.terms[next])
				next++
			}
		}
		u.shrink[i] = floats.Dot(sum, sum) / 2
	}
}

func (u *uncertainty) addShapes(atCentre []float64) {
	p := len(u.centre)
	sum := make([]float64, len(atCentre))
	for i := range u.shapes {
		sh := &u.shapes[i]
		for band := range len(atCentre) - p {
			copy(sum, atCentre)
			u.accumulate(sum, term{p + band, 1})
			for _, t := range sh.terms {
				if u.acts(t, band) {
					u.accumulate(sum, t)
				}
			}
			sh.shrink = append(sh.shrink, floats.Dot(sum, sum)/2)
		}
	}
}

func (u *uncertainty) acts(t term, band int) bool {
	span := u.form.Spans[t.index]
	return span.From <= band && band < span.To
}

// truth is one run's true excess hazard.
type truth struct {
	shapes []shape
	pieces curve
	// drawnIn is the draw that each shape is from. Only the shapes that a run meets are drawn.
	drawnIn       []int
	draws         int
	normal, delta []float64
	atCentre      float64
	risks         []float64 // by member, where there are more patients than members
	source        random
	rng           *rand.Rand
}

func (s *Simulator) newTruth() *truth {
	if s.doubt == nil {
		return &truth{shapes: s.shapes, pieces: s.pieces}
	}
	n := len(s.doubt.form.Theta)
	t := &truth{
		pieces: slices.Clone(s.pieces), drawnIn: make([]int, len(s.shapes)),
		normal: make([]float64, n), delta: make([]float64, n),
	}
	t.rng = rand.New(&t.source)
	for _, sh := range s.shapes {
		t.shapes = append(t.shapes, shape{rates: slices.Clone(sh.rates)})
	}
	return t
}

// draw takes new parameters for a run of so many patients.
func (t *truth) draw(s *Simulator, source random, patients int) {
	t.source = source
	t.draws++
	for j, row := range s.doubt.form.Factor {
		t.normal[j] = t.rng.NormFloat64()
		t.delta[j] = floats.Dot(row, t.normal[:j+1])
	}
	t.atCentre = floats.Dot(s.doubt.centre, t.delta[:len(s.doubt.centre)])
	t.risks = t.risks[:0]
	if patients > len(s.members) {
		for i := range s.members {
			t.risks = append(t.risks, s.members[i].risk*t.factor(s.doubt, i))
		}
	}
	t.drawShape(s, 0)
}

// apply gives the patients their true risks, and draws their shapes.
func (t *truth) apply(s *Simulator, patients []patient) {
	for i := range patients {
		if p := &patients[i]; len(t.risks) > 0 {
			p.trueRisk = t.risks[p.member]
		} else {
			p.trueRisk *= t.factor(s.doubt, int(p.member))
		}
	}
	if len(s.shapes) == 1 {
		return
	}
	for i := range patients {
		if sh := int(s.members[patients[i].member].shape); t.drawnIn[sh] != t.draws {
			t.drawShape(s, sh)
		}
	}
}

func (t *truth) factor(u *uncertainty, member int) float64 {
	e := -t.atCentre - u.shrink[member]
	for _, x := range u.terms[member*u.width:][:u.width] {
		e += x.value * t.delta[x.index]
	}
	return boundedExp(e)
}

func (t *truth) drawShape(s *Simulator, i int) {
	u, sh := s.doubt, &t.shapes[i]
	for band, rate := range s.shapes[i].rates {
		e := t.atCentre + t.delta[len(u.centre)+band] - u.shapes[i].shrink[band]
		for _, x := range u.shapes[i].terms {
			if u.acts(x, band) {
				e += x.value * t.delta[x.index]
			}
		}
		sh.rates[band] = rate * boundedExp(e)
	}
	dailyCurve(cusum.Hazard{Edges: s.bands, Rates: sh.rates}, t.pieces[i*len(sh.rates):])
	t.drawnIn[i] = t.draws
}

// boundedExp is exp for e − v/2, which can be hugely negative but is at most z²/2 for a normal z.
func boundedExp(e float64) float64 {
	const floor = -100
	if e < floor {
		e = floor
	}
	return exp(e)
}
