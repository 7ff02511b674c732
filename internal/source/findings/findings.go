// Package findings groups what was noticed about a file's rows by kind, in bounded memory.
// It may import registry and the rest of source.
package findings

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

const (
	maxExamples = 3
	// maxKinds bounds the list where the kinds quote a column of free text.
	maxKinds  = 40
	otherKind = "other reasons"
)

// List counts findings. The zero value is ready to use.
type List struct {
	groups []Group
	total  int64
}

// Group is all the findings of one kind.
type Group struct {
	Kind  string
	Count int64
	// Rows are the first few on which it was found.
	Rows []int64
}

// Add counts a finding on a row.
func (l *List) Add(kind string, row int64) {
	l.total++
	i := l.index(kind)
	if i < 0 && len(l.groups) >= maxKinds {
		kind = otherKind
		i = l.index(kind)
	}
	if i < 0 {
		i, l.groups = len(l.groups), append(l.groups, Group{Kind: kind})
	}
	g := &l.groups[i]
	g.Count++
	if len(g.Rows) < maxExamples || row < g.Rows[maxExamples-1] {
		if at, known := slices.BinarySearch(g.Rows, row); !known {
			g.Rows = slices.Insert(g.Rows, at, row)
			g.Rows = g.Rows[:min(len(g.Rows), maxExamples)]
		}
	}
}

func (l *List) index(kind string) int {
	for i := range l.groups {
		if l.groups[i].Kind == kind {
			return i
		}
	}
	return -1
}

// Total returns the number of findings.
func (l *List) Total() int64 { return l.total }

// Lines describes each kind, the commonest first.
func (l *List) Lines() []string {
	var lines []string
	byCount := func(a, b Group) int { return cmp.Or(cmp.Compare(b.Count, a.Count), cmp.Compare(a.Rows[0], b.Rows[0])) }
	for _, g := range slices.SortedStableFunc(slices.Values(l.groups), byCount) {
		lines = append(lines, g.String())
	}
	return lines
}

// String reads like "12 rows (3, 7, 9, ...): sex is blank".
func (g Group) String() string {
	if g.Count == 1 {
		return fmt.Sprintf("row %d: %s", g.Rows[0], g.Kind)
	}
	var rows []string
	for _, row := range g.Rows {
		rows = append(rows, strconv.FormatInt(row, 10))
	}
	if g.Count > int64(len(rows)) {
		rows = append(rows, "...")
	}
	return fmt.Sprintf("%d rows (%s): %s", g.Count, strings.Join(rows, ", "), g.Kind)
}

// Count reads like "1 case" or "3 cases".
func Count[N int | int64](n N, noun string) string {
	if n == 1 {
		return "1 " + noun
	}
	return fmt.Sprintf("%d %ss", n, noun)
}

// Labelled is Lines for a list of one kind, which is named only now.
func (l *List) Labelled(kind string) (lines []string) {
	for _, g := range l.groups {
		g.Kind = kind
		lines = append(lines, g.String())
	}
	return lines
}
