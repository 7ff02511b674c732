package main

import (
	"bytes"
	"cmp"
	"context"
	"slices"

	"monitord/baseline"
	"monitord/cusum"
	"monitord/internal/command/demo/synth"
	"monitord/lifetable"
	"monitord/registry"
	"monitord/threshold"
)

// world is a nation on which a baseline is fitted, and a unit in it.
type world struct {
	name string
	// nation's volume is 2,000 a year unless it is set. Its baseline has ten years.
	nation synth.Hospital
	// unit is like the nation unless it is set. Its volume only gives the size of its mix.
	unit synth.Hospital
	spec baseline.Spec
	// known leaves out estimation error, and allCauses the life table.
	known, allCauses bool
	loss             []threshold.Loss
	horizon          float64
	charts           []threshold.Chart
}

func chart(a cusum.Alternative, headStart float64) threshold.Chart {
	return threshold.Chart{Alternative: a, HeadStart: headStart}
}

func rho(values ...float64) (charts []threshold.Chart) {
	for _, value := range values {
		charts = append(charts, chart(cusum.Alternative{Rho: value}, 0))
	}
	return charts
}

var usualCharts = append(rho(1.25, 0.8, 2),
	chart(cusum.Alternative{Rho: 1.25}, 0.5), chart(cusum.Alternative{Add: 0.02}, 0), chart(cusum.Alternative{Add: -0.02}, 0))

func worlds() []world {
	usual := synth.Hospital{MeanAge: 70, Advanced: 0.25}
	like := func(change func(*synth.Hospital)) synth.Hospital {
		h := usual
		change(&h)
		return h
	}
	early := func(rate float64) cusum.Hazard {
		return cusum.Hazard{Edges: []float64{0, 0.25, 3}, Rates: []float64{3 * rate, rate}}
	}
	return []world{
		{name: "usual", nation: usual},
		{name: "model known", nation: usual, known: true},
		{name: "baseline of 500 cases", nation: like(func(h *synth.Hospital) { h.CasesPerYear = 50 })},
		{name: "very old", nation: like(func(h *synth.Hospital) { h.MeanAge = 90 })},
		{name: "almost no excess", nation: like(func(h *synth.Hospital) { h.Standing = 0.02 })},
		{name: "young, few deaths", nation: synth.Hospital{MeanAge: 35, Advanced: 0.03, Standing: 0.1}},
		{name: "very lethal", nation: like(func(h *synth.Hospital) { h.Standing = 12 })},
		{name: "stage 3 only", nation: usual, unit: synth.Hospital{MeanAge: 70, Advanced: 1, CasesPerYear: 4}},
		{name: "young unit, old nation", nation: like(func(h *synth.Hospital) { h.MeanAge = 80 }), unit: synth.Hospital{MeanAge: 45, Advanced: 0.05, CasesPerYear: 10}},
		{name: "30 days of follow-up", nation: like(func(h *synth.Hospital) { h.Standing = 3 }), spec: baseline.Spec{FollowUp: 30 / registry.DaysPerYear}},
		{name: "10 years of follow-up", nation: usual, spec: baseline.Spec{FollowUp: 10}, horizon: 10},
		{name: "by_band", nation: usual, spec: baseline.Spec{Covariates: []string{"by_band(age)", "sex", "by_band(stage)"}, Bands: synth.Bands()}},
		{name: "em", nation: usual, spec: baseline.Spec{Method: "em"}},
		{name: "no life table, heavy loss", nation: usual, allCauses: true, loss: []threshold.Loss{{MaxRisk: 0.5, Hazard: early(0.1)}, {Hazard: early(0.6)}}},
		{name: "horizon of a year", nation: usual, horizon: 1},
		{name: "very lethal, horizon of a month", nation: like(func(h *synth.Hospital) { h.Standing = 12 }), horizon: 1. / 12, charts: append(rho(0.5, 5), usualCharts...)},
		{name: "two charts", nation: usual, charts: rho(1.25, 0.8)},
		{name: "two charts, very lethal", nation: like(func(h *synth.Hospital) { h.Standing = 12 }), charts: rho(1.25, 0.8)},
		{name: "two charts, almost no excess", nation: like(func(h *synth.Hospital) { h.Standing = 0.02 }), charts: rho(1.25, 0.8)},
		{name: "two charts, few deaths", nation: synth.Hospital{MeanAge: 35, Advanced: 0.03, Standing: 0.3}, allCauses: true, charts: rho(1.25, 0.8)},
		{name: "rho 0.3 to 5", nation: usual, charts: append(rho(0.3, 0.95, 1.05, 5), chart(cusum.Alternative{Rho: 0.5}, 0.8))},
		{name: "accelerate", nation: usual, charts: []threshold.Chart{chart(cusum.Alternative{Accelerate: 1.2}, 0), chart(cusum.Alternative{Accelerate: 0.8}, 0)}},
	}
}

// scenario fits the world's baseline.
func (w world) scenario(ctx context.Context) (sc threshold.Scenario, err error) {
	sc = threshold.Scenario{Start: registry.NewDate(2015, 1, 1), Horizon: cmp.Or(w.horizon, 5), EstimationError: !w.known, Loss: w.loss, Charts: w.charts}
	if sc.Charts == nil {
		sc.Charts = usualCharts
	}
	r := synth.Registry{From: registry.NewDate(2005, 1, 1), To: registry.NewDate(2025, 12, 31), TableYear: 2005}
	if sc.Table = lifetable.None(); !w.allCauses {
		if sc.Table, err = lifetable.Read(bytes.NewReader(r.LifeTable()), "table", lifetable.Options{}); err != nil {
			return sc, err
		}
	}
	r.To = sc.Start - 1
	casesOf := func(h synth.Hospital) (cases []registry.Case) {
		h.CasesPerYear = cmp.Or(h.CasesPerYear, 2000)
		r.Hospitals = []synth.Hospital{h}
		for c := range r.Cases(1) {
			cases = append(cases, c.FollowedTo(r.To))
		}
		return cases
	}
	if w.spec.FollowUp = cmp.Or(w.spec.FollowUp, synth.FollowUp); w.spec.Covariates == nil {
		w.spec.Covariates = slices.Clone(synth.Covariates())
	}
	sc.Mix = casesOf(w.nation)
	fit, err := baseline.Fit(ctx, sc.Mix, sc.Table, w.spec)
	if err != nil {
		return sc, err
	}
	if sc.Model = fit.Model; w.unit != (synth.Hospital{}) {
		sc.Mix = casesOf(w.unit)
	}
	return sc, nil
}
