package engine

import (
	"context"
	"fmt"
	"slices"

	"monitord/internal/monitor"
)

func define(monitors []*monitor.Monitor) (_ []*monitor.Definition, err error) {
	definitions := make([]*monitor.Definition, len(monitors))
	for i, m := range monitors {
		if definitions[i], err = monitor.Define(m); err != nil {
			return nil, fmt.Errorf("monitor %s: %w", m.Name, err)
		}
	}
	return definitions, nil
}

// Reload changes to new monitors. Those that are defined as before go on undisturbed,
// and the others are rebuilt from the stored records. After an error nothing has changed.
func (e *Engine) Reload(ctx context.Context, monitors []*monitor.Monitor) error {
	definitions, refused := define(monitors)
	if refused != nil {
		return refused
	}
	err := e.do(ctx, func() error {
		refused = e.adopt(definitions)
		return e.refresh()
	})
	if err != nil {
		return err
	}
	return refused
}

func (e *Engine) adopt(definitions []*monitor.Definition) (err error) {
	monitors := make([]*liveMonitor, len(definitions))
	for i, d := range definitions {
		if m := e.monitor(d.Name); m != nil && m.Equal(d) {
			monitors[i] = m
		} else if monitors[i], err = e.recoverMonitor(d); err != nil {
			return fmt.Errorf("monitor %s: reading the data directory: %w", d.Name, err)
		}
	}
	for _, m := range e.monitors {
		if !slices.Contains(monitors, m) {
			m.scan.abandon()
			m.sharing.sending.abandon()
			m.limits.simulation.abandon()
		}
	}
	e.monitors, e.router = monitors, routerTo(monitors)
	return nil
}
