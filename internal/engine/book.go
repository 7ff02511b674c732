package engine

import (
	"slices"

	"monitord/baseline"
	"monitord/cusum"
	"monitord/internal/engine/snapshot"
	"monitord/registry"
	"monitord/state"
)

// maxUnits is far above any country's hospitals. More means that `unit` names the wrong attribute.
const maxUnits = 5000

// book is all that one monitor derives from the records. Everything in it is a sum over
// patients, so a book of the changes since a scan began adds to the book of that scan.
type book struct {
	scorer
	// fitted is the stored baseline's fingerprint for each slot, zero where it has no case.
	fitted []uint32
	// partial is set while the book holds only changes, in which counts may be negative.
	partial bool
	// scanned is memory that a scan reuses.
	scanned history

	all          *unit
	units        map[string]*unit // by folded name
	tooManyUnits bool

	leftOut, fatal, cautions tally[string]
	deathsIgnored            int
	// problems holds the slots that have a case left out or a death ignored.
	problems slotSet
	// baselineChanged counts the cases that differ from fitted, and baselineEdits every change to one.
	baselineChanged, baselineEdits int
	baselineCases                  int
	// deaths counts every patient's death by day, under complete_lag.
	deaths tally[registry.Date]
	// deathDays counts the charted deaths by day of the month.
	deathDays tally[int]
}

// unit is one hospital's ledger, and the charts over it.
type unit struct {
	ledger    *cusum.Ledger
	spellings tally[string]
	perYear   tally[int]

	view   *cusum.View
	charts []*cusum.Chart
	// first and last are the days of the view's first and last diagnosis or death.
	first, last registry.Date
}

func newBook(d *definition, model *baseline.Model, fitted []uint32) *book {
	b := &book{
		scorer: scorer{definition: d, model: model}, fitted: fitted, units: map[string]*unit{},
		leftOut: tally[string]{}, fatal: tally[string]{}, cautions: tally[string]{},
		deaths: tally[registry.Date]{}, deathDays: tally[int]{},
	}
	b.all = b.newUnit()
	return b
}

func (b *book) newUnit() *unit {
	return &unit{ledger: cusum.NewLedger(b.layout), spellings: tally[string]{}, perYear: tally[int]{}}
}

// change takes a patient's old history out of the book, and puts the new one in.
func (b *book) change(slot state.Slot, before, after *history) {
	if b.CompleteLag != nil && before.death != after.death {
		b.deaths.add(before.death, -1)
		b.deaths.add(after.death, 1)
	}
	old, had := b.inBaseline(before)
	now, has := b.inBaseline(after)
	if had != has || has && !sameCase(&old, &now) {
		b.changeBaseline(slot, &old, had, &now, has)
	}
	old, had = b.charted(before)
	now, has = b.charted(after)
	if had && has && sameCase(&old, &now) {
		return
	}
	if has {
		b.post(slot, &now, 1)
	}
	if had {
		b.post(slot, &old, -1)
	}
}

func sameCase(a, b *registry.Case) bool {
	return a.Birth == b.Birth && a.Diagnosis == b.Diagnosis && a.Exit == b.Exit && a.Sex == b.Sex && a.Dead == b.Dead &&
		a.DeathIgnored == b.DeathIgnored && a.Conflict == b.Conflict && slices.Equal(a.Attributes, b.Attributes)
}

func (b *book) changeBaseline(slot state.Slot, old *registry.Case, had bool, now *registry.Case, has bool) {
	var oldPrint, newPrint, fitted uint32
	if has {
		newPrint = b.postBaseline(slot, now, 1)
	}
	if had {
		oldPrint = b.postBaseline(slot, old, -1)
	}
	if int(slot) < len(b.fitted) {
		fitted = b.fitted[slot]
	}
	b.baselineChanged += int(flag(newPrint != fitted)) - int(flag(oldPrint != fitted))
	b.baselineEdits += int(flag(newPrint != oldPrint))
}

