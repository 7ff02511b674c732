package threshold

import (
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monitord/cusum"
)

// truth is one run's true excess hazard.
type truth struct {
	shapes []shape
	pieces curve
	// drawnIn is the draw that each shape is from. Only the shapes that a run meets are drawn.
	drawnIn       []int
	draws         int
	normal, delta []float64
	atCentre      float64
	factors       []float64
	source        random
	rng           *rand.Rand
}

func (s *Simulator) newTruth() *truth {
	if s.uncertainty == nil {
		return &truth{shapes: s.shapes, pieces: s.pieces}
	}
	n := len(s.uncertainty.form.Theta)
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

// draw takes new parameters.
func (t *truth) draw(s *Simulator, source random) {
	t.drawNormals(source)
	t.draws++
	for j, row := range s.uncertainty.form.Factor {
		t.delta[j] = floats.Dot(row, t.normal[:j+1])
	}
	t.atCentre = floats.Dot(s.uncertainty.centre, t.delta[:len(s.uncertainty.centre)])
	t.drawShape(s, 0)
}

func (t *truth) drawNormals(source random) {
	t.source = source
	for j := range t.normal {
		t.normal[j] = t.rng.NormFloat64()
	}
}

// apply gives true risks to patients from a slice of the mix, and draws their shapes.
func (t *truth) apply(s *Simulator, patients []patient, firstMember, endMember int) {
	// A pass over the slice reads memory in order, which pays even if some members have no patient.
	if n := endMember - firstMember; 2*n <= 3*len(patients) {
		t.factors = resize(t.factors, n)
		for i := range t.factors {
			t.factors[i] = t.logFactor(s.uncertainty, firstMember+i)
		}
		exponentiate(t.factors)
		for i := range patients {
			patients[i].trueRisk *= t.factors[int(patients[i].member)-firstMember]
		}
	} else {
		t.factors = resize(t.factors, len(patients))
		for i := range t.factors {
			t.factors[i] = t.logFactor(s.uncertainty, int(patients[i].member))
		}
		exponentiate(t.factors)
		for i, factor := range t.factors {
			patients[i].trueRisk *= factor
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

func (t *truth) logFactor(u *uncertainty, member int) float64 {
	e := -t.atCentre - u.halfVariance[member]
	for _, x := range u.terms[member*u.width:][:u.width] {
		e += x.value * t.delta[x.index]
	}
	return e
}

func exponentiate(values []float64) {
	for i, e := range values {
		values[i] = boundedExp(e)
	}
}

func (t *truth) drawShape(s *Simulator, i int) {
	u, sh := s.uncertainty, &t.shapes[i]
	for band, rate := range s.shapes[i].rates {
		e := t.atCentre + t.delta[len(u.centre)+band] - u.shapes[i].halfVariance[band]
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
	return exp(max(e, floor))
}
