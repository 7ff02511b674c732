package baseline

import (
	"cmp"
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
	entries  []entry   // width for each subject
	width    int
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
	dead       bool
}

// entry is a subject's centred value of a product. A row has them in the order
// of the products, less the zeros, and is then padded with zeros to one length.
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
	return s.entries[subject*s.width : (subject+1)*s.width]
}

// longest returns the longest time at risk.
func (s *sample) longest() float64 {
	longest := 0.0
	for i := range s.subjects {
		longest = max(longest, s.subjects[i].years)
	}
	return longest
}

func (s *sample) byBand() bool {
	return slices.ContainsFunc(s.products, func(p product) bool { return p.byBand })
}

// rowWidth returns how many products can be other than zero at once: levels exclude each other.
func (s *sample) rowWidth() int {
	alike := func(a, b factor) bool { return a == b || a.kind == categorical && a.variable == b.variable }
	width := 0
	for j, p := range s.products {
		if !slices.ContainsFunc(s.products[:j], func(earlier product) bool { return slices.EqualFunc(p.factors, earlier.factors, alike) }) {
			width++
		}
	}
	return width
}

// expand computes each subject's value of each product.
func (s *sample) expand() {
	s.width = s.rowWidth()
	s.entries = make([]entry, len(s.subjects)*s.width)
	counts := make([]float64, len(s.products))
	for j := range s.products {
		if p := &s.products[j]; !p.has(categorical) {
			for i := range s.subjects {
				p.centre += multiply(p.factors, s.valuesOf(i))
			}
			p.centre /= float64(max(len(s.subjects), 1))
		}
	}
	for i := range s.subjects {
		values, row := s.valuesOf(i), s.row(i)
		for j := range s.products {
			p := &s.products[j]
			if x := multiply(p.factors, values) - p.centre; x != 0 {
				row[0], row = entry{j, x}, row[1:]
				p.spread += x * x
				counts[j]++
			}
		}
	}
	for j, count := range counts {
		s.products[j].spread = cmp.Or(math.Sqrt(s.products[j].spread/max(count, 1)), 1)
	}
}

// thinned returns every nth subject, without the values of its variables.
func (s *sample) thinned(n int) *sample {
	few := &sample{followUp: s.followUp, design: s.design, products: s.products, width: s.width}
	for i := 0; i < len(s.subjects); i += n {
		if s.subjects[i].dead {
			few.deaths = append(few.deaths, int32(len(few.subjects)))
		}
		few.subjects, few.entries = append(few.subjects, s.subjects[i]), append(few.entries, s.row(i)...)
	}
	return few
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
