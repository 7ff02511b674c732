package threshold

import (
	"fmt"

	"monitord/lifetable"
	"monitord/registry"
)

// population is the part of the life table that a run can reach. Its strata lie
// end to end on one axis of age, in years.
//
// Deaths are drawn by thinning (Lewis and Shedler): candidates come from the
// ceiling, which needs no calendar, and each is kept with probability rate/ceiling.
type population struct {
	// ceiling has a piece per year of age, with that age's highest rate in any year of the run.
	ceiling curve
	// rates has a row like ceiling for each calendar year, per year at risk.
	rates []float64
	// rowOn is where each day's row of rates begins.
	rowOn []int32
	// span is the most years of age that one follow-up touches.
	span int
}

type stratum struct {
	grid             *lifetable.Grid
	youngest, oldest int // at diagnosis
	origin           int // where age 0 lies on the axis
}

// wholeYears is floor(days/365.25).
func wholeYears(days int) int { return int(uint(4*days) / 1461) }

// rate returns the member's population hazard per year, some days after a diagnosis on a day of the run.
func (p *population) rate(m *member, diagnosed, after int) float64 {
	return p.rates[int(p.rowOn[diagnosed+after])+int(m.stratum)+wholeYears(int(m.ageDays)+after)]
}

// steepestChord returns the highest mean of the ceiling's rate from the diagnosis to any time within so many years.
func (p *population) steepestChord(m *member, years float64) float64 {
	steepest := p.ceiling[int(m.age)].rate
	for age := int(m.age) + 1; float64(age) < m.age+years; age++ {
		until := min(float64(age+1), m.age+years)
		steepest = max(steepest, (p.ceiling[age].at(until)-m.ceilingAtAge)/(until-m.age))
	}
	return steepest
}

func (s *Simulator) tabulatePopulation(sc Scenario) error {
	strata, of, err := stratify(sc)
	if err != nil {
		return err
	}
	p := &s.population
	p.span = wholeYears(s.lastDay+1) + 2
	width := 0
	for _, st := range strata {
		st.origin = width - st.youngest
		width += st.oldest - st.youngest + p.span + 1
	}
	firstYear := sc.Start.Year()
	p.rowOn = make([]int32, 0, s.days+1)
	for year := firstYear; len(p.rowOn) <= s.days; year++ {
		for end := int(registry.NewDate(year+1, 1, 1) - sc.Start); len(p.rowOn) < min(end, s.days+1); {
			p.rowOn = append(p.rowOn, int32(len(p.rates)))
		}
		if err := p.addYear(strata, year); err != nil {
			return err
		}
	}
	for age := range width {
		highest := 0.0
		for at := age; at < len(p.rates); at += width {
			highest = max(highest, p.rates[at])
		}
		p.ceiling = p.ceiling.extend(float64(age), highest)
	}
	for i := range s.members {
		m, c := &s.members[i], &sc.Mix[i]
		m.ageDays, m.stratum = int32(c.Diagnosis-c.Birth), int32(of[i].origin)
		m.age = float64(of[i].origin) + c.Age()
		m.ceilingAtAge = p.ceiling[int(m.age)].at(m.age)
		m.populationSlope = p.steepestChord(m, float64(s.lastDay+1)*yearsPerDay) * yearsPerDay
	}
	return nil
}

// addYear appends a row of rates. Each stratum ends in a zero, which rounding alone can reach.
func (p *population) addYear(strata []*stratum, year int) error {
	for _, st := range strata {
		for age := st.youngest; age < st.oldest+p.span; age++ {
			rate, err := st.grid.Rate(age, year)
			if err != nil {
				return err
			}
			p.rates = append(p.rates, rate)
		}
		p.rates = append(p.rates, 0)
	}
	return nil
}

// stratify returns the strata of the mix, and the stratum of each case.
func stratify(sc Scenario) (strata, of []*stratum, err error) {
	byGrid := map[*lifetable.Grid]*stratum{}
	of = make([]*stratum, len(sc.Mix))
	for i := range sc.Mix {
		c := &sc.Mix[i]
		grid, err := sc.Table.For(c)
		if err != nil {
			return nil, nil, fmt.Errorf("the life table lacks a case of the mix: %w", err)
		}
		if c.Diagnosis < c.Birth {
			return nil, nil, fmt.Errorf("case %d of the mix is diagnosed before birth", i+1)
		}
		age := wholeYears(int(c.Diagnosis - c.Birth))
		st := byGrid[grid]
		if st == nil {
			st = &stratum{grid: grid, youngest: age}
			byGrid[grid] = st
			strata = append(strata, st)
		}
		st.youngest, st.oldest = min(st.youngest, age), max(st.oldest, age)
		of[i] = st
	}
	return strata, of, nil
}
