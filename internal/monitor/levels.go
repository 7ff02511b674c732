package monitor

import (
	"cmp"
	"maps"
	"slices"
	"strconv"

	"monitord/registry"
)

// UnknownLevel is the level of a blank.
const UnknownLevel = "unknown"

// AgeGroups are those of the International Cancer Survival Standards, the first extended down to birth.
var AgeGroups = [...]string{"0-44", "45-54", "55-64", "65-74", "75+"}

// Levels are the values that an attribute takes, in order. For age they are AgeGroups.
type Levels struct {
	attribute string
	Names     []string
	index     map[string]int // by each spelling met
}

// NewLevels returns the levels of an attribute over some samples.
func NewLevels(attribute string, samples ...[]registry.Case) *Levels {
	l := &Levels{attribute: attribute, index: map[string]int{}}
	counts := registry.Spellings{}
	for _, cases := range samples {
		for i := range cases {
			counts[l.spelling(&cases[i])]++
		}
	}
	byKey := map[string]registry.Spellings{}
	for spelling, n := range counts {
		key := registry.Fold(spelling)
		if byKey[key] == nil {
			byKey[key] = registry.Spellings{}
		}
		byKey[key][spelling] = n
	}
	for i, key := range slices.SortedFunc(maps.Keys(byKey), compareLevels) {
		l.Names = append(l.Names, byKey[key].Commonest())
		for spelling := range byKey[key] {
			l.index[spelling] = i
		}
	}
	return l
}

func (l *Levels) spelling(c *registry.Case) string {
	if l.attribute == "age" {
		return AgeGroups[min(max(0, int(c.Age())-35)/10, len(AgeGroups)-1)]
	}
	return cmp.Or(c.Value(l.attribute), UnknownLevel)
}

// Of returns the place in Names of a case of the samples.
func (l *Levels) Of(c *registry.Case) int { return l.index[l.spelling(c)] }

// compareLevels puts numbers first, in their own order.
func compareLevels(a, b string) int {
	x, errA := strconv.ParseFloat(a, 64)
	y, errB := strconv.ParseFloat(b, 64)
	switch {
	case errA == nil && errB == nil && x != y:
		return cmp.Compare(x, y)
	case errA == nil && errB != nil:
		return -1
	case errA != nil && errB == nil:
		return 1
	}
	return cmp.Compare(a, b)
}
