package engine_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"monitord/cusum"
	"monitord/internal/command/demo/synth"
	"monitord/internal/engine/snapshot"
	"monitord/internal/testutil/workload"
	"monitord/registry"
)

const (
	renewed        = "{covariates: [age, stage], bands: [0, 1, 3], renew: yearly, years: 3}"
	relativeCharts = "[{name: worse, rho: 1.25, against: own}, {name: better, rho: 0.8, against: own}, {name: outlier, rho: 2, against: peers}]"
)

// steadyRegistry has hospitals h0, h1, … of the given sizes, none of which changes.
func steadyRegistry(sizes ...float64) *synth.Registry {
	r := workload.Registry(len(sizes), 1)
	r.Hospitals[0].ChangesOn = 0
	for i, size := range sizes {
		r.Hospitals[i].CasesPerYear = size
	}
	return r
}

func knownBy(events []registry.Event, day registry.Date) []registry.Event {
	return slices.DeleteFunc(slices.Clone(events), func(e registry.Event) bool { return e.Date > day })
}

func hasWarning(m *snapshot.Monitor, text string) bool {
	return slices.ContainsFunc(m.Warnings, func(w string) bool { return strings.Contains(w, text) })
}

// alarms lists the hospitals' standing alarms as unit/chart.
func alarms(s *snapshot.Snapshot) (found []string) {
	for _, g := range s.Signals {
		if g.Level == cusum.Alarm && g.State != snapshot.Retracted && g.Unit != snapshot.AllUnits {
			found = append(found, g.Unit+"/"+g.Chart)
		}
	}
	return slices.Compact(found)
}

func TestComparisonEqualsReplayAcrossRenewalsAndCrashes(t *testing.T) {
	charts := "[{name: worse, rho: 1.25, against: own, head_start: 0.5}, {name: more, add: 0.05, against: peers, after_signal: reset}, " +
		"{name: slower, accelerate: 0.8, against: own}, {name: plain, rho: 1.5}]"
	r := newRig(t, workload.Setup{Baseline: renewed, Charts: charts})
	events, rng := workload.Events(workload.Registry(4, 3000), 1), rand.New(rand.NewPCG(1, 1))
	rng.Shuffle(len(events), func(i, j int) { events[i], events[j] = events[j], events[i] })
	var sent registry.Date
	for through := workload.Start - 1; sent < workload.Last; through = min(through+registry.Date(rng.IntN(700)), workload.Last) {
		due := slices.DeleteFunc(knownBy(events, through), func(e registry.Event) bool { return e.Date <= sent })
		r.send(append(due, watermark(through))...)
		sent = through
		// A slip of years ago, seen and then put right.
		r.send(patient("slip", "h1", through-1000), death("slip", through-900), patient("stray", "h9", through))
		r.apply(retract("slip", registry.Diagnosis), retract("stray", registry.Diagnosis))
		if rng.IntN(2) == 0 {
			r.crash()
		}
		r.send()
		r.wantReplayOf(knownBy(events, through), through)
	}
	if m := r.monitor(); len(m.Baselines) != 11 || m.Baselines[10].Since != date("2021-01-01") || m.Baselines[10].From != date("2018-01-01") {
		t.Errorf("the models are %+v", m.Baselines)
	}
	if !slices.Contains(alarms(r.Snapshot()), "h0/worse") {
		t.Errorf("the hospital that doubled is not among %v", alarms(r.Snapshot()))
	}
}

