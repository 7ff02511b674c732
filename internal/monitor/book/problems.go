package book

import (
	"iter"
	"maps"
	"slices"

	"monitord/registry"
)

// problem is one bit for each way in which a patient can have a case with a data problem.
type problem uint8

const (
	baselineFacts problem = 1 << iota
	chartedFacts
	unscored
)

// problemSet holds each slot's problems. Adding and removing both flip the bit, so sets of changes merge by exclusive or.
type problemSet map[uint32]problem

func (s problemSet) toggle(slot int, kind problem) {
	if s[uint32(slot)] ^= kind; s[uint32(slot)] == 0 {
		delete(s, uint32(slot))
	}
}

func (s problemSet) merge(other problemSet) {
	for slot, bits := range other {
		s.toggle(int(slot), bits)
	}
}

// ProblemSlots yields the slots that have a case left out, a death ignored or a faulty progression, the highest first.
func (b *Book) ProblemSlots() iter.Seq[int] {
	return func(yield func(int) bool) {
		for _, slot := range slices.Backward(slices.Sorted(maps.Keys(b.problems))) {
			if !yield(int(slot)) {
				return
			}
		}
	}
}

// EachCase visits a patient's baseline case and charted case, with why each is left out, or "".
func (s *Scorer) EachCase(h *History, visit func(c *registry.Case, leftOut string)) {
	if c, ok := s.InBaseline(h); ok {
		visit(&c, c.Conflict)
	}
	if c, ok := s.charted(h); ok && c.Conflict == "" && s.Models != nil {
		visit(&c, s.score(&c).reason)
	} else if ok {
		visit(&c, c.Conflict)
	}
}
