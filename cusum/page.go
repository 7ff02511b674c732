package cusum

import (
	"iter"
	"math/bits"
	"slices"
)

// A page's days are as many as a word's bits, so it has a word of marks for each column.
const pageDays = 64

// page holds the sums of pageDays days, and takes room only for those that are not zero. Its cells are numbered
// day by day, and within a day by column. It starts with a bit to mark each cell; the marked cells' sums follow in order.
type page []int64

// has reports whether a cell's sum is not zero. The page may be nil.
func (p page) has(cell int) bool { return p != nil && p[uint(cell)/64]>>(uint(cell)%64)&1 != 0 }

// place returns where a cell's sum is, or would be.
func (p page) place(cell, columns int) int {
	word := uint(cell) / 64
	at := columns + bits.OnesCount64(uint64(p[word])&(1<<(uint(cell)%64)-1))
	for _, marks := range p[:word] {
		at += bits.OnesCount64(uint64(marks))
	}
	return at
}

func (p page) sum(cell, columns int) int64 {
	if !p.has(cell) {
		return 0
	}
	return p[p.place(cell, columns)]
}

// add adds to a cell, and returns its sum before that.
func (p *page) add(cell, columns int, amount int64) (before int64) {
	at, had := p.place(cell, columns), p.has(cell)
	if had {
		before = (*p)[at]
	}
	switch after := before + amount; {
	case had && after != 0:
		(*p)[at] = after
		return before
	case had:
		*p = slices.Delete(*p, at, at+1)
	case after == 0:
		return 0
	default:
		if len(*p) == cap(*p) {
			*p = p.clone(len(*p) / 8) // append would double it
		}
		*p = (*p)[:len(*p)+1]
		copy((*p)[at+1:], (*p)[at:])
		(*p)[at] = after
	}
	(*p)[uint(cell)/64] ^= 1 << (uint(cell) % 64)
	return before
}

// clone returns a copy with room for more sums.
func (p page) clone(more int) page { return append(slices.Grow(page(nil), len(p)+more+4), p...) }

// cells yields those that are not zero, in order, with their sums.
func (p page) cells(columns int) iter.Seq2[int, int64] {
	return func(yield func(int, int64) bool) {
		for word, at := 0, columns; at < len(p); word++ {
			for marks := uint64(p[word]); marks != 0; marks, at = marks&(marks-1), at+1 {
				if !yield(64*word+bits.TrailingZeros64(marks), p[at]) {
					return
				}
			}
		}
	}
}

// row is one day of a page.
type row struct {
	page           page
	first, columns int
}

func (r row) sum(column int) int64 { return r.page.sum(r.first+column, r.columns) }
