package engine

import (
	"iter"

	"monitord/state"
)

// tally counts by key, and holds no zero count and no zero key.
type tally[K comparable] map[K]int

func (t tally[K]) add(key K, n int) {
	var none K
	if key == none {
		return
	}
	if t[key] += n; t[key] == 0 {
		delete(t, key)
	}
}

func (t tally[K]) merge(other tally[K]) {
	for key, n := range other {
		t.add(key, n)
	}
}

// A patient may have a case in each role, and each may have a problem of each kind.
type (
	role        uint8
	problemKind uint8
)

const (
	baselineRole role = iota
	chartedRole
)

const (
	factsProblem problemKind = iota
	scoreProblem
)

// slotSet has, for each slot, a bit for each role and kind of problem.
// Adding and removing both flip the bit, so sets of changes merge by exclusive or.
type slotSet []uint8

func (s *slotSet) toggle(slot state.Slot, r role, kind problemKind) {
	s.reach(int(slot) + 1)
	(*s)[slot] ^= 1 << (2*uint8(r) + uint8(kind))
}

func (s *slotSet) merge(other slotSet) {
	s.reach(len(other))
	for slot, bits := range other {
		(*s)[slot] ^= bits
	}
}

func (s *slotSet) reach(slots int) { *s = append(*s, make(slotSet, max(0, slots-len(*s)))...) }

// newestFirst yields the slots that have a problem.
func (s slotSet) newestFirst() iter.Seq[state.Slot] {
	return func(yield func(state.Slot) bool) {
		for slot := len(s) - 1; slot >= 0; slot-- {
			if s[slot] != 0 && !yield(state.Slot(slot)) {
				return
			}
		}
	}
}
