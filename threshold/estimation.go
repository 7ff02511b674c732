package threshold

import (
	"gonum.org/v1/gonum/floats"

	"monitord/baseline"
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
	// halfVariance is v/2 for each member.
	halfVariance []float64
	shapes       []shapeUncertainty
}

type term struct {
	index int
	value float64
}

type shapeUncertainty struct {
	terms        []term    // those that vary by band
	halfVariance []float64 // v/2 for each band
}

// newUncertainty takes the members' x end to end in rows.
func newUncertainty(form baseline.LogLinear, varying []int, members []member, shapes int, rows []float64) *uncertainty {
	p := len(form.Spans)
	u := &uncertainty{form: form, centre: make([]float64, p), shapes: make([]shapeUncertainty, shapes), halfVariance: make([]float64, len(members))}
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
	u.terms = make([]term, len(u.halfVariance)*u.width)
	sum := make([]float64, p)
	for i := range u.halfVariance {
		floats.ScaleTo(sum, -1, atCentre[:p])
		next := i * u.width
		for j, x := range rows[i*p:][:p] {
			if x != 0 {
				u.terms[next] = term{j, x}
				u.accumulate(sum, u.terms[next])
				next++
			}
		}
		u.halfVariance[i] = floats.Dot(sum, sum) / 2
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
			sh.halfVariance = append(sh.halfVariance, floats.Dot(sum, sum)/2)
		}
	}
}

func (u *uncertainty) acts(t term, band int) bool {
	span := u.form.Spans[t.index]
	return span.From <= band && band < span.To
}
