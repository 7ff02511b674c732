package ingest

import (
	"context"
	"errors"
	"maps"
	"sync"

	"monitord/internal/source/kafkaclient"
)

type positionMap = map[kafkaclient.Name]Position

// consumerProgress is what a consumer's goroutines share.
type consumerProgress struct {
	mutex   sync.Mutex
	changed chan struct{} // closed and replaced whenever a wait may be over

	fetched   positionMap // handed to the queue
	stored    positionMap // made durable by the sink
	ends      map[kafkaclient.Name]int64
	session   *consumerSession // the latest whose positions were checked
	connected bool
	outage    error
	stopped   error
}

func newConsumerProgress(from []Position) *consumerProgress {
	stored := positionMap{}
	for _, p := range from {
		stored[p.name()] = p
	}
	return &consumerProgress{
		changed: make(chan struct{}), stored: stored, fetched: maps.Clone(stored), ends: map[kafkaclient.Name]int64{},
	}
}

func (p *consumerProgress) update(change func()) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	change()
	close(p.changed)
	p.changed = make(chan struct{})
}

// await returns once holds, which runs under the lock, is true.
func (p *consumerProgress) await(ctx context.Context, holds func() bool) error {
	for ctx.Err() == nil {
		p.mutex.Lock()
		held, stopped, changed := holds(), p.stopped, p.changed
		p.mutex.Unlock()
		if held || stopped != nil {
			return stopped
		}
		select {
		case <-changed:
		case <-ctx.Done():
		}
	}
	return ctx.Err()
}

func (p *consumerProgress) awaitSession(ctx context.Context) (s *consumerSession, err error) {
	err = p.await(ctx, func() bool {
		s = p.session
		return s != nil && s.alive.Err() == nil
	})
	return s, err
}

// awaitStored returns false if the session is replaced first, since its offsets may then mean nothing.
func (p *consumerProgress) awaitStored(ctx context.Context, s *consumerSession, ends map[kafkaclient.Name]int64) (reached bool, err error) {
	err = p.await(ctx, func() bool {
		if p.session != s {
			return true
		}
		for name, end := range ends {
			if at := p.stored[name]; at.Generation != s.from[name].Generation || at.Next < end {
				return false
			}
		}
		reached = true
		return true
	})
	return reached, err
}

func (p *consumerProgress) fetch(positions []Position) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	for _, at := range positions {
		p.fetched[at.name()] = at
	}
}

func (p *consumerProgress) store(positions []Position) {
	p.update(func() {
		for _, at := range positions {
			p.stored[at.name()] = at
		}
	})
}

func (p *consumerProgress) fetchedPositions() positionMap {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return maps.Clone(p.fetched)
}

// storedPositions returns those of the partitions being read.
func (p *consumerProgress) storedPositions() []Position {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if p.session == nil {
		return nil
	}
	var positions []Position
	for _, partition := range p.session.layout {
		if at, ok := p.stored[partition.Name]; ok {
			positions = append(positions, at)
		}
	}
	return positions
}

func (p *consumerProgress) setEnd(name kafkaclient.Name, end int64) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	p.ends[name] = end
}

func (p *consumerProgress) setSession(s *consumerSession) { p.update(func() { p.session = s }) }

// setOutage records why reading has paused, or with nil that it goes on.
func (p *consumerProgress) setOutage(err error) {
	p.update(func() { p.outage, p.connected = err, err == nil })
}

func (p *consumerProgress) stop(err error) {
	p.update(func() { p.stopped, p.outage, p.connected = err, err, false })
}

func (p *consumerProgress) status() ConsumerStatus {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	status := ConsumerStatus{Connected: p.connected}
	if p.outage != nil {
		status.Error = p.outage.Error()
	}
	if fault, ok := errors.AsType[*consumerFault](p.stopped); ok {
		status.Fault = fault.kind
	}
	if p.session != nil {
		for _, partition := range p.session.layout {
			lag := max(0, p.ends[partition.Name]-p.stored[partition.Name].Next)
			status.Lag += lag
			status.Partitions = append(status.Partitions, PartitionStatus{partition.Topic, int(partition.Index), lag})
		}
	}
	return status
}
