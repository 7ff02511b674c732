package baseline

import (
	"errors"
	"math"
	"slices"

	"monitord/lifetable"
	"monitord/registry"
)

// sample is the cases that a fit uses, reduced to numbers.
type sample struct {
	table    *lifetable.Table
	followUp float64
	design   *design // its variables only
	products []product
	subjects []subject
	values   []float64 // of each variable for each subject
	entries  []entry
	deaths   []int32 // indices of the subjects who died
	leftOut  []LeftOut
}

// product is a term before it is split by band.
type product struct {
	factors []factor
	byBand  bool
	// centre is subtracted from its values during a fit. It is 0 for indicators, which stay sparse.
	centre float64
	// spread is the typical size of its values other than zero.
	spread float64
}

func (p *product) has(k kind) bool {
	return slices.ContainsFunc(p.factors, func(f factor) bool { return f.kind == k })
}

type subject struct {
	source     *registry.Case
	years      float64 // at risk
	population float64 // the life table's hazard on the day of death
	first, end int32   // its entries
	dead       bool
}

// entry is a subject's centred value of a product. Zeros may be left out.
type entry struct {
	product int
	value   float64
}

// reader appends the value of each variable, or says why the case cannot be used.
type reader func(c *registry.Case, values []float64) ([]float64, error)

func readSample(cases []registry.Case, table *lifetable.Table, followUp float64, variables int, read reader) (*sample, error) {
	s := &sample{
		table: table, followUp: followUp,
		subjects: make([]subject, 0, len(cases)),
		values:   make([]float64, 0, len(cases)*variables),
		deaths:   make([]int32, 0, len(cases)),
	}
	for i := range cases {
		c := &cases[i]
		grid, err := table.For(c)
		if err != nil && !errors.Is(err, lifetable.ErrNoStratum) {
			return nil, err
		}
		var values []float64
		if err == nil {
			values, err = read(c, s.values)
		}
		if err != nil {
			s.leaveOut(c, err.Error())
			continue
		}
		s.values = values
		if err := s.add(c, grid); err != nil {
			return nil, err
		}
	}
	return s, nil
}

func (s *sample) add(c *registry.Case, grid *lifetable.Grid) (err error) {
	if c.Exit < c.Diagnosis {
		return errors.New("the case at " + c.Origin.String() + " ends before its diagnosis")
	}
	years := float64(c.Exit-c.Diagnosis) / registry.DaysPerYear
	one := subject{source: c, years: min(years, s.followUp), dead: c.Dead && years <= s.followUp}
	if one.dead {
		one.population, err = grid.On(c.Birth, c.Exit)
		s.deaths = append(s.deaths, int32(len(s.subjects)))
	}
	s.subjects = append(s.subjects, one)
	return err
}

func (s *sample) leaveOut(c *registry.Case, reason string) {
	i := slices.IndexFunc(s.leftOut, func(l LeftOut) bool { return l.Reason == reason })
	if i < 0 {
		i, s.leftOut = len(s.leftOut), append(s.leftOut, LeftOut{Reason: reason, First: c.Origin.String()})
	}
	s.leftOut[i].Cases++
}

func (s *sample) valuesOf(subject int) []float64 {
	n := len(s.design.variables)
	return s.values[subject*n : (subject+1)*n]
}

func (s *sample) row(subject int) []entry {
	return s.entries[s.subjects[subject].first:s.subjects[subject].end]
}

// longest returns the longest time at risk.
func (s *sample) longest() float64 {
	longest := 0.0
	for i := range s.subjects {
		if s.subjects[i].years > longest {
			longest = s.subjects[i].years
		}
	}
	return longest
}

func (s *sample) byBand() bool {
	return slices.ContainsFunc(s.products, func(p product) bool { return p.byBand })
}

// expand computes each subject's value of each product.
func (s *sample) expand() {
	dense := make([]bool, len(s.products))
	for j := range s.products {
		dense[j] = !s.products[j].has(categorical)
	}
	s.entries = make([]entry, 0, len(s.values))
	for i := range s.subjects {
		values := s.valuesOf(i)
		s.subjects[i].first = int32(len(s.entries))
		for j := range s.products {
			if x := multiply(s.products[j].factors, values); x != 0 || dense[j] {
				s.entries = append(s.entries, entry{j, x})
				if dense[j] {
					s.products[j].centre += (x - s.products[j].centre) / float64(i+1)
				}
			}
		}
		s.subjects[i].end = int32(len(s.entries))
	}
	counts := make([]float64, len(s.products))
	for i := range s.entries {
		e := &s.entries[i]
		e.value -= s.products[e.product].centre
		s.products[e.product].spread += e.value * e.value
		counts[e.product]++
	}
	for j, count := range counts {
		s.products[j].spread = math.Sqrt(s.products[j].spread / max(count, 1))
	}
}

// eachRate yields the life table's hazard for a subject over from..to, in days
// since diagnosis, as stretches of one rate. Day d is the stretch from d−1 to d.
func (s *sample) eachRate(subject int, from, to float64, yield func(from, to, rate float64)) error {
	c := s.subjects[subject].source
	grid, err := s.table.For(c)
	if err != nil {
		return err
	}
	firstDay, lastDay := registry.Date(from)+1, registry.Date(math.Ceil(to))
	return grid.Spans(c.Birth, c.Diagnosis+firstDay, c.Diagnosis+lastDay, func(first, last registry.Date, rate float64) {
		yield(max(from, float64(first-c.Diagnosis-1)), min(to, float64(last-c.Diagnosis)), rate)
	})
}

// populationHazard returns a subject's cumulative life-table hazard between two times in years.
func (s *sample) populationHazard(subject int, from, to float64) (float64, error) {
	sum := 0.0
	err := s.eachRate(subject, from*registry.DaysPerYear, to*registry.DaysPerYear, func(from, to, rate float64) {
		sum += (to - from) * rate
	})
	return sum / registry.DaysPerYear, err
}
