package cusum

import "monitord/registry"

// Scale multiplies a chart's excess hazards, both λE and λ1, by a factor for each day. Its stretches
// are in order, and the first begins at the start. The layout must keep deaths.
type Scale []Stretch

// Stretch gives the factors from a day on: Times × Daily[i] on day From + i, and past the end of Daily its last.
// Daily is never empty, and never changes.
type Stretch struct {
	From  registry.Date
	Times float64
	Daily []float64
}

// On returns the factor of a day: 1 for an empty Scale.
func (s Scale) On(day registry.Date) float64 {
	for i := len(s) - 1; i >= 0; i-- {
		if stretch := &s[i]; stretch.From <= day {
			return stretch.Times * stretch.Daily[min(int(day-stretch.From), len(stretch.Daily)-1)]
		}
	}
	return 1
}

// sameBefore returns a day before which two scales are known to be the same.
func (s Scale) sameBefore(other Scale) registry.Date {
	for i := range max(len(s), len(other)) {
		switch {
		case i == len(s):
			return other[i].From
		case i == len(other):
			return s[i].From
		case s[i].From != other[i].From || s[i].Times != other[i].Times || !sameSlice(s[i].Daily, other[i].Daily):
			return min(s[i].From, other[i].From)
		}
	}
	return registry.Forever
}

// sameSlice reports whether two slices are one piece of memory.
func sameSlice[S ~[]E, E float64 | int64](a, b S) bool {
	return len(a) == len(b) && (len(a) == 0 || &a[0] == &b[0])
}
