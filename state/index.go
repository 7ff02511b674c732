package state

import "encoding/binary"

// indexEntry is a slot, with erasedBit set once the patient is erased.
type indexEntry uint32

const erasedBit indexEntry = 1 << 31

func (e indexEntry) slot() Slot { return Slot(e &^ erasedBit) }

const chunkSlots = 1 << 12

// index leads from the hash of an identifier to its slot, in 24 to 32 bytes a patient where a map takes 25 to 50.
// Nothing leaves it, and the hashes are keyed and so uniform: a table with linear probing will do.
type index struct {
	slots int
	// hashes are by slot, in chunks so that they are never copied.
	hashes []*[chunkSlots]idHash
	// table holds each entry plus one. Its length is a power of two, and at least twice slots.
	table []indexEntry
}

// extend adds slots, whose hashes the caller must then set and place.
func (x *index) extend(slots int) {
	for x.slots = slots; len(x.hashes)*chunkSlots < slots; {
		x.hashes = append(x.hashes, new([chunkSlots]idHash))
	}
	size := max(len(x.table), 16)
	for size < 2*slots {
		size *= 2
	}
	if old := x.table; size > len(old) {
		x.table = make([]indexEntry, size)
		for _, stored := range old {
			if stored != 0 {
				x.place(stored - 1)
			}
		}
	}
}

func (x *index) hashOf(slot Slot) *idHash { return &x.hashes[slot/chunkSlots][slot%chunkSlots] }

// cell returns where a hash's entry is, or would be.
func (x *index) cell(hash idHash) *indexEntry {
	for at := binary.LittleEndian.Uint64(hash[:]); ; at++ {
		cell := &x.table[at&uint64(len(x.table)-1)]
		if *cell == 0 || *x.hashOf((*cell - 1).slot()) == hash {
			return cell
		}
	}
}

// place enters or changes the entry of a slot whose hash is set.
func (x *index) place(e indexEntry) { *x.cell(*x.hashOf(e.slot())) = e + 1 }

// get returns zero for a hash that it lacks.
func (x *index) get(hash idHash) (_ indexEntry, known bool) {
	stored := *x.cell(hash)
	return max(stored, 1) - 1, stored != 0
}

func (x *index) erased(hash idHash) bool {
	entry, _ := x.get(hash)
	return entry&erasedBit != 0
}

// add gives a new hash the next slot.
func (x *index) add(hash idHash) indexEntry {
	entry := indexEntry(x.slots)
	x.extend(x.slots + 1)
	*x.hashOf(entry.slot()) = hash
	x.place(entry)
	return entry
}
