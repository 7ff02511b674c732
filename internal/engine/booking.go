package engine

import (
	"sync"

	"monitord/state"
)

// change is one patient's history before and after a batch.
type change struct {
	slot          state.Slot
	before, after history
}

const (
	chunkSize    = 512
	chunksQueued = 16
)

var chunks = sync.Pool{New: func() any { return new([chunkSize]change) }}

// booking enters a batch's changes in the books on a second core, while the first reads and
// writes the store. Both wait mostly for memory. The books are its own until wait returns.
type booking struct {
	filling []change
	full    chan []change
	booked  chan struct{}
}

func (e *Engine) startBooking() *booking {
	b := &booking{full: make(chan []change, chunksQueued), booked: make(chan struct{})}
	go func() {
		defer close(b.booked)
		for chunk := range b.full {
			for _, m := range e.monitors {
				for i := 0; m.book != nil && i < len(chunk); i++ {
					m.book.change(chunk[i].slot, &chunk[i].before, &chunk[i].after)
				}
			}
			chunks.Put((*[chunkSize]change)(chunk[:chunkSize]))
		}
	}()
	return b
}

// next returns a change to fill in before the next call.
func (b *booking) next(slot state.Slot) *change {
	if len(b.filling) == chunkSize {
		b.handOver()
	}
	if b.filling == nil {
		b.filling = chunks.Get().(*[chunkSize]change)[:0]
	}
	b.filling = b.filling[:len(b.filling)+1]
	c := &b.filling[len(b.filling)-1]
	c.slot = slot
	return c
}

func (b *booking) handOver() {
	if b.filling != nil {
		b.full <- b.filling
		b.filling = nil
	}
}

func (b *booking) wait() {
	close(b.full)
	<-b.booked
}
