package baseline

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	fewestDeaths       = 5
	deathsPerParameter = 2
)

// Remedies.
const (
	moreCases      = "widen baseline.from and baseline.to, loosen select, or give baseline.file"
	checkLifeTable = "check that the life table is of this population and in rates per year, and that the deaths are complete"
)

func (s *sample) leftOutText() string {
	text := ""
	for _, l := range s.leftOut {
		text += fmt.Sprintf(" (%d left out: %s)", l.Cases, l.Reason)
	}
	return text
}

func (s *sample) checkSize() error {
	switch {
	case len(s.deaths) < fewestDeaths:
		return fmt.Errorf("too few deaths to fit a baseline: %d within follow_up among %d cases%s; %s", len(s.deaths), len(s.subjects), s.leftOutText(), moreCases)
	case s.longest() == 0:
		return errors.New("no baseline case is followed past the day of diagnosis: check the dates of death and of last contact")
	}
	return nil
}

func (s *sample) checkDeaths(parameters int) error {
	if len(s.deaths) < deathsPerParameter*parameters {
		return fmt.Errorf("too few deaths for this model: %d for %d parameters; use fewer bands or covariates, or widen baseline.from and baseline.to",
			len(s.deaths), parameters)
	}
	return nil
}

func (l *layout) noExposure(band int) error {
	return fmt.Errorf("no baseline case is followed into band %s, since the longest follow-up is %.2f years: "+
		"join it to the band before, shorten follow_up, or begin the baseline earlier", l.spanName(Span{band, band + 1}), l.longest())
}

// checkExcess fails if the deaths are within chance of what the life table alone expects.
func (s *sample) checkExcess() error {
	expected := 0.0
	for i := range s.subjects {
		hazard, err := s.populationHazard(i, 0, s.subjects[i].years)
		if err != nil {
			return err
		}
		expected += hazard
	}
	if float64(len(s.deaths)) < expected+2*math.Sqrt(expected) {
		return fmt.Errorf("the baseline has no excess deaths beyond chance: %d died where the life table expects %.1f; %s", len(s.deaths), expected, checkLifeTable)
	}
	return nil
}

// rankError marks terms that the data cannot tell apart.
type rankError struct {
	error
	byBand bool
	span   Span
}

// checkRank sweeps the bands and then each term out of the information, and
// stops at a term that those before it explain.
func (l *layout) checkRank(information *mat.SymDense) error {
	const tolerance = 1e-10
	swept := mat.DenseCopyOf(information)
	for i := range l.size() {
		j := (i + len(l.terms)) % l.size()
		if j < len(l.terms) && !(swept.At(j, j) > tolerance*information.At(j, j)) {
			t := l.terms[j]
			return rankError{l.collinear(j, swept, information), l.products[t.product].byBand, t.span}
		}
		eliminate(swept, j)
	}
	return nil
}

// eliminate is one step of Gauss and Jordan's elimination.
func eliminate(m *mat.Dense, pivot int) {
	row := m.RawRowView(pivot)
	floats.Scale(1/row[pivot], row)
	for i := range row {
		if other := m.RawRowView(i); i != pivot && other[pivot] != 0 {
			by := other[pivot]
			for j, x := range row {
				other[j] -= by * x
			}
		}
	}
}

// collinear explains term j, whose column of swept holds its regression on the earlier terms.
func (l *layout) collinear(j int, swept *mat.Dense, information *mat.SymDense) error {
	name, source := l.termName(l.terms[j]), l.covariateOf(&l.products[l.terms[j].product]).product()
	var others []string
	for i := range j {
		if math.Abs(swept.At(i, j))*math.Sqrt(information.At(i, i)) > 1e-5*math.Sqrt(information.At(j, j)) {
			others = append(others, l.termName(l.terms[i]))
		}
	}
	if len(others) == 0 {
		return fmt.Errorf("term %s has the same value for every case at risk, so it cannot be estimated: merge its level with another, or remove %s", name, source)
	}
	return fmt.Errorf("term %s is collinear with %s: remove one of their covariates, or merge the levels that always go together", name, abridge(others))
}
