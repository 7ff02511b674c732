package cusum

import (
	"math"
	"slices"
)

// maxSum bounds a day's sum, at 2¹⁸ = 262,144. It is half of what the integers hold, so a running sum cannot wrap unseen.
const maxSum = 1 << 62

// cell is one column of one day.
type cell struct{ page, at int }

// add adds to a sum, and counts the times that it wraps. With those the sum is exact, in any order.
func (l *Ledger) add(p *page, c cell, amount int64) {
	l.moved += math.Abs(float64(amount))
	before := p.add(c.at, l.layout.columns, amount)
	if (before+amount < before) != (amount < 0) {
		l.carry(c, int(amount>>63|1))
	}
}

func (l *Ledger) carry(c cell, wraps int) {
	if l.wraps == nil {
		l.wraps = map[cell]int{}
	}
	if l.wraps[c] += wraps; l.wraps[c] == 0 {
		delete(l.wraps, c)
	}
}

// Overflows reports that some day's expected deaths, or the jumps of its deaths, add up to 262,144 or more.
// No chart of the ledger can then be trusted, until the cases that cause it are removed.
func (l *Ledger) Overflows() bool {
	if !l.checked {
		l.checked, l.overflows = true, len(l.wraps) > 0 || l.reachesMaxSum()
	}
	return l.overflows
}

func (l *Ledger) reachesMaxSum() bool {
	if l.moved < maxSum/2 { // by a margin for its rounding
		return false
	}
	// A rate's column holds changes, which run on from day to day. A jump's stands alone.
	sums, runs := make([]int64, l.layout.columns), slices.Repeat([]bool{true}, l.layout.columns)
	for _, chart := range l.layout.charts {
		runs[chart.jump] = false
	}
	for _, page := range l.pages {
		for at, sum := range page.cells(len(sums)) {
			if column := uint32(at) % uint32(len(sums)); runs[column] {
				sums[column] += sum
				sum = sums[column]
			}
			if sum >= maxSum || sum <= -maxSum {
				return true
			}
		}
	}
	return false
}
