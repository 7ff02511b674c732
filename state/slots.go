package state

import "math/bits"

const wordSlots = 64

// Slots is a set of slots, with a bit for each. The zero value is empty.
type Slots struct{ words []uint64 }

// NewSet returns an empty set to which each part of the scan may add the slots that it visits, side by side.
func (s *Scan) NewSet() Slots { return Slots{make([]uint64, s.Slots/wordSlots+1)} }

// Add adds a slot.
func (s *Slots) Add(slot Slot) {
	s.reach(int(slot/wordSlots) + 1)
	s.words[slot/wordSlots] |= 1 << (slot % wordSlots)
}

func (s *Slots) has(slot Slot) bool {
	return int(slot/wordSlots) < len(s.words) && s.words[slot/wordSlots]>>(slot%wordSlots)&1 != 0
}

// Merge adds the slots of another set.
func (s *Slots) Merge(other Slots) {
	s.reach(len(other.words))
	for i, word := range other.words {
		s.words[i] |= word
	}
}

// Len counts the slots.
func (s *Slots) Len() (n int) {
	for _, word := range s.words {
		n += bits.OnesCount64(word)
	}
	return n
}

func (s *Slots) reach(words int) {
	if words > len(s.words) {
		s.words = append(s.words, make([]uint64, words-len(s.words))...)
	}
}

// next returns the lowest of the set's slots from one on.
func (s *Slots) next(from Slot) (_ Slot, found bool) {
	for ; int(from/wordSlots) < len(s.words); from += wordSlots - from%wordSlots {
		if rest := s.words[from/wordSlots] >> (from % wordSlots); rest != 0 {
			return from + Slot(bits.TrailingZeros64(rest)), true
		}
	}
	return 0, false
}
