package cohort

import (
	"fmt"

	"monitord/internal/monitor"
	"monitord/registry"
)

// Incomparable says why the units that an attribute names cannot be compared with each other, or returns "".
// It goes by the cases diagnosed from a day on, where the charts go by each year's expected deaths.
func Incomparable(cases []registry.Case, attribute string, from registry.Date) string {
	sizes, largest, total := map[string]int{}, 0, 0
	for i := range cases {
		if key := registry.Fold(cases[i].Value(attribute)); cases[i].Diagnosis >= from && key != "" && key != monitor.AllUnits {
			sizes[key]++
			largest, total = max(largest, sizes[key]), total+1
		}
	}
	switch {
	case len(sizes) < 3:
		return "there are fewer than three units"
	case 3*largest > 2*total:
		return fmt.Sprintf("one unit has over two thirds of the cases (%d of %d)", largest, total)
	}
	return ""
}
