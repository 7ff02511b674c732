package engine

import (
	"context"
	"runtime"
	"slices"
	"time"

	"go.uber.org/zap"

	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
	"monitord/internal/monitor/book"
	"monitord/registry"
	"monitord/state"
)

// Books are never stored. A scan of the records builds them beside ingest, while a second book of each
// monitor takes the changes meanwhile; the two are then added.

const buildingDetail = "building the ledgers from the stored records"

// maxScanParts bounds the memory of a scan, since each part keeps books of its own.
const maxScanParts = 4

func routerTo(monitors []*liveMonitor) *book.Router {
	selects := make([]monitor.Select, len(monitors))
	for i, m := range monitors {
		selects[i] = m.Select
	}
	return book.NewRouter(selects)
}

// buildNew builds the books of all monitors that have none, in one scan of every patient. That is the only
// such scan that a monitor needs: from then on it knows its patients.
func (e *Engine) buildNew() error {
	monitors := slices.DeleteFunc(slices.Clone(e.monitors), func(m *liveMonitor) bool { return m.book != nil })
	if len(monitors) == 0 || e.firstScan.active() {
		return nil
	}
	scan, err := e.store.Scan(min(runtime.GOMAXPROCS(0), maxScanParts))
	if err == nil {
		e.build(&e.firstScan, scan, scan.Slots, monitors)
	}
	return err
}

// rebuild builds a monitor's book anew, from its own patients.
func (e *Engine) rebuild(m *liveMonitor) error {
	scan, err := e.store.ScanOf(m.patients, min(runtime.GOMAXPROCS(0), maxScanParts))
	if err == nil {
		e.build(&m.scan, scan, m.patients.Len(), []*liveMonitor{m})
	}
	return err
}

// buildPart is what one part of a scan comes to.
type buildPart struct {
	router  *book.Router
	books   []*book.Book
	scanned book.History
	// everyone is nil in all but the engine's first scan.
	everyone *book.Everyone
	visited  int
}

func (e *Engine) build(j *job, scan *state.Scan, size int, monitors []*liveMonitor) {
	parts, patients := make([]*buildPart, scan.Parts()), make([]state.Slots, len(monitors))
	for i := range parts {
		parts[i] = &buildPart{router: routerTo(monitors)}
		for _, m := range monitors {
			parts[i].books = append(parts[i].books, book.New(m.Definition, m.baseline))
		}
		if e.everyone.Everyone == nil {
			parts[i].everyone = book.NewEveryone()
		}
	}
	if e.everyone.Everyone == nil {
		e.everyone.Everyone = book.NewEveryone()
	}
	for i, m := range monitors {
		patients[i], m.book = scan.NewSet(), book.New(m.Definition, m.baseline)
		m.book.Partial = true
		m.enter(snapshot.Building, buildingDetail)
		m.wake()
	}
	began, work := time.Now(), e.begin(j, &e.paces.building, size)
	e.start(j, func(ctx context.Context) func() error {
		err := scan.Run(ctx, func(i int, slot state.Slot, p *registry.Patient) error {
			const reportEvery = 1 << 12
			part, nobody := parts[i], &book.History{}
			if part.scanned.Read(p); part.everyone != nil {
				part.everyone.Change(nobody, &part.scanned)
			}
			for _, to := range part.router.Route(&part.scanned) {
				patients[to].Add(slot)
				part.books[to].Change(int(slot), nobody, &part.scanned)
			}
			if part.visited++; part.visited%reportEvery == 0 {
				work.done.Add(reportEvery * wholeWork / int64(size))
			}
			return nil
		})
		books := parts[0].books
		for _, part := range parts[1:] {
			for i := range books {
				books[i].Merge(part.books[i])
				part.books[i] = nil
			}
		}
		return func() error {
			for _, part := range parts {
				if e.work.scanned += part.visited; part.everyone != nil {
					e.everyone.Merge(part.everyone)
					e.everyone.deathsMoved, e.everyone.sourcesMoved = true, true
				}
			}
			for i, m := range monitors {
				books[i].Merge(m.book)
				patients[i].Merge(m.patients)
				m.book, m.patients = books[i], patients[i]
				m.log.Debug("ledgers built", zap.Int("patients", size), zap.Duration("took", time.Since(began)))
				m.proceed()
				m.wake()
			}
			return err
		}
	})
}
