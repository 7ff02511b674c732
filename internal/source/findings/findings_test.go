package findings

import (
	"fmt"
	"slices"
	"testing"
)

func TestKindsAreGroupedWithTheirFirstRows(t *testing.T) {
	var l List
	l.Add("rare", 1)
	for _, row := range []int64{9, 4, 7, 2} {
		l.Add("common", row)
	}
	if got := l.Lines(); !slices.Equal(got, []string{"4 rows (2, 4, 7, ...): common", "row 1: rare"}) {
		t.Errorf("got %q", got)
	}
}

func TestTheNumberOfKindsIsBounded(t *testing.T) {
	var l List
	for row := range int64(1000) {
		l.Add(fmt.Sprint("kind ", row), row)
	}
	if got := l.Lines(); len(got) != maxKinds+1 || got[0] != "960 rows (40, 41, 42, ...): other reasons" || l.Total() != 1000 {
		t.Errorf("got %d lines, the first %q", len(got), got[0])
	}
}
