// Package book sums up what one monitor derives from its patients: the units' ledgers, and the
// counts of what is wrong with the data. The daemon and the file commands keep the same book.
//
// It may import the core, stats, source and monitor.
package book

import (
	"fmt"
	"maps"
	"slices"

	"monitord/internal/monitor"
	"monitord/internal/monitor/peers"
	"monitord/registry"
)

// maxUnits is far above any country's hospitals. More means that `unit` names the wrong attribute.
const maxUnits = 5000

// History is what a patient's facts come to.
type History struct {
	Cases   []registry.Case
	Death   registry.Date
	Sources registry.SourceNotes
	// UndatedDeath reports a death that no chart has, for lack of its date.
	UndatedDeath bool
}

// Read takes a patient's history, in memory that it reuses.
func (h *History) Read(p *registry.Patient) {
	h.Cases, h.Death, h.Sources = p.AppendCases(h.Cases[:0]), p.Death(), p.SourceNotes()
	h.UndatedDeath = p.UndatedDeath()
}

// Same reports that no book can tell two histories apart.
func (h *History) Same(other *History) bool {
	return h.Death == other.Death && h.Sources == other.Sources && h.UndatedDeath == other.UndatedDeath &&
		slices.EqualFunc(h.Cases, other.Cases, func(a, b registry.Case) bool { return sameCase(&a, &b) && a.Progression == b.Progression })
}

// undatedAnywhere reports a death with no date, of a patient whose cases are not known well enough to say who selects them.
func (h *History) undatedAnywhere() bool {
	return h.UndatedDeath && (len(h.Cases) == 0 || slices.ContainsFunc(h.Cases, func(c registry.Case) bool { return c.Sex == 0 }))
}

// Book is a sum over patients, so a book of the changes since a scan began adds to the book of that scan.
// A patient is known by a slot: any small number of their own.
type Book struct {
	Scorer
	// Partial is set while the book holds only changes, in which counts may be negative.
	Partial bool
	// fitted are the stored baseline's.
	fitted Fingerprints

	all          *Unit
	units        map[string]*Unit // by folded name
	spellings    map[string]*spelling
	tooManyUnits bool
	comparison   peers.Comparison

	// LeftOut and Cautions count cases by reason.
	LeftOut, Cautions, fatal Tally[string]
	DeathsIgnored            int
	problems                 problemSet

	BaselineCases int
	baselineUnits Tally[string]
	// firstCensus has the baseline cases, and renewalCensus all that a renewal may be fitted on.
	firstCensus, renewalCensus Census
	// unchanged counts the baseline cases that are as they were fitted, and added those that the fit lacked.
	unchanged, added int

	// ChartedDeaths counts deaths by day.
	ChartedDeaths Tally[registry.Date]
	kinds         Tally[deathKind]
	// endured is Σ share × ΛE up to the death, each in steps of shareStep.
	endured int64
}

// New returns an empty book. Without a baseline it scores cases only if the model is pinned.
func New(d *monitor.Definition, base *Baseline) *Book {
	b := &Book{
		Scorer: NewScorer(d, base), units: map[string]*Unit{}, spellings: map[string]*spelling{},
		LeftOut: Tally[string]{}, Cautions: Tally[string]{}, fatal: Tally[string]{},
		ChartedDeaths: Tally[registry.Date]{}, problems: problemSet{}, kinds: Tally[deathKind]{},
		baselineUnits: Tally[string]{}, firstCensus: Census{}, renewalCensus: Census{},
	}
	if base != nil {
		b.fitted = base.Fingerprints
	}
	b.all = b.newUnit()
	return b
}

