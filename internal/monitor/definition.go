package monitor

import (
	"crypto/sha256"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"monitord/baseline"
	"monitord/lifetable"
)

// Definition is a monitor with the files that it names. It never changes.
type Definition struct {
	*Monitor
	Table *lifetable.Table
	// Pinned is the model of baseline.file, or nil.
	Pinned *baseline.Model
	// Pins are the models of baseline.pins, by year.
	Pins map[int]*baseline.Model
	// Attributes are those that the baseline depends on, in order.
	Attributes []string
}

// Define reads a monitor's life table and pinned model.
func Define(m *Monitor) (*Definition, error) {
	table, err := m.LoadLifeTable()
	if err != nil {
		return nil, err
	}
	d := &Definition{Monitor: m, Table: table, Pins: map[int]*baseline.Model{}}
	for _, use := range m.Uses() {
		d.Attributes = append(d.Attributes, use.Attribute)
	}
	if m.Baseline.File != "" {
		if d.Pinned, err = m.readPinned("baseline.file", m.Baseline.File); err != nil {
			return nil, err
		}
		d.Attributes = append(d.Attributes, d.Pinned.Variables()...)
	}
	for year, path := range m.Baseline.Pins {
		if d.Pins[year], err = m.readPinned("baseline.pins", path); err != nil {
			return nil, err
		}
	}
	d.Attributes = append(d.Attributes, table.Dimensions()...)
	slices.Sort(d.Attributes)
	d.Attributes = slices.Compact(d.Attributes)
	return d, nil
}

// Equal reports whether two definitions give the same results.
func (d *Definition) Equal(other *Definition) bool {
	return reflect.DeepEqual(d.Monitor, other.Monitor) && d.Table.Digest() == other.Table.Digest() && d.BaselineKey() == other.BaselineKey() &&
		maps.EqualFunc(d.Pins, other.Pins, func(a, b *baseline.Model) bool { return a.Digest() == b.Digest() })
}

// BaselineKey changes with the question that the baseline answers, and not with the charts or with a new
// edition of the life table. It is part of the stored format: a change to it would refit every baseline.
func (d *Definition) BaselineKey() string { return d.key(d.Pinned, "") }

// RenewalKey is the same for the renewals, which no pin changes.
func (d *Definition) RenewalKey() string {
	return d.key(nil, fmt.Sprintf("\nyears %d", d.Baseline.Years))
}

func (d *Definition) key(pinned *baseline.Model, more string) string {
	b := &d.Baseline
	question := fmt.Sprintf("outcome %s\nselect %s\nunit %q\nstart %s\nfollow_up %v\nfrom %s\nto %s\nstrata %q\n",
		d.Outcome, d.Select, d.Unit, d.Start, d.FollowUp, b.From, b.To, d.Table.Dimensions())
	if pinned != nil {
		question += "pinned " + pinned.Digest()
	} else {
		question += fmt.Sprintf("method %s\ncovariates %q\nbands %v\nbandwidth %v", b.Method, b.Covariates, b.Bands, b.Bandwidth)
	}
	return fmt.Sprintf("%.16x", sha256.Sum256([]byte(question+more)))
}
