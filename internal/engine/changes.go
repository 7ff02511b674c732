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
			for i := range chunk {
				e.book(&chunk[i])
			}
			chunks.Put((*[chunkSize]change)(chunk[:chunkSize]))
		}
	}()
	return q
}

// book gives a change to the monitors that it concerns. Those with no book yet will find it in their scan.
func (e *Engine) book(c *change) {
	if c.before.Same(&c.after) {
		return
	}
	all := &e.everyone
	if all.Everyone != nil {
		all.Change(&c.before, &c.after)
		all.deathsMoved = all.deathsMoved || c.before.Death != c.after.Death
		all.sourcesMoved = all.sourcesMoved || c.before.Sources != c.after.Sources
	}
	for _, to := range e.router.Route(&c.before, &c.after) {
		if m := e.monitors[to]; m.book != nil {
			m.patients.Add(c.slot)
			m.book.Change(int(c.slot), &c.before, &c.after)
			m.wake()
			e.work.booked++
		}
	}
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
