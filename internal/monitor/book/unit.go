package book

import (
	"maps"
	"slices"
	"strings"

	"monitord/cusum"
	"monitord/internal/monitor"
	"monitord/internal/monitor/limits"
	"monitord/internal/monitor/peers"
	"monitord/registry"
	"monitord/threshold"
)

// Unit is one hospital's part of a book.
type Unit struct {
	// past is the ledger of the baseline cases. It is empty unless the monitor compares its units.
	ledger, past *cusum.Ledger
	spellings    []*spelling
	perYear      Tally[int]

	// The rest is as of the last call to Units.

	// Key is the folded name, and Name the commonest spelling.
	Key, Name      string
	View, pastView *cusum.View
	// First and Last are the days of the first and last diagnosis or death.
	First, Last registry.Date
	// Charts and Totals are where whoever draws the unit keeps their work.
	Charts []*cusum.Chart
	Totals *cusum.Chart
}

func (b *Book) newUnit() *Unit {
	return &Unit{ledger: cusum.NewLedger(b.layout), past: cusum.NewLedger(b.pastLayout), perYear: Tally[int]{}}
}

// spelling counts the cases with one way of writing a unit's name.
type spelling struct {
	text  string
	unit  *Unit
	cases int
}

func (b *Book) postToUnit(c *registry.Case, sign int, enter func(*Unit)) {
	text := b.UnitOf(c)
	if s := b.spelling(text); s != nil {
		enter(s.unit)
		if b.count(s, sign); s.cases == 0 {
			b.dropIfEmpty(s.unit.Key)
		}
	} else if registry.Fold(text) == monitor.AllUnits {
		b.Cautions.Add(`cases have the reserved unit "all", and count only in the chart of all units; rename their unit`, sign)
	}
}

// spelling returns a count, new if need be, or nil if the text gets no unit of its own.
func (b *Book) spelling(text string) *spelling {
	if s := b.spellings[text]; s != nil || text == "" {
		return s
	}
	text = strings.Clone(text) // not to hold on to a patient's record
	key := registry.Fold(text)
	if key == "" || key == monitor.AllUnits || b.unit(key) == nil {
		return nil
	}
	s := &spelling{text: text, unit: b.units[key]}
	b.spellings[text], s.unit.spellings = s, append(s.unit.spellings, s)
	return s
}

func (b *Book) count(s *spelling, cases int) {
	if s.cases += cases; s.cases == 0 {
		delete(b.spellings, s.text)
		s.unit.spellings = slices.DeleteFunc(s.unit.spellings, func(other *spelling) bool { return other == s })
	}
}

func (u *Unit) commonestSpelling() string {
	counts := registry.Spellings{}
	for _, s := range u.spellings {
		counts[s.text] = s.cases
	}
	return counts.Commonest()
}

func (u *Unit) post(entries *cusum.Entries, year, sign int) {
	u.perYear.Add(year, sign)
	post(u.ledger, entries, sign)
}

func post(ledger *cusum.Ledger, entries *cusum.Entries, sign int) {
	if sign > 0 {
		ledger.Add(entries)
	} else {
		ledger.Remove(entries)
	}
}

// unit returns the unit with a folded name, new if need be, or nil if there are too many.
func (b *Book) unit(key string) *Unit {
	if u := b.units[key]; u != nil {
		return u
	}
	if b.tooManyUnits || len(b.units) >= maxUnits {
		b.tooManyUnits = true
		return nil
	}
	b.units[key] = b.newUnit()
	b.units[key].Key = key
	return b.units[key]
}

func (b *Book) dropIfEmpty(key string) {
	if !b.Partial && len(b.units[key].spellings) == 0 {
		delete(b.units, key)
	}
}

func (b *Book) overflows() bool {
	overflows := func(u *Unit) bool { return u.ledger.Overflows() || u.past.Overflows() }
	for _, u := range b.units {
		if overflows(u) {
			return true
		}
	}
	return overflows(b.all)
}

func (u *Unit) merge(other *Unit) {
	u.ledger.Merge(other.ledger)
	u.past.Merge(other.past)
	u.perYear.merge(other.perYear)
}

// Units takes a view of "all", and then of each unit that has charted or baseline cases, in order.
func (b *Book) Units() []*Unit {
	b.all.Key, b.all.Name = monitor.AllUnits, monitor.AllUnits
	units := []*Unit{b.all}
	for _, key := range slices.Sorted(maps.Keys(b.units)) {
		u := b.units[key]
		u.Name = u.commonestSpelling()
		units = append(units, u)
	}
	for _, u := range units {
		if u.ledger.Changed() {
			u.View = u.ledger.View()
			u.First, u.Last = u.View.Span()
		}
		if u.past.Changed() {
			u.pastView = u.past.View()
		}
	}
	return units
}

// Compare sets the units against each other through a day. It returns nil unless the monitor compares them.
func (b *Book) Compare(units []*Unit, through registry.Date) *peers.Result {
	if !b.Compares() {
		return nil
	}
	ledgers := make([]peers.Ledgers, len(units))
	for i, u := range units {
		ledgers[i] = peers.Ledgers{Key: u.Key, Charted: u.View, Past: u.pastView}
	}
	return b.comparison.Update(b.Definition, b.Models, ledgers, through)
}

// YearlyPower is the Power of the last call to Compare.
func (b *Book) YearlyPower(change threshold.Change) [][]*threshold.Detection {
	return b.comparison.Power(change)
}

// Volumes counts each unit's cases by calendar year.
func Volumes(units []*Unit) map[string]limits.Volume {
	volumes := make(map[string]limits.Volume, len(units))
	for _, u := range units {
		volumes[u.Key] = limits.Volume{First: u.First, ByYear: maps.Clone(u.perYear)}
	}
	return volumes
}

// YearCount is a number of cases diagnosed in a calendar year.
type YearCount struct{ Year, Cases int }

// YearsWithoutUnits lists the years in which more than a share of the charted cases, and more than a few, are in no unit.
func (b *Book) YearsWithoutUnits(share float64) (years []YearCount) {
	const few = 5
	if b.Unit == "" {
		return nil
	}
	for _, year := range slices.Sorted(maps.Keys(b.all.perYear)) {
		cases := b.all.perYear[year]
		for _, u := range b.units {
			cases -= u.perYear[year]
		}
		if cases > few && float64(cases) > share*float64(b.all.perYear[year]) {
			years = append(years, YearCount{year, cases})
		}
	}
	return years
}
