package cusum

import (
	"runtime"
	"slices"

	"monitord/registry"
)

// Ledger holds one unit's sums for each calendar day. They are integers, so they
// are exact in any order, and the ledgers of disjoint patients add up.
type Ledger struct {
	layout *Layout
	pages  []page // nil where nothing was ever entered
	shared []bool // pages that a View also holds, to be copied before they change
	deaths []deathPage
	// viewed is set while the ledger is as its last View.
	viewed bool
	// wraps counts the times that a sum has passed the end of the integers, upwards less downwards.
	wraps map[cell]int
	// moved is the size of all amounts ever added, and so bounds every sum.
	moved float64
	// overflows holds while checked is set.
	checked, overflows bool
}

// NewLedger returns an empty ledger.
func NewLedger(l *Layout) *Ledger { return &Ledger{layout: l} }

// Add enters a case.
func (l *Ledger) Add(e *Entries) { l.post(e, 1) }

// Remove takes out a case that was entered with the same entries.
func (l *Ledger) Remove(e *Entries) { l.post(e, -1) }

func (l *Ledger) post(entries *Entries, sign int64) {
	for _, d := range entries.deaths {
		if page := l.deathPage(int(d.Date-l.layout.start) / pageDays); sign > 0 {
			page.added = append(page.added, d)
		} else {
			page.removed = append(page.removed, d)
		}
	}
	l.fetch(entries)
	var p *page
	c := cell{page: -1}
	for _, e := range entries.list {
		if number := int(e.day) / pageDays; number != c.page {
			c.page, p = number, l.page(number)
		}
		c.at = int(e.day)%pageDays*l.layout.columns + int(e.column)
		l.add(p, c, sign*e.amount)
	}
}

// fetch reads near where the entries go. Among thousands of ledgers those places are seldom
// in the processor's cache, and so they are waited for all at once, not one after another.
func (l *Ledger) fetch(entries *Entries) {
	var read int64
	for _, e := range entries.list {
		if number := int(e.day) / pageDays; number < len(l.pages) && l.pages[number] != nil {
			p := l.pages[number]
			read += p[0] + p[len(p)*(int(e.day)%pageDays)/pageDays]
		}
	}
	runtime.KeepAlive(read)
}

// Merge adds another ledger of the same layout to l.
func (l *Ledger) Merge(other *Ledger) {
	for number, theirs := range other.deaths {
		if len(theirs.sorted)+len(theirs.added)+len(theirs.removed) == 0 {
			continue
		}
		ours := l.deathPage(number)
		l.page(number) // a View tells changed deaths by their page, though the sums may cancel
		ours.added = append(append(ours.added, theirs.sorted...), theirs.added...)
		ours.removed = append(ours.removed, theirs.removed...)
	}
	for number, theirs := range other.pages {
		for at, amount := range theirs.cells(l.layout.columns) {
			l.add(l.page(number), cell{number, at}, amount)
		}
	}
	for c, wraps := range other.wraps {
		l.carry(c, wraps)
	}
}

// page returns a page that may be written.
func (l *Ledger) page(number int) *page {
	l.viewed, l.checked = false, false
	for number >= len(l.pages) {
		l.pages, l.shared = append(l.pages, nil), append(l.shared, false)
	}
	p := &l.pages[number]
	if *p == nil {
		*p = make(page, l.layout.columns, l.layout.columns+4)
	} else if l.shared[number] {
		*p = p.clone(0)
	}
	l.shared[number] = false
	return p
}

// Changed reports whether the ledger has changed since its last View.
func (l *Ledger) Changed() bool { return !l.viewed }

// View freezes the ledger as it is now. It copies no sums: a later change copies its own page.
func (l *Ledger) View() *View {
	v := &View{layout: l.layout, pages: slices.Clone(l.pages)}
	for i := range l.deaths {
		v.deaths = append(v.deaths, l.deaths[i].settle())
	}
	for i := range l.shared {
		l.shared[i] = true
	}
	l.viewed = true
	return v
}

// View is a ledger at one moment. It never changes, and is safe for concurrent use.
type View struct {
	layout *Layout
	pages  []page
	deaths [][]Death
}

// SameBefore returns a day before which v is known to hold what an earlier view of the same ledger holds.
func (v *View) SameBefore(earlier *View) registry.Date {
	if v == earlier {
		return registry.Forever
	}
	for number := range max(len(v.pages), len(earlier.pages)) {
		if !sameSlice(v.page(number), earlier.page(number)) {
			return v.layout.start + registry.Date(number*pageDays)
		}
	}
	return registry.Forever
}

func (v *View) page(number int) page {
	if number >= len(v.pages) {
		return nil
	}
	return v.pages[number]
}

// row returns a day's columns.
func (v *View) row(day int) row {
	return row{v.page(day / pageDays), day % pageDays * v.layout.columns, v.layout.columns}
}

// Span returns the first and the last day with a diagnosis or a death, or zeros.
func (v *View) Span() (first, last registry.Date) {
	eventful := func(day int) bool {
		row := v.row(day)
		return row.sum(casesColumn) != 0 || row.sum(deathsColumn) != 0
	}
	low, high := 0, len(v.pages)*pageDays-1
	for low <= high && !eventful(low) {
		low++
	}
	if low > high {
		return 0, 0
	}
	for !eventful(high) {
		high--
	}
	return v.layout.start + registry.Date(low), v.layout.start + registry.Date(high)
}
