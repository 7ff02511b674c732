package monitor

import (
	"crypto/sha256"
	"fmt"
	"reflect"
	"slices"

	"monitord/baseline"
	"monitord/cusum"
	"monitord/lifetable"
)

// Definition is a monitor with the files that it names. It never changes.
type Definition struct {
	*Monitor
	Table *lifetable.Table
	// Pinned is the model of baseline.file, or nil.
	Pinned *baseline.Model
	// Attributes are those that the baseline depends on, in order.
	Attributes []string
}

// Define reads a monitor's life table and pinned model.
func Define(m *Monitor) (*Definition, error) {
	table, err := m.LoadLifeTable()
	if err != nil {
		return nil, err
	}
	d := &Definition{Monitor: m, Table: table}
	for _, use := range m.Uses() {
		d.Attributes = append(d.Attributes, use.Attribute)
	}
	if m.Baseline.File != "" {
		if d.Pinned, err = pinned(m); err != nil {
			return nil, err
		}
		d.Attributes = append(d.Attributes, d.Pinned.Variables()...)
	}
	d.Attributes = append(d.Attributes, table.Dimensions()...)
	slices.Sort(d.Attributes)
	d.Attributes = slices.Compact(d.Attributes)
	return d, nil
}

// Equal reports whether two definitions give the same results.
func (d *Definition) Equal(other *Definition) bool {
	return reflect.DeepEqual(d.Monitor, other.Monitor) && d.Table.Digest() == other.Table.Digest() && d.BaselineKey() == other.BaselineKey()
}

// BaselineKey changes with the question that the baseline answers, and not with the charts or with a new
// edition of the life table. It is part of the stored format: a change to it would refit every baseline.
func (d *Definition) BaselineKey() string {
	b := &d.Baseline
	question := fmt.Sprintf("outcome %s\nselect %s\nunit %q\nstart %s\nfollow_up %v\nfrom %s\nto %s\nstrata %q\n",
		d.Outcome, d.Select, d.Unit, d.Start, d.FollowUp, b.From, b.To, d.Table.Dimensions())
	if d.Pinned != nil {
		question += "pinned " + d.Pinned.Digest()
	} else {
		question += fmt.Sprintf("method %s\ncovariates %q\nbands %v\nbandwidth %v", b.Method, b.Covariates, b.Bands, b.Bandwidth)
	}
	return fmt.Sprintf("%.16x", sha256.Sum256([]byte(question)))
}

// Simulates reports that some chart has no fixed limit.
func (m *Monitor) Simulates() bool {
	return slices.ContainsFunc(m.Charts, func(c Chart) bool { return c.Limit == 0 })
}

// ValuesNeedLimits reports that some chart cannot be drawn until its limits are simulated.
func (m *Monitor) ValuesNeedLimits() bool {
	return slices.ContainsFunc(m.Charts, func(c Chart) bool {
		return c.Limit == 0 && (c.HeadStart > 0 || cusum.AfterSignal(c.AfterSignal) != cusum.Continue)
	})
}
