package book

import "slices"

// Fingerprints are those of some patients' baseline cases, in order of slot. Each word has
// the slot in its upper half. That is part of the stored format.
type Fingerprints []uint64

// With adds the fingerprint of a higher slot than all before.
func (f Fingerprints) With(slot int, fingerprint uint32) Fingerprints {
	return append(f, uint64(slot)<<32|uint64(fingerprint))
}

// At returns the i-th.
func (f Fingerprints) At(i int) (slot int, fingerprint uint32) { return int(f[i] >> 32), uint32(f[i]) }

// of returns a slot's fingerprint, or zero.
func (f Fingerprints) of(slot int) uint32 {
	if i, _ := slices.BinarySearch(f, uint64(slot)<<32); i < len(f) && int(f[i]>>32) == slot {
		return uint32(f[i])
	}
	return 0
}
