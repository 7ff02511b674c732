package state

import "encoding/binary"

const (
	// cacheBudget holds about six million narrow records. Others are read from Pebble.
	cacheBudget = 512 << 20
	chunkBytes  = 1 << 20
	// A cell is a two-byte length and a record, in a whole number of grains.
	grainBytes   = 8
	maxCellBytes = 2 << 10
)

// recordCache keeps patients' records in memory, so that an event's cost depends neither on how
// many are stored nor on how old its patient is. It holds next to no pointers for the collector:
// in BenchmarkCache, a slice for each record takes 1.35 times the memory and over 10 times as long to collect.
type recordCache struct {
	budget int
	// cells has each slot's place in grains, plus one; zero is "not cached".
	cells  []uint32
	chunks [][]byte
	// free holds the cells that records have left, by their size in grains.
	free [maxCellBytes/grainBytes + 1][]uint32
}

func grains(record []byte) int { return (2 + len(record) + grainBytes - 1) / grainBytes }

func (c *recordCache) at(cell uint32) []byte {
	offset := int(cell-1) * grainBytes
	return c.chunks[offset/chunkBytes][offset%chunkBytes:]
}

// get returns a slot's record, valid until the next put, or nil.
func (c *recordCache) get(slot Slot) []byte {
	if int(slot) >= len(c.cells) || c.cells[slot] == 0 {
		return nil
	}
	cell := c.at(c.cells[slot])
	return cell[2 : 2+binary.LittleEndian.Uint16(cell)]
}

// put replaces a slot's record. If the new one is empty or finds no room, the slot is not cached.
func (c *recordCache) put(slot Slot, record []byte) {
	if old := c.get(slot); old != nil {
		clear(old)
		c.free[grains(old)] = append(c.free[grains(old)], c.cells[slot])
		c.cells[slot] = 0
	}
	if len(record) == 0 || grains(record) >= len(c.free) {
		return
	}
	if cell := c.allocate(grains(record)); cell != 0 {
		c.cells = append(c.cells, make([]uint32, max(0, int(slot)+1-len(c.cells)))...)
		c.cells[slot] = cell
		binary.LittleEndian.PutUint16(c.at(cell), uint16(len(record)))
		copy(c.at(cell)[2:], record)
	}
}

func (c *recordCache) allocate(size int) (cell uint32) {
	if free := c.free[size]; len(free) > 0 {
		cell, c.free[size] = free[len(free)-1], free[:len(free)-1]
		return cell
	}
	last := len(c.chunks) - 1
	if last < 0 || len(c.chunks[last])+size*grainBytes > chunkBytes {
		if len(c.chunks)*chunkBytes >= c.budget {
			return 0
		}
		c.chunks, last = append(c.chunks, make([]byte, 0, chunkBytes)), last+1
	}
	used := len(c.chunks[last])
	c.chunks[last] = c.chunks[last][:used+size*grainBytes]
	return uint32((last*chunkBytes+used)/grainBytes) + 1
}
