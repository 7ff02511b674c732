package analysis

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
)

// fan is one group's net survival on one day, at each τ.
type fan struct {
	group     string
	estimates []float64
}

// noteOrder says, for each day, whether the groups keep their order over the range of τ.
func (a *dependenceAnalysis) noteOrder() {
	taus := make([]string, len(a.copulas))
	for k, c := range a.copulas {
		taus[k] = tauName(c)
	}
	for _, day := range a.Days {
		var fans []fan
		for _, row := range a.report.Rows {
			if row.Days != day {
				continue
			}
			if row.Measure == taus[0] {
				fans = append(fans, fan{group: row.Group})
			}
			last := &fans[len(fans)-1]
			last.estimates = append(last.estimates, row.Estimate)
		}
		fans = slices.DeleteFunc(fans, func(f fan) bool { return slices.ContainsFunc(f.estimates, math.IsNaN) })
		if len(fans) > 1 {
			a.report.Notef("on day %d the order of the groups by %s %s", day, a.grouping(), describeOrder(fans, taus))
		}
	}
}

// describeOrder compares the estimates alone, whatever their errors.
func describeOrder(fans []fan, taus []string) string {
	slices.SortStableFunc(fans, func(a, b fan) int { return slices.CompareFunc(b.estimates, a.estimates, cmp.Compare) })
	var names, reversals []string
	apart := true
	for i, better := range fans {
		names = append(names, better.group)
		for _, worse := range fans[i+1:] {
			apart = apart && floats.Min(better.estimates) > floats.Max(worse.estimates)
			for k, tau := range taus {
				if worse.estimates[k] > better.estimates[k] {
					reversals = append(reversals, fmt.Sprintf("%s overtakes %s at %s", worse.group, better.group, tau))
					break
				}
			}
		}
	}
	span := fmt.Sprintf("from %s to %s", taus[0], taus[len(taus)-1])
	switch {
	case len(reversals) > 0:
		return fmt.Sprintf("does not survive %s: %s", span, firstFew(reversals))
	case apart:
		return fmt.Sprintf("survives %s, even if each group has its own tau (best first: %s)", span, firstFew(names))
	}
	return fmt.Sprintf("survives %s, if the groups share one tau (best first: %s)", span, firstFew(names))
}

func firstFew(items []string) string {
	const few = 8
	if len(items) > few {
		return fmt.Sprintf("%s and %d more", strings.Join(items[:few], ", "), len(items)-few)
	}
	return strings.Join(items, ", ")
}
