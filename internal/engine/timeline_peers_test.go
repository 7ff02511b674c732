package engine_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"

	"pgregory.net/rapid"

	"monitord/registry"
)

// The steps of a timeline that runs for years, with charts against peers and own, and renewal.

// someYears draws a whole number of years, as days.
func (g *timeline) someYears() registry.Date {
	if g.years == 0 {
		return 0
	}
	return 365 * g.days(-1, g.years)
}

func (g *timeline) beginComparison() {
	g.source, g.flavour, g.years = oneOf(g, "kafka", "http", "mixed"), "comparison", oneOf(g, 1, 5, 2)
	g.firstDay = timelineStart + oneOf[registry.Date](g, 0, 61)
	g.comparisonLine()
	g.say("start")
	g.crowd()
	g.say("watermark %s", g.firstDay-1)
	g.newYear()
	g.settle()
}

func (g *timeline) comparisonLine() {
	var charts []string
	for i, kinds := range [][]string{{"rho: 2", "add: 2.3", "accelerate: 2"}, {"rho: 0.5", "add: -0.7", "accelerate: 0.5"}} {
		charts = append(charts, fmt.Sprintf("{name: %s, %s, against: %s%s%s%s}", []string{"worse", "better"}[i], oneOf(g, kinds...),
			oneOf(g, "own", "peers", "own", "baseline"), oneOf(g, ", limit: 0.83", ", limit: 0.31", ", limit: 1.7", ""), oneOf(g, "", "", ", head_start: 0.6"),
			oneOf(g, "", "", ", after_signal: reset", ", after_signal: half")))
	}
	renewal := oneOf(g, ", renew: yearly, years: 1, covariates: [sex]", "")
	if renewal != "" {
		renewal += oneOf(g, ", pins: {2013: other.json, 2014: model.json}", ", pins: {2014: other.json}", "")
	}
	g.say("monitor name: m, start: %s, unit: hospital, follow_up: %v, %s baseline: {file: model.json%s}, "+
		"threshold: {runs: 100, horizon: 1, warning: 0.4, alarm: 0.15%s}, charts: [%s]",
		g.firstDay, oneOf(g, 0.3, 64/365.25), oneOf(g, "", "", "outcome: progression,"),
		renewal, oneOf(g, "", "", ", spread: 0.2"), strings.Join(charts, ", "))
}

// crowd says enough cases for the levels, weights and standings to move. North is far worse than the model,
// and east reports no deaths.
func (g *timeline) crowd() {
	rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(g.t, ""), 0))
	earliest := oneOf(g, -1, 0, -11)
	for i := range oneOf(g, 60, 0, 120) {
		hospital := []string{"north", "St_Olav", "east", "St_Olav", "west"}[i%5]
		d := diagnosis{patient: fmt.Sprint("p", len(g.cases)), sex: "female", hospital: "hospital=" + hospital, stage: "stage=2"}
		d.date = timelineStart + registry.Date(365*(earliest+rng.IntN(g.years+1-earliest))+rng.IntN(100))
		d.birth = date("1951-11-01")
		g.cases[d.patient+" "] = d
		g.say("diagnosis %s %s birth_date=%s %s %s", d.patient, d.date, d.birth, d.hospital, d.stage)
		if mean, reports := map[string]float64{"north": 20, "St_Olav": 80, "west": 110}[hospital]; reports {
			exit := d.date + registry.Date(mean*rng.ExpFloat64())
			g.say("progression %s %s", d.patient, exit)
			g.say("death %s %s", d.patient, exit)
		}
	}
}

// newYear says a watermark at or near the end of a year.
func (g *timeline) newYear() {
	year := timelineStart.Year() + g.years - oneOf(g, 0, 1, g.years)
	g.event("watermark %s", date(fmt.Sprint(year, "-12-31"))+oneOf[registry.Date](g, 0, 70, -1, 1))
}

// moveWatermark says one, or retracts the latest.
func (g *timeline) moveWatermark() {
	switch latest := g.monitors[0].CompleteThrough(&g.log); oneOf(g, "later", "retract", "new year", "some day") {
	case "later":
		g.event("watermark %s", min(latest+g.days(1, 400), date("2018-06-01")))
	case "retract":
		if latest >= g.firstDay {
			g.event("retract watermark %s", latest)
		}
	case "new year":
		g.newYear()
	default:
		g.event("watermark %s", g.someDay())
	}
}

// startAfresh fails if work that the engine has kept differs from new work, in what the model is given or lacks.
func (g *timeline) startAfresh() {
	describe := func() string {
		g.settle()
		m := g.Snapshot().Monitors[0]
		text := fmt.Sprintln(m.Comparison, m.ModelDigest)
		for _, u := range m.Units {
			text += fmt.Sprintln(u.Name, u.Standing)
			for _, c := range u.Charts {
				text += fmt.Sprintln(c.Limits, c.NoLimit)
			}
		}
		return text
	}
	kept := describe()
	g.say("crash")
	if afresh := describe(); afresh != kept {
		g.t.Fatalf("the engine had\n%s\nand after a restart has\n%s", kept, afresh)
	}
}

// closeHospital moves every case of a hospital to another.
func (g *timeline) closeHospital() {
	closed, heir := g.someCase().hospital, oneOf(g, "hospital=north", "hospital=new", "")
	for _, key := range slices.Sorted(maps.Keys(g.cases)) {
		if d := g.cases[key]; d.hospital == closed {
			d.hospital = heir
			g.diagnose(d)
		}
	}
}
