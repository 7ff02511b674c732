package engine

import (
	"sync"

	"monitord/internal/monitor/book"
	"monitord/state"
)

// change is one patient's history before and after a batch.
type change struct {
	slot          state.Slot
	before, after book.History
}

const (
	chunkSize    = 512
	chunksQueued = 16
)

var chunks = sync.Pool{New: func() any { return new([chunkSize]change) }}

// changeQueue enters a batch's changes in the books on a second core, while the first reads and
// writes the store. Both wait mostly for memory. The books are its own until wait returns.
type changeQueue struct {
	filling []change
	full    chan []change
	booked  chan struct{}
}

func (e *Engine) newChangeQueue() *changeQueue {
	q := &changeQueue{full: make(chan []change, chunksQueued), booked: make(chan struct{})}
	go func() {
		defer close(q.booked)
		for chunk := range q.full {
			for _, m := range e.monitors {
				for i := 0; m.book != nil && i < len(chunk); i++ {
					m.book.Change(int(chunk[i].slot), &chunk[i].before, &chunk[i].after)
				}
			}
			chunks.Put((*[chunkSize]change)(chunk[:chunkSize]))
		}
	}()
	return q
}

// next returns a change to fill in before the next call.
func (q *changeQueue) next(slot state.Slot) *change {
	if len(q.filling) == chunkSize {
		q.flush()
	}
	if q.filling == nil {
		q.filling = chunks.Get().(*[chunkSize]change)[:0]
	}
	q.filling = q.filling[:len(q.filling)+1]
	c := &q.filling[len(q.filling)-1]
	c.slot = slot
	return c
}

func (q *changeQueue) flush() {
	if q.filling != nil {
		q.full <- q.filling
		q.filling = nil
	}
}

func (q *changeQueue) wait() {
	close(q.full)
	<-q.booked
}