// postBaseline counts a baseline case, so that a hospital which has fallen silent still has its charts.
func (b *book) postBaseline(slot state.Slot, c *registry.Case, sign int) (fingerprint uint32) {
	if b.noteFacts(slot, baselineRole, c, sign); c.Conflict == "" {
		b.baselineCases += sign
		b.postToUnit(c, sign, func(*unit) {})
	}
	return b.fingerprint(c)
}

// noteFacts counts what is wrong with a case's own facts.
func (b *book) noteFacts(slot state.Slot, r role, c *registry.Case, sign int) {
	switch {
	case c.Conflict != "":
		b.leftOut.add(c.Conflict, sign)
	case c.DeathIgnored:
		b.deathsIgnored += sign
	default:
		return
	}
	b.problems.toggle(slot, r, factsProblem)
}

// post adds a charted case to the ledgers, or with sign −1 takes it out.
func (b *book) post(slot state.Slot, c *registry.Case, sign int) {
	b.noteFacts(slot, chartedRole, c, sign)
	if c.Conflict != "" || b.model == nil {
		return
	}
	v := b.score(c)
	if v.reason != "" {
		b.leftOut.add(v.reason, sign)
		b.problems.toggle(slot, chartedRole, scoreProblem)
		if v.fatal {
			b.fatal.add(v.reason, sign)
		}
		return
	}
	b.cautions.add(v.caution, sign)
	if c.Dead {
		b.deathDays.add(c.Exit.Time().Day(), sign)
	}
	year := c.Diagnosis.Year()
	b.all.post(&b.entries, year, sign)
	b.postToUnit(c, sign, func(u *unit) { u.post(&b.entries, year, sign) })
}

func (b *book) postToUnit(c *registry.Case, sign int, enter func(*unit)) {
	spelling := b.UnitOf(c)
	switch key := registry.Fold(spelling); key {
	case "":
	case snapshot.AllUnits:
		b.cautions.add(`cases have the reserved unit "all", and count only in the chart of all units; rename their unit`, sign)
	default:
		if u := b.unit(key); u != nil {
			enter(u)
			u.spellings.add(spelling, sign)
			b.dropIfEmpty(key)
		}
	}
}

func (u *unit) post(entries *cusum.Entries, year, sign int) {
	u.perYear.add(year, sign)
	if sign > 0 {
		u.ledger.Add(entries)
	} else {
		u.ledger.Remove(entries)
	}
}

// unit returns the unit with a folded name, new if need be, or nil if there are too many.
func (b *book) unit(key string) *unit {
	u := b.units[key]
	if u == nil {
		if b.tooManyUnits = b.tooManyUnits || len(b.units) >= maxUnits; b.tooManyUnits {
			return nil
		}
		u = b.newUnit()
		b.units[key] = u
	}
	return u
}

func (b *book) dropIfEmpty(key string) {
	if !b.partial && len(b.units[key].spellings) == 0 {
		delete(b.units, key)
	}
}

// merge adds another book of the same definition and model.
func (b *book) merge(other *book) {
	b.all.merge(other.all)
	for key, theirs := range other.units {
		if ours := b.unit(key); ours != nil {
			ours.merge(theirs)
			b.dropIfEmpty(key)
		}
	}
	b.tooManyUnits = b.tooManyUnits || other.tooManyUnits
	b.leftOut.merge(other.leftOut)
	b.fatal.merge(other.fatal)
	b.cautions.merge(other.cautions)
	b.deaths.merge(other.deaths)
	b.deathDays.merge(other.deathDays)
	b.problems.merge(other.problems)
	b.deathsIgnored += other.deathsIgnored
	b.baselineChanged += other.baselineChanged
	b.baselineCases += other.baselineCases
}

func (u *unit) merge(other *unit) {
	u.ledger.Merge(other.ledger)
	u.spellings.merge(other.spellings)
	u.perYear.merge(other.perYear)
}
