package lifetable

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// oldestAge is where national tables run out of people. A gap from here on takes the rate of the age below.
const oldestAge = 100

// Merge joins tables of different sexes, years or strata. Cells that two of them give must agree.
func Merge(tables ...*Table) (*Table, error) {
	if len(tables) == 0 {
		return nil, errors.New("no life table given")
	}
	if len(tables) == 1 {
		return tables[0], nil
	}
	return assemble(tables)
}

// assemble builds the grids from the parts' schedules.
func assemble(parts []*Table) (*Table, error) {
	t := &Table{dimensions: parts[0].dimensions, strata: map[string]*bySex{}}
	var names []string
	for _, part := range parts {
		if !slices.Equal(part.dimensions, t.dimensions) {
			return nil, fmt.Errorf("life table %s is divided by %q, but %s by %q: give them the same match or for", parts[0].name, t.dimensions, part.name, part.dimensions)
		}
		names, t.notes = appendNew(names, part.name), appendNew(t.notes, part.notes...)
		t.own = appendNew(t.own, part.own...)
		t.holdFrom, t.codes = cmp.Or(t.holdFrom, part.holdFrom), appendNew(t.codes, part.codes...)
		t.schedules, t.fillYears = append(t.schedules, part.schedules...), t.fillYears || part.fillYears
	}
	t.name, t.doubts = strings.Join(names, " + "), slices.Clone(t.own)
	joined, err := t.joinSchedules()
	if err != nil {
		return nil, err
	}
	for len(joined) > 0 {
		first := joined[0]
		n := 1
		for n < len(joined) && joined[n].stratum == first.stratum && joined[n].sex == first.sex {
			n++
		}
		if t.strata[first.stratum] == nil {
			t.strata[first.stratum] = &bySex{}
		}
		t.strata[first.stratum][first.sex], joined = t.newGrid(joined[:n]), joined[n:]
	}
	t.only = t.strata[""]
	t.noStratum = fmt.Errorf("%w for the case's %s", ErrNoStratum, strings.Join(t.dimensions, " and "))
	t.judge()
	return t, nil
}

func appendNew[T comparable](list []T, items ...T) []T {
	for _, item := range items {
		if !slices.Contains(list, item) {
			list = append(list, item)
		}
	}
	return list
}

// joinSchedules returns one schedule for each stratum, single sex and period, in that order.
func (t *Table) joinSchedules() ([]*schedule, error) {
	var joined []*schedule
	byKey := map[scheduleKey]*schedule{}
	for _, s := range t.schedules {
		for _, sex := range []sexes{female, male} {
			if s.sex != sex && s.sex != bothSexes {
				continue
			}
			key := scheduleKey{s.stratum, sex, s.period}
			into := byKey[key]
			if into == nil {
				byKey[key] = &schedule{scheduleKey: key, source: s.source, rates: slices.Clone(s.rates), rows: slices.Clone(s.rows), open: s.open}
				joined = append(joined, byKey[key])
				continue
			}
			into.open = into.open || s.open
			for age, rate := range s.rates {
				if clash := into.set(age, rate, s.rows[age]); clash {
					return nil, fmt.Errorf("life table %s, row %d, and %s, row %d, give different values for %s, age %d, year %s: keep one, or tell them apart with sheet, sex or for",
						into.source, into.rows[age], s.source, s.rows[age], describeStratum(sex, t.dimensions, s.stratum), age, s.period)
				}
			}
		}
	}
	slices.SortFunc(joined, func(a, b *schedule) int {
		return cmp.Or(cmp.Compare(a.stratum, b.stratum), cmp.Compare(a.sex, b.sex), cmp.Compare(a.period.from, b.period.from), cmp.Compare(a.period.to, b.period.to))
	})
	return joined, nil
}

// newGrid lays out the schedules of one sex and stratum, which are in order of period.
func (t *Table) newGrid(schedules []*schedule) *Grid {
	first := schedules[0]
	g := &Grid{firstYear: first.period.from, ages: 1, table: t.name, who: describeStratum(first.sex, t.dimensions, first.stratum)}
	if t.holdFrom != 0 && t.holdFrom < g.firstYear {
		g.firstYear = t.holdFrom
		t.doubts = appendNew(t.doubts, doubt{text: fmt.Sprintf("life table %s begins in %d: its first rates are used for the years from %d (hold_from)", t.name, first.period.from, t.holdFrom)})
	}
	for _, s := range schedules {
		g.years, g.ages = max(g.years, s.period.to-g.firstYear+1), max(g.ages, s.lastKnownAge()+1)
	}
	const oldEnough = 85 // an earlier open band is too coarse to pass without a word
	g.open = g.ages > oldEnough && !slices.ContainsFunc(schedules, func(s *schedule) bool { return !s.open || s.lastKnownAge() < len(s.rates)-1 })
	chosen := make([]*schedule, g.years)
	for _, s := range schedules {
		for year := s.period.from; year <= s.period.to; year++ {
			if rival := chosen[year-g.firstYear]; rival == nil || s.period.suits(year, rival.period) {
				chosen[year-g.firstYear] = s
			}
		}
	}
	g.rates = slices.Repeat([]float64{hole}, g.years*g.ages)
	for i := range chosen {
		if held := first.period.from - g.firstYear; i < held {
			chosen[i] = chosen[held]
		} else if chosen[i] == nil && t.fillYears {
			chosen[i] = chosen[i-1]
		}
		if chosen[i] != nil && chosen[i].fill(g.rates[i*g.ages:][:g.ages]) {
			t.notes = appendNew(t.notes, fmt.Sprintf("%s: missing cells at age %d or more take the rate of the age below", t.name, oldestAge))
		}
	}
	return g
}

// suits reports whether p describes a year at least as well as q: it is shorter, or else centred as near.
func (p period) suits(year int, q period) bool {
	offCentre := func(p period) int { return max(p.from+p.to-2*year, 2*year-p.from-p.to) }
	return cmp.Or(cmp.Compare(p.to-p.from, q.to-q.from), cmp.Compare(offCentre(p), offCentre(q))) <= 0
}

func (s *schedule) lastKnownAge() int {
	age := len(s.rates) - 1
	for age >= 0 && s.rates[age] == hole {
		age--
	}
	return age
}

// fill writes the rates of one year, and reports whether it closed a gap among the oldest.
func (s *schedule) fill(rates []float64) (closedGap bool) {
	copy(rates, s.rates)
	for age := 1; age < len(rates); age++ {
		switch {
		case rates[age] != hole || rates[age-1] == hole:
		case s.open && age >= len(s.rates)-1:
			rates[age] = rates[age-1]
		case age >= oldestAge:
			rates[age], closedGap = rates[age-1], true
		}
	}
	return closedGap
}