// Change takes a patient's old history out of the book, and puts the new one in. It does nothing for a patient whom a Router sends elsewhere.
func (b *Book) Change(slot int, before, after *History) {
	if b.Renews() {
		b.countForRenewals(after, 1)
		b.countForRenewals(before, -1)
	}
	b.Cautions.Add(b.crowding(before), -1)
	b.Cautions.Add(b.crowding(after), 1)
	b.Cautions.Add(b.undated(before), -1)
	b.Cautions.Add(b.undated(after), 1)
	old, had := b.InBaseline(before)
	now, has := b.InBaseline(after)
	if had != has || has && !sameCase(&old, &now) {
		if has {
			b.postBaseline(slot, &now, 1)
		}
		if had {
			b.postBaseline(slot, &old, -1)
		}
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

// crowding words a warning of a patient with more cases than one person is likely to have, if the monitor selects any.
func (b *Book) crowding(h *History) string {
	const likely = 20
	if len(h.Cases) > likely && slices.ContainsFunc(h.Cases, func(c registry.Case) bool { return b.Select.Matches(&c) }) {
		return "patients have over 20 cases, of which one at most is charted; is their patient_id a placeholder?"
	}
	return ""
}

// undated words a warning of a death with no date, unless the patient's cases are known, and the monitor selects none.
func (b *Book) undated(h *History) string {
	if h.undatedAnywhere() || h.UndatedDeath && slices.ContainsFunc(h.Cases, func(c registry.Case) bool { return b.Select.Matches(&c) }) {
		return "deaths have no usable date, and are not charted, which flatters their units; correct the rejected records, and send them again"
	}
	return ""
}

func sameCase(a, b *registry.Case) bool {
	return a.Birth == b.Birth && a.Diagnosis == b.Diagnosis && a.Exit == b.Exit && a.Sex == b.Sex && a.Dead == b.Dead &&
		a.DeathIgnored == b.DeathIgnored && a.ProgressionFault == b.ProgressionFault && a.Conflict == b.Conflict &&
		slices.Equal(a.Attributes, b.Attributes)
}

// postBaseline counts a baseline case, so that a hospital which has fallen silent still has its charts.
func (b *Book) postBaseline(slot int, c *registry.Case, sign int) {
	b.noteFacts(slot, baselineFacts, c, sign)
	if c.Conflict == "" {
		b.BaselineCases += sign
		b.baselineUnits.Add(registry.Fold(b.UnitOf(c)), sign)
		b.postPast(c, sign)
	}
	b.firstCensus.Add(c, sign)
	switch fitted := b.fitted.of(slot); {
	case fitted == 0:
		b.added += sign
	case fitted == b.Fingerprint(c):
		b.unchanged += sign
	}
}

// BaselineUnits counts the baseline cases by folded unit.
func (b *Book) BaselineUnits() map[string]int { return maps.Clone(b.baselineUnits) }

// postPast enters a baseline case in the ledgers of the past, where they are kept and it can be scored.
func (b *Book) postPast(c *registry.Case, sign int) {
	enter := func(*Unit) {}
	if b.pastLayout != nil && b.Models != nil && c.Diagnosis >= b.pastStart {
		if v := b.score(c); v.reason == "" {
			enter = func(u *Unit) { post(u.past, &b.entries, sign) }
		} else if v.fatal {
			b.fatal.Add(v.reason, sign)
		}
	}
	enter(b.all)
	b.postToUnit(c, sign, enter)
}

// BaselineChanged counts the baseline cases added, changed or removed since the fit, which had so many.
func (b *Book) BaselineChanged(fitted int) int { return b.added + fitted - b.unchanged }

// noteFacts counts what is wrong with a case's own facts.
func (b *Book) noteFacts(slot int, kind problem, c *registry.Case, sign int) {
	switch {
	case c.Conflict != "":
		b.LeftOut.Add(c.Conflict, sign)
	case c.DeathIgnored:
		b.DeathsIgnored += sign
	case c.ProgressionFault == 0:
		return
	}
	b.problems.toggle(slot, kind)
	if kind == chartedFacts {
		b.Cautions.Add(b.bias(c), sign)
	}
}

// bias words, to follow a number, a data problem that can only take an outcome off the charts. One is worth a warning.
func (b *Book) bias(c *registry.Case) string {
	switch {
	case b.Outcome != monitor.OutcomeProgression:
		if c.Conflict != "" && c.Dead && c.Exit < c.Diagnosis {
			return "deaths are dated before their diagnosis, and are not charted, which flatters their units; correct the dates"
		}
	case c.ProgressionFault != 0:
		return "cases may lack their progression on the charts until it is corrected: " + c.ProgressionFault.String()
	}
	return ""
}

// post adds a charted case to the ledgers, or with sign −1 takes it out.
func (b *Book) post(slot int, c *registry.Case, sign int) {
	b.noteFacts(slot, chartedFacts, c, sign)
	if c.Conflict != "" {
		return
	}
	if c.Dead {
		b.ChartedDeaths.Add(c.Exit, sign)
	}
	if b.Models == nil {
		return
	}
	v := b.score(c)
	if v.reason != "" {
		b.LeftOut.Add(v.reason, sign)
		b.problems.toggle(slot, unscored)
		if v.fatal {
			b.fatal.Add(v.reason, sign)
		}
		return
	}
	b.Cautions.Add(v.caution, sign)
	year := c.Diagnosis.Year()
	b.postKind(c, sign)
	b.all.post(&b.entries, year, sign)
	b.postToUnit(c, sign, func(u *Unit) { u.post(&b.entries, year, sign) })
}

// Merge adds another book of the same definition and baseline.
func (b *Book) Merge(other *Book) {
	b.all.merge(other.all)
	for key, theirs := range other.units {
		if ours := b.unit(key); ours != nil {
			ours.merge(theirs)
			for _, s := range theirs.spellings {
				b.count(b.spelling(s.text), s.cases)
			}
			b.dropIfEmpty(key)
		}
	}
	b.tooManyUnits = b.tooManyUnits || other.tooManyUnits
	b.LeftOut.merge(other.LeftOut)
	b.fatal.merge(other.fatal)
	b.Cautions.merge(other.Cautions)
	b.ChartedDeaths.merge(other.ChartedDeaths)
	b.kinds.merge(other.kinds)
	b.endured += other.endured
	b.problems.merge(other.problems)
	b.DeathsIgnored += other.DeathsIgnored
	b.BaselineCases += other.BaselineCases
	b.baselineUnits.merge(other.baselineUnits)
	b.firstCensus.merge(other.firstCensus)
	b.renewalCensus.merge(other.renewalCensus)
	b.added += other.added
	b.unchanged += other.unchanged
}

// DeathsIn counts the charted cases' deaths in the window of a year's model.
func (b *Book) DeathsIn(year int) (deaths int) {
	from, to := b.Window(year)
	for day, n := range b.ChartedDeaths {
		if from <= day && day <= to {
			deaths += n
		}
	}
	return deaths
}

// Failure is why no chart of the book can be trusted, or "".
func (b *Book) Failure() string {
	switch {
	case b.tooManyUnits:
		return fmt.Sprintf("the attribute %q has more than %d values; correct `unit` or the data, and start again", b.Unit, maxUnits)
	case len(b.fatal) > 0:
		return slices.Min(slices.Collect(maps.Keys(b.fatal)))
	case b.overflows():
		return "one day's expected deaths, or the jumps of its deaths, add up to over 262,144, which is more than a chart can hold; " +
			"check the model, the charts' alternatives and the dates"
	}
	return ""
}
