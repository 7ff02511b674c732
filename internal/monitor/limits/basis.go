// Package limits gives a monitor's limits as a pure function of its stored
// basis and its settled yearly volumes. It may import the core, stats, source and monitor.
package limits

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"monitord/baseline"
	"monitord/cusum"
	"monitord/internal/monitor"
	"monitord/lifetable"
	"monitord/registry"
	"monitord/threshold"
)

// Basis is what limits rest on: each unit's case mix, volume and loss to follow-up
// in the baseline period. It holds no identifier and no date.
type Basis struct {
	data basisData
}

const basisFormat = 1

// basisData is the stored form. Later releases must go on reading it.
type basisData struct {
	Format int `json:"format"`
	// Attributes are those that the model and the life table read.
	Attributes []string  `json:"attributes"`
	Profiles   []profile `json:"profiles"`
	// AgeDays and Profile describe each case, unit by unit.
	AgeDays []int32 `json:"age_days"`
	Profile []int32 `json:"profile"`
	// Units has "all" too, unless there are no cases.
	Units map[string]basisUnit `json:"units"`
	Loss  []lossGroup          `json:"loss"`
}

type profile struct {
	Sex    registry.Sex `json:"sex"`
	Values []string     `json:"values"`
}

type basisUnit struct {
	Name string `json:"name"`
	// The unit's cases are those from First on.
	First int     `json:"first"`
	Cases int     `json:"cases"`
	Years float64 `json:"years"`
	// Loss multiplies the monitor's hazard of loss.
	Loss float64 `json:"loss"`
}

// entry is a baseline case on its way into a basis.
type entry struct {
	*registry.Case
	unit, profile string
	risk          float64
}

// NewBasis summarizes the baseline cases, which are complete through a date. It
// passes over those that could not be charted. With no cases there will be no simulated limits.
func NewBasis(m *monitor.Monitor, model *baseline.Model, table *lifetable.Table, cases []registry.Case, through registry.Date) (*Basis, error) {
	data := basisData{Format: basisFormat, Attributes: attributesRead(model, table), Units: map[string]basisUnit{}}
	entries, err := data.enter(m, model, table, cases)
	if err != nil || len(entries) == 0 {
		return &Basis{data}, err
	}
	data.listCases(entries)
	end := min(m.Start-1, through)
	loss := newLossFit(entries, end, m.FollowUp)
	data.Loss = loss.groups
	whole := period{from: m.Baseline.From, to: min(m.Baseline.To, end)}.covering(entries)
	data.Units[monitor.AllUnits] = basisUnit{Name: monitor.AllUnits, Cases: len(entries), Years: whole.years(), Loss: 1}
	for first, next := 0, 0; first < len(entries); first = next {
		key, spellings := entries[first].unit, registry.Spellings{}
		for ; next < len(entries) && entries[next].unit == key; next++ {
			spellings[m.UnitOf(entries[next].Case)]++
		}
		if own := entries[first:next]; key != "" && key != monitor.AllUnits {
			data.Units[key] = basisUnit{
				Name: spellings.Commonest(), First: first, Cases: len(own),
				Years: whole.covering(own).years(), Loss: loss.ratio(own),
			}
		}
	}
	return &Basis{data}, nil
}

func attributesRead(model *baseline.Model, table *lifetable.Table) []string {
	names := slices.Concat(slices.DeleteFunc(model.Variables(), func(name string) bool { return name == "age" || name == "sex" }), table.Dimensions())
	slices.Sort(names)
	return slices.Compact(names)
}

// enter returns the cases that can be charted, in an order that depends only on what the basis keeps.
func (d *basisData) enter(m *monitor.Monitor, model *baseline.Model, table *lifetable.Table, cases []registry.Case) ([]entry, error) {
	entries := make([]entry, 0, len(cases))
	var rates []float64
	var key []byte
	for i := range cases {
		c := &cases[i]
		var unscored error
		if rates, unscored = model.Rates(c, rates); unscored != nil {
			continue
		}
		if _, err := table.For(c); errors.Is(err, lifetable.ErrNoStratum) {
			continue
		} else if err != nil {
			return nil, err
		}
		key = append(key[:0], byte(c.Sex))
		for _, name := range d.Attributes {
			key = append(append(key, registry.Fold(c.Value(name))...), 0)
		}
		risk := threshold.Risk(cusum.Hazard{Edges: model.Bands, Rates: rates})
		entries = append(entries, entry{Case: c, unit: registry.Fold(m.UnitOf(c)), profile: string(key), risk: risk})
	}
	slices.SortFunc(entries, func(a, b entry) int {
		if order := strings.Compare(a.unit, b.unit); order != 0 {
			return order
		}
		return cmp.Or(strings.Compare(a.profile, b.profile), cmp.Compare(a.Diagnosis-a.Birth, b.Diagnosis-b.Birth))
	})
	return entries, nil
}

func (d *basisData) listCases(entries []entry) {
	known := map[string]int32{}
	for _, e := range entries {
		at, ok := known[e.profile]
		if !ok {
			at = int32(len(d.Profiles))
			known[e.profile] = at
			p := profile{Sex: e.Sex}
			for _, name := range d.Attributes {
				p.Values = append(p.Values, registry.Fold(e.Value(name)))
			}
			d.Profiles = append(d.Profiles, p)
		}
		d.AgeDays, d.Profile = append(d.AgeDays, int32(e.Diagnosis-e.Birth)), append(d.Profile, at)
	}
}

// mix returns a unit's cases as if diagnosed on a day.
func (d *basisData) mix(u basisUnit, day registry.Date) []registry.Case {
	attributes := make([]registry.Attributes, len(d.Profiles))
	cases := make([]registry.Case, u.Cases)
	for i := range cases {
		at := d.Profile[u.First+i]
		if attributes[at] == nil {
			for j, value := range d.Profiles[at].Values {
				attributes[at] = append(attributes[at], registry.Attribute{Name: d.Attributes[j], Value: value})
			}
		}
		cases[i] = registry.Case{Diagnosis: day, Birth: day - registry.Date(d.AgeDays[u.First+i]), Sex: d.Profiles[at].Sex, Attributes: attributes[at]}
	}
	return cases
}

// Cases returns the number of baseline cases that could be scored.
func (b *Basis) Cases() int { return len(b.data.AgeDays) }

// MarshalBinary implements encoding.BinaryMarshaler.
func (b *Basis) MarshalBinary() ([]byte, error) { return json.Marshal(b.data) }

// UnmarshalBinary implements encoding.BinaryUnmarshaler.
func (b *Basis) UnmarshalBinary(stored []byte) error {
	var data basisData
	if err := json.Unmarshal(stored, &data); err != nil {
		return fmt.Errorf("reading the basis of the limits: %w", err)
	}
	if data.Format != basisFormat {
		return fmt.Errorf("the basis of the limits has format %d, which this release cannot read", data.Format)
	}
	if !data.consistent() {
		return errors.New("the basis of the limits is damaged: refit the monitor")
	}
	b.data = data
	return nil
}

func (d *basisData) consistent() bool {
	return len(d.AgeDays) == len(d.Profile) &&
		!slices.ContainsFunc(d.Profile, func(at int32) bool { return at < 0 || int(at) >= len(d.Profiles) }) &&
		!slices.ContainsFunc(d.Profiles, func(p profile) bool { return len(p.Values) != len(d.Attributes) }) &&
		!slices.ContainsFunc(slices.Collect(maps.Values(d.Units)), func(u basisUnit) bool {
			return u.First < 0 || u.Cases < 1 || u.First+u.Cases > len(d.AgeDays) || u.Years <= 0
		})
}
