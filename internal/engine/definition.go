package engine

import (
	"context"
	"crypto/sha256"
	"fmt"
	"reflect"
	"slices"

	"monitord/baseline"
	"monitord/cusum"
	"monitord/internal/monitor"
	"monitord/lifetable"
)

// definition is a monitor's configuration with the files that it names. It never changes.
type definition struct {
	*monitor.Monitor
	table *lifetable.Table
	// pinned is the model of baseline.file, or nil.
	pinned *baseline.Model
	layout *cusum.Layout
	// attributes are those that the baseline depends on, in order.
	attributes []string
}

func define(ctx context.Context, monitors []*monitor.Monitor) ([]*definition, error) {
	definitions := make([]*definition, len(monitors))
	for i, m := range monitors {
		d := &definition{Monitor: m}
		if err := d.load(ctx); err != nil {
			return nil, fmt.Errorf("monitor %s: %w", m.Name, err)
		}
		definitions[i] = d
	}
	return definitions, nil
}

func (d *definition) load(ctx context.Context) (err error) {
	if d.table, err = d.Monitor.LoadLifeTable(); err != nil {
		return err
	}
	for _, use := range d.Uses() {
		d.attributes = append(d.attributes, use.Attribute)
	}
	if d.Baseline.File != "" {
		if d.pinned, err = d.Monitor.Model(ctx, d.table, nil); err != nil {
			return err
		}
		d.attributes = append(d.attributes, d.pinned.Variables()...)
	}
	d.attributes = append(d.attributes, d.table.Dimensions()...)
	slices.Sort(d.attributes)
	d.attributes = slices.Compact(d.attributes)
	alternatives := make([]cusum.Alternative, len(d.Charts))
	for i, chart := range d.Charts {
		alternatives[i] = chart.Alternative
	}
	d.layout = cusum.NewLayout(d.Start, alternatives...)
	return nil
}

func (d *definition) equal(other *definition) bool {
	return reflect.DeepEqual(d.Monitor, other.Monitor) && d.table.Digest() == other.table.Digest() && d.baselineName() == other.baselineName()
}

// baselineName is where the baseline is stored. It changes with the question that the
// baseline answers, and not with the charts or with a new edition of the life table.
// The text is part of the stored format: a change to it would refit every baseline.
func (d *definition) baselineName() string {
	b := &d.Baseline
	question := fmt.Sprintf("outcome %s\nselect %s\nunit %q\nstart %s\nfollow_up %v\nfrom %s\nto %s\nstrata %q\n",
		d.Outcome, d.Select, d.Unit, d.Start, d.FollowUp, b.From, b.To, d.table.Dimensions())
	if d.pinned != nil {
		question += "pinned " + d.pinned.Digest()
	} else {
		question += fmt.Sprintf("method %s\ncovariates %q\nbands %v\nbandwidth %v", b.Method, b.Covariates, b.Bands, b.Bandwidth)
	}
	return fmt.Sprintf("%s%s/%.16x/", baselinePrefix, d.Name, sha256.Sum256([]byte(question)))
}

// simulates reports that some chart has no fixed limit.
func (d *definition) simulates() bool {
	return slices.ContainsFunc(d.Charts, func(c monitor.Chart) bool { return c.Limit == 0 })
}

// valuesNeedLimits reports that some chart cannot be drawn until its limits are known.
func (d *definition) valuesNeedLimits() bool {
	return slices.ContainsFunc(d.Charts, func(c monitor.Chart) bool {
		return c.Limit == 0 && (c.HeadStart > 0 || cusum.AfterSignal(c.AfterSignal) != cusum.Continue)
	})
}

// Reload changes to new monitors. Those that are defined as before go on undisturbed,
// and the others are rebuilt from the stored records. After an error nothing has changed.
func (e *Engine) Reload(ctx context.Context, monitors []*monitor.Monitor) error {
	definitions, refused := define(ctx, monitors)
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

func (e *Engine) adopt(definitions []*definition) (err error) {
	monitors := make([]*liveMonitor, len(definitions))
	for i, d := range definitions {
		if monitors[i] = e.monitor(d.Name); monitors[i] != nil && monitors[i].equal(d) {
			continue
		}
		if monitors[i], err = e.recoverMonitor(d); err != nil {
			return fmt.Errorf("monitor %s: reading the data directory: %w", d.Name, err)
		}
	}
	for _, m := range e.monitors {
		if !slices.Contains(monitors, m) {
			m.scan.abandon()
			m.simulation.abandon()
		}
	}
	e.monitors = monitors
	return nil
}