func TestComparisonOfASettledDayDependsOnNoLaterDay(t *testing.T) {
	r, early := newRig(t, workload.Setup{Baseline: renewed, Charts: relativeCharts}), date("2015-08-17")
	events := workload.Events(workload.Registry(4, 3000), 2)
	then := r.send(append(knownBy(events, early), watermark(early))...).Monitors[0]
	now := r.send(append(events, patient("late", "a new one", early+1), watermark(workload.Last))...).Monitors[0]
	for _, u := range then.Units {
		for _, c := range u.Charts {
			later, settled := now.Unit(u.Name).Chart(c.Name), snapshot.Settled(c.Series())
			if !slices.Equal(settled, later.Series()[:len(settled)]) || !slices.Equal(c.Limits, later.Limits[:len(c.Limits)]) {
				t.Errorf("%s %s has changed up to %s", u.Name, c.Name, early)
			}
		}
	}
	if then.Units[0].Chart("outlier") != nil || then.Units[0].Chart("worse").Against != "baseline" {
		t.Error("all is compared with peers")
	}
}

func TestLimitsOfAClosedHospitalNeverFall(t *testing.T) {
	closed, through := date("2012-01-01"), date("2019-12-31")
	gone := map[string]bool{}
	events := slices.DeleteFunc(workload.Events(steadyRegistry(100, 100, 100, 100), 3), func(e registry.Event) bool {
		gone[e.PatientID] = gone[e.PatientID] || e.Attributes.Get("hospital") == "h0" && e.Date >= closed
		return gone[e.PatientID]
	})
	r := newRig(t, workload.Setup{Baseline: renewed, Charts: relativeCharts})
	for _, c := range r.send(append(knownBy(events, through), watermark(through))...).Monitors[0].Unit("h0").Charts {
		if then, now := c.Limits.On(date("2015-01-01")), c.Limits.On(through); then.Warning == 0 || now.Warning < then.Warning || now.Alarm < then.Alarm {
			t.Errorf("with nobody at risk, the limits of %s went from %v to %v", c.Name, then, now)
		}
	}
}

func TestCasesThatLoseTheirUnitAreCounted(t *testing.T) {
	events, through, blank := workload.Events(steadyRegistry(100, 100, 100), 3), date("2013-12-31"), 0
	for i := range events {
		if e := &events[i]; e.Attributes.Get("hospital") == "h2" && e.Date.Year() == 2013 {
			e.Attributes = registry.Attributes{{Name: "stage", Value: e.Attributes.Get("stage")}}
			blank++
		}
	}
	m := newRig(t, workload.Setup{}).send(append(knownBy(events, through), watermark(through))...).Monitors[0]
	if !hasWarning(m, fmt.Sprint(blank, " cases of 2013 have no hospital")) || hasWarning(m, "cases of 2012") {
		t.Errorf("the warnings are %q", m.Warnings)
	}
}

func TestOutlierIsCaughtByPeersAndKeepsItsStanding(t *testing.T) {
	reg := steadyRegistry(slices.Repeat([]float64{150}, 10)...)
	reg.Hospitals[0].ChangesOn, reg.Hospitals[0].Ratio = workload.First, 2
	r, through := newRig(t, workload.Setup{Baseline: renewed, Charts: relativeCharts}), date("2014-12-31")
	s := r.send(append(knownBy(workload.Events(reg, 4), through), watermark(through))...)
	if got := alarms(s); !slices.Contains(got, "h0/outlier") || slices.Contains(got, "h0/worse") {
		t.Errorf("the alarms are %v", got)
	}
	m := s.Monitors[0]
	if got := m.Unit("h0").Standing; got.Lower > 2 || got.Upper < 2 || got.Lower < 1.5 || m.Comparison.Spread > 0.08 {
		t.Errorf("a true ratio of 2 among equals is given as %+v, with the spread %g", got, m.Comparison.Spread)
	}
}

