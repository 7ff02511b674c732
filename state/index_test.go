package state

import (
	"encoding/binary"
	"math/rand/v2"
	"testing"
)

func TestTheIndexHoldsWhatAMapDoes(t *testing.T) {
	var x index
	x.extend(0)
	random, want := rand.New(rand.NewPCG(1, 1)), map[idHash]indexEntry{}
	for range 10 * chunkSlots {
		var hash idHash // many share their first half, and the last cell
		binary.LittleEndian.PutUint64(hash[:], (random.Uint64N(chunkSlots)*0x9e3779b97f4a7c15)-1)
		hash[15] = byte(random.IntN(4))
		entry, known := x.get(hash)
		if wanted, has := want[hash]; known != has || entry != wanted || x.erased(hash) != (wanted >= erasedBit) {
			t.Fatalf("%x has the entry %x (%v), want %x (%v)", hash, entry, known, wanted, has)
		}
		if !known {
			if want[hash] = indexEntry(len(want)); x.add(hash) != want[hash] {
				t.Fatalf("%x has not got the next slot", hash)
			}
		} else if random.IntN(4) == 0 {
			want[hash] |= erasedBit
			x.place(want[hash])
		}
	}
}
