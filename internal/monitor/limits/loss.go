package limits

import (
	"cmp"
	"math"
	"slices"

	"monitord/cusum"
	"monitord/registry"
	"monitord/threshold"
)

// lossGroup is the hazard of censoring, per year, for the cases with a risk up to MaxRisk.
//
// With few losses there is one group with one rate. With many, as when deaths
// censor progression, the hazard follows the time since diagnosis and the case's
// risk, the two things that decide what a censored case would have added to a chart.
type lossGroup struct {
	MaxRisk float64   `json:"max_risk"`
	Edges   []float64 `json:"edges"`
	Rates   []float64 `json:"rates"`
}

const (
	lossesPerGroup = 150
	maxLossGroups  = 6
	lossesPerBand  = 25
)

// lossFit estimates loss from cases followed to a day. One still followed on that day is not lost.
type lossFit struct {
	end      registry.Date
	followUp float64
	// unfollowed is set where most cases have no follow-up at all, as in a file
	// that only lists a case mix. Such a case then says nothing about loss.
	unfollowed bool
	groups     []lossGroup
}

// spell is a case's years at risk of loss.
type spell struct {
	risk, years float64
	lost        bool
}

func newLossFit(entries []entry, end registry.Date, followUp float64) *lossFit {
	f := &lossFit{end: end, followUp: followUp}
	unfollowed := 0
	for _, e := range entries {
		if !e.Dead && e.Exit == e.Diagnosis {
			unfollowed++
		}
	}
	f.unfollowed = 2*unfollowed > len(entries)
	spells := f.spells(entries)
	var risks []float64
	for _, s := range spells {
		if s.lost {
			risks = append(risks, s.risk)
		}
	}
	if len(risks) == 0 {
		return f
	}
	slices.Sort(risks)
	groups := min(max(len(risks)/lossesPerGroup, 1), maxLossGroups)
	for g := 1; g < groups; g++ {
		cut := risks[g*len(risks)/groups]
		if cut < risks[len(risks)-1] && (len(f.groups) == 0 || cut > f.groups[len(f.groups)-1].MaxRisk) {
			f.groups = append(f.groups, lossGroup{MaxRisk: cut})
		}
	}
	f.groups = append(f.groups, lossGroup{MaxRisk: math.MaxFloat64})
	for g := range f.groups {
		f.groups[g].fit(slices.DeleteFunc(slices.Clone(spells), func(s spell) bool { return f.groupOf(s) != &f.groups[g] }), followUp)
	}
	return f
}

// spells are sorted, so that sums over them do not depend on the order of the cases.
func (f *lossFit) spells(entries []entry) []spell {
	const sameDay = 0.25 // the mean days at risk of one who leaves on the day of diagnosis
	spells := make([]spell, 0, len(entries))
	for _, e := range entries {
		days := float64(min(e.Exit, f.end) - e.Diagnosis)
		if days <= 0 && f.unfollowed {
			continue
		}
		years := max(days, sameDay) / registry.DaysPerYear
		// A file that follows everyone for follow_up ends them within a day of it.
		lost := !e.Dead && e.Exit < f.end && days+1 < f.followUp*registry.DaysPerYear
		spells = append(spells, spell{risk: e.risk, years: min(years, f.followUp), lost: lost})
	}
	slices.SortFunc(spells, func(a, b spell) int { return cmp.Or(cmp.Compare(a.years, b.years), cmp.Compare(a.risk, b.risk)) })
	return spells
}

func (f *lossFit) groupOf(s spell) *lossGroup {
	return &f.groups[slices.IndexFunc(f.groups, func(g lossGroup) bool { return s.risk <= g.MaxRisk })]
}

// fit takes losses over time at risk, in bands that each hold enough losses.
func (g *lossGroup) fit(spells []spell, followUp float64) {
	lostBy := func(t float64) (lost, years float64) {
		for _, s := range spells {
			years += min(s.years, t)
			if s.lost && s.years <= t {
				lost++
			}
		}
		return lost, years
	}
	total, _ := lostBy(followUp)
	g.Edges = []float64{0}
	var lostBefore, yearsBefore float64
	for _, edge := range []float64{1. / 12, 0.25, 0.5, 1, 2, 3, 5, 10, math.Inf(1)} {
		edge = min(edge, followUp)
		lost, years := lostBy(edge)
		if edge < followUp && min(lost-lostBefore, total-lost) < lossesPerBand {
			continue
		}
		g.Edges, g.Rates = append(g.Edges, edge), append(g.Rates, (lost-lostBefore)/(years-yearsBefore))
		lostBefore, yearsBefore = lost, years
		if edge == followUp {
			return
		}
	}
}

// ratio returns a unit's losses over those expected of it, with one added to each.
func (f *lossFit) ratio(entries []entry) float64 {
	if len(f.groups) == 0 {
		return 1
	}
	observed, expected := 1.0, 1.0
	for _, s := range f.spells(entries) {
		g := f.groupOf(s)
		for band, rate := range g.Rates {
			expected += rate * max(0, min(s.years, g.Edges[band+1])-g.Edges[band])
		}
		if s.lost {
			observed++
		}
	}
	return observed / expected
}

func (d *basisData) loss(u basisUnit) []threshold.Loss {
	var groups []threshold.Loss
	for _, g := range d.Loss {
		h := cusum.Alternative{Rho: u.Loss}.Apply(cusum.Hazard{Edges: g.Edges, Rates: g.Rates}, cusum.Hazard{})
		groups = append(groups, threshold.Loss{MaxRisk: g.MaxRisk, Hazard: h})
	}
	return groups
}