func TestChangeInEveryHospitalSignalsOnAllAlone(t *testing.T) {
	reg := steadyRegistry(300, 200, 200, 150, 100, 50)
	for i := range reg.Hospitals {
		reg.Hospitals[i].ChangesOn, reg.Hospitals[i].Ratio = date("2012-01-01"), 1.6
	}
	r, through := newRig(t, workload.Setup{Charts: relativeCharts, Monitor: "threshold: {spread: 0.1}"}), date("2013-12-31")
	s := r.send(append(knownBy(workload.Events(reg, 5), through), watermark(through))...)
	onAll := func(g *snapshot.Signal) bool { return g.Unit == "all" && g.Chart == "worse" && g.Level == cusum.Alarm }
	if len(alarms(s)) > 0 || !slices.ContainsFunc(s.Signals, onAll) {
		t.Errorf("the signals are\n%s", workload.Results(s))
	}
	nation := s.Monitors[0].Comparison
	for i, truth := range []float64{1, 1.6, 1.6} {
		if l := nation.Levels[i]; math.Abs(l.Ratio-truth) > 0.75*(l.Upper-l.Lower) || l.Upper-l.Lower > 0.45 || nation.Spread != 0.1 {
			t.Errorf("a level of %g is given as %+v, with the spread %g", truth, l, nation.Spread)
		}
	}
}

func TestUnitsThatCannotBeComparedSaySo(t *testing.T) {
	through := date("2012-12-31")
	for reason, sizes := range map[string][]float64{"fewer than three units": {200, 200}, "over two thirds": {400, 40, 40}} {
		r := newRig(t, workload.Setup{Charts: relativeCharts})
		m := r.send(append(knownBy(workload.Events(steadyRegistry(sizes...), 6), through), watermark(through))...).Monitors[0]
		hasLimit := func(unit string) bool { return m.LimitOf(m.Unit(unit).Chart("worse")).Alarm > 0 }
		if !hasWarning(m, reason) || hasLimit("h0") || !hasLimit("all") || hasLimit("h1") != (len(sizes) == 3) {
			t.Errorf("%v: the warnings are %q", sizes, m.Warnings)
		}
	}
}

func TestLimitsRiseWhenAHospitalOutgrowsThem(t *testing.T) {
	events := workload.Events(steadyRegistry(200, 200, 200, 200), 7)
	for i := range events { // a new hospital takes over from h2
		if e := &events[i]; e.Attributes.Get("hospital") == "h2" && e.Date >= date("2012-03-01") {
			e.Attributes = registry.Attributes{{Name: "hospital", Value: "new"}, {Name: "stage", Value: e.Attributes.Get("stage")}}
		}
	}
	r, through := newRig(t, workload.Setup{Charts: relativeCharts}), date("2012-12-30")
	limits := r.send(append(knownBy(events, through), watermark(through))...).Monitors[0].Unit("new").Chart("worse").Limits
	if first, last := limits.On(date("2012-03-01")), limits.On(through); last.From <= date("2012-03-01") || last.Alarm < first.Alarm+0.5 {
		t.Errorf("the new hospital's limits are %v", limits)
	}
}

func TestRenewalScoresANewLevelFromTheNextYear(t *testing.T) {
	events, leftOut := workload.Events(steadyRegistry(500), 8), 0
	for i := range events {
		if e := &events[i]; e.Attributes.Get("stage") == "3" && e.Date >= date("2012-07-01") {
			e.Attributes = registry.Attributes{{Name: "hospital", Value: "h0"}, {Name: "stage", Value: "3b"}}
			if e.Date.Year() == 2012 {
				leftOut++
			}
		}
	}
	r, through := newRig(t, workload.Setup{Baseline: renewed}), date("2014-06-30")
	if m := r.send(append(knownBy(events, through), watermark(through))...).Monitors[0]; leftOut == 0 || m.CasesLeftOut() != leftOut {
		t.Errorf("%v are left out, want the %d of 2012", m.LeftOut, leftOut)
	}
}

