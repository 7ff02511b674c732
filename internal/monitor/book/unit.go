package book

import (
	"maps"
	"slices"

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
	spellings    Tally[string]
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
	return &Unit{ledger: cusum.NewLedger(b.layout), past: cusum.NewLedger(b.pastLayout), spellings: Tally[string]{}, perYear: Tally[int]{}}
}

func (b *Book) postToUnit(c *registry.Case, sign int, enter func(*Unit)) {
	spelling := b.UnitOf(c)
	switch key := registry.Fold(spelling); key {
	case "":
	case monitor.AllUnits:
		b.Cautions.Add(`cases have the reserved unit "all", and count only in the chart of all units; rename their unit`, sign)
	default:
		if u := b.unit(key); u != nil {
			enter(u)
			u.spellings.Add(spelling, sign)
			if len(u.spellings) == 0 {
				b.dropIfEmpty(key)
			}
		}
	}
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
	u.spellings.merge(other.spellings)
	u.perYear.merge(other.perYear)
}

// Units takes a view of "all", and then of each unit that has charted or baseline cases, in order.
func (b *Book) Units() []*Unit {
	b.all.Key, b.all.Name = monitor.AllUnits, monitor.AllUnits
	units := []*Unit{b.all}
	for _, key := range slices.Sorted(maps.Keys(b.units)) {
		u := b.units[key]
		u.Key, u.Name = key, registry.Spellings(u.spellings).Commonest()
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
