package engine

import "context"

// Work counts the records scanned, the changes given to monitors, and the times that a monitor was advanced.
type Work struct{ Scanned, Booked, Advances int }

// TakeWork returns the work since the last call.
func (e *Engine) TakeWork(ctx context.Context) (w Work, err error) {
	err = e.do(ctx, func() error {
		w, e.work = Work{e.work.scanned, e.work.booked, e.work.advances}, work{}
		return nil
	})
	return w, err
}