func TestALevelOfLateDecemberWaitsForTheNextRenewal(t *testing.T) {
	events, leftOut := workload.Events(steadyRegistry(500), 8), 0
	for i := range events {
		if e := &events[i]; e.Attributes.Get("stage") != "" && e.Date >= date("2012-12-10") {
			e.Attributes = registry.Attributes{{Name: "hospital", Value: "h0"}, {Name: "stage", Value: e.Attributes.Get("stage") + "b"}}
			if e.Date.Year() <= 2013 {
				leftOut++
			}
		}
	}
	r, through := newRig(t, workload.Setup{Baseline: renewed}), date("2015-06-30")
	m := r.send(append(knownBy(events, through), watermark(through))...).Monitors[0]
	if m.CasesLeftOut() != leftOut || !hasWarning(m, "baseline of 2013: new levels have too few cases") {
		t.Errorf("%v are left out, want the %d up to 2013; the warnings are %q", m.LeftOut, leftOut, m.Warnings)
	}
}

func TestFailedRenewalKeepsTheLastModel(t *testing.T) {
	reg := steadyRegistry(300)
	reg.To = date("2011-06-30") // so the window of 2015 is empty
	r := newRig(t, workload.Setup{Baseline: renewed})
	m := r.send(append(workload.Events(reg, 9), watermark(date("2015-03-01")))...).Monitors[0]
	r.wantState(snapshot.Charting, "")
	if last := m.Baselines[4]; last.Failure == "" || last.Digest != m.Baselines[3].Digest || !hasWarning(m, "could not be renewed for 2015") {
		t.Errorf("the last model is %+v, with the warnings %q", last, m.Warnings)
	}
}

func TestRenewalsStayUntilRefittedPinnedOrUnsettled(t *testing.T) {
	events, through := workload.Events(steadyRegistry(200, 200, 200), 10), date("2013-05-01")
	events = knownBy(events, through)
	late := func(e registry.Event) bool { return e.Type == registry.Death && e.Date.Year() == 2012 && e.Date%9 == 0 }
	const exact = "threshold: {estimation_error: false}" // a pinned model's error is taken from its file alone
	setup := workload.Setup{Baseline: renewed, Charts: relativeCharts, Monitor: exact}
	r := newRig(t, setup)
	stored := r.send(append(slices.DeleteFunc(slices.Clone(events), late), watermark(date("2012-02-01")), watermark(through))...).Monitors[0].Baselines
	r.apply(events...)
	r.crash()
	m := r.send().Monitors[0]
	if m.Baselines[2].Digest != stored[2].Digest || !hasWarning(m, "the model of 2013") || hasWarning(m, "the model of 2012") {
		t.Errorf("after late deaths the model of 2013 is %s, and the warnings are %q", m.Baselines[2].Digest, m.Warnings)
	}

	// Pinned to the daemon's model, a replay gives the daemon's charts.
	pin := filepath.Join(r.dir, "2013.json")
	must(t, os.WriteFile(pin, stored[2].Model, 0o600))
	r.configure(workload.Setup{Baseline: strings.Replace(renewed, "}", ", pins: {2013: 2013.json}}", 1), Charts: relativeCharts, Monitor: exact})
	r.wantReplayOf(events, through)

	// A pin of the first model leaves the later ones as they were stored.
	must(t, os.WriteFile(filepath.Join(r.dir, "first.json"), stored[0].Model, 0o600))
	r.configure(workload.Setup{Baseline: strings.Replace(renewed, "}", ", file: first.json}", 1), Charts: relativeCharts})
	r.crash()
	if now := r.send().Monitors[0].Baselines; !now[0].Pinned || now[2].Digest != stored[2].Digest {
		t.Errorf("with the first model pinned, the models are %+v", now)
	}

	r.configure(setup)
	r.crash()
	r.send(registry.Event{Type: registry.Retract, What: registry.Watermark, Date: through})
	r.crash()
	if m := r.send().Monitors[0]; len(m.Baselines) != 2 {
		t.Errorf("a model outlives its watermark: %+v", m.Baselines)
	}
	r.send(watermark(through - 1))
	r.wantReplayOf(events, through-1)

	gone := slices.IndexFunc(events, late)
	r.send(retract(events[gone].PatientID, registry.Death))
	must(t, r.Refit(t.Context(), "m"))
	r.send()
	r.wantReplayOf(slices.Delete(events, gone, gone+1), through-1)
}
