package cusum

import (
	"math"
	"slices"

	"monitord/registry"
)

const pageDays = 64

// Ledger holds one unit's sums for each calendar day. They are integers, so they
// are exact in any order, and the ledgers of disjoint patients add up.
type Ledger struct {
	layout *Layout
	pages  [][]int64 // pageDays rows of layout.columns each; nil where all is zero
	shared []bool    // pages that a View also holds, to be copied before they change
	// touched is the earliest day, since the start, that changed since the last View.
	touched int32
	views   int
}

// NewLedger returns an empty ledger.
func NewLedger(l *Layout) *Ledger { return &Ledger{layout: l} }

// Add enters a case.
func (l *Ledger) Add(e *Entries) { l.post(e.list, 1) }

// Remove takes out a case that was entered with the same entries.
func (l *Ledger) Remove(e *Entries) { l.post(e.list, -1) }

func (l *Ledger) post(entries []entry, sign int64) {
	for _, e := range entries {
		l.touched = min(l.touched, e.day)
		l.page(int(e.day) / pageDays)[int(e.day)%pageDays*l.layout.columns+int(e.column)] += sign * e.amount
	}
}

// Merge adds another ledger of the same layout to l.
func (l *Ledger) Merge(other *Ledger) {
	for number, theirs := range other.pages {
		if theirs == nil {
			continue
		}
		l.touched = min(l.touched, int32(number*pageDays))
		ours := l.page(number)
		for i, amount := range theirs {
			ours[i] += amount
		}
	}
}

// page returns a page that may be written.
func (l *Ledger) page(number int) []int64 {
	for number >= len(l.pages) {
		l.pages, l.shared = append(l.pages, nil), append(l.shared, false)
	}
	if l.pages[number] == nil || l.shared[number] {
		page := make([]int64, pageDays*l.layout.columns)
		copy(page, l.pages[number])
		l.pages[number], l.shared[number] = page, false
	}
	return l.pages[number]
}

// Changed reports whether the ledger has changed since its last View.
func (l *Ledger) Changed() bool { return l.touched != math.MaxInt32 }

// View freezes the ledger as it is now. It copies no sums: a later change copies its own page.
func (l *Ledger) View() *View {
	l.views++
	v := &View{layout: l.layout, pages: slices.Clone(l.pages), touched: l.touched, number: l.views}
	for i := range l.shared {
		l.shared[i] = true
	}
	l.touched = math.MaxInt32
	return v
}

// View is a ledger at one moment. It never changes, and is safe for concurrent use.
type View struct {
	layout *Layout
	pages  [][]int64
	// touched is the earliest day, since the start, that differs from the ledger's View before.
	touched int32
	number  int
}

// row returns a day's columns, or nil where all are zero.
func (v *View) row(day int) []int64 {
	if day/pageDays >= len(v.pages) || v.pages[day/pageDays] == nil {
		return nil
	}
	at := day % pageDays * v.layout.columns
	return v.pages[day/pageDays][at : at+v.layout.columns]
}

// Span returns the first and the last day with a diagnosis or a death, or zeros.
func (v *View) Span() (first, last registry.Date) {
	eventful := func(day int) bool {
		row := v.row(day)
		return row != nil && (row[casesColumn] != 0 || row[deathsColumn] != 0)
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
