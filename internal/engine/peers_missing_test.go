package engine_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"monitord/internal/command/demo/synth"
	"monitord/internal/engine/snapshot"
	"monitord/internal/testutil/workload"
	"monitord/registry"
)

func TestMissingDeathsOfOneHospitalAlarmNoOther(t *testing.T) {
	for _, since := range []registry.Date{workload.First, date("2012-06-01")} {
		events := slices.DeleteFunc(workload.Events(steadyRegistry(400, 250, 200, 100), 3), func(e registry.Event) bool {
			return e.Type == registry.Death && strings.HasPrefix(e.PatientID, "h1-") && e.Date >= since
		})
		r := newRig(t, workload.Setup{Baseline: renewed, Charts: relativeCharts})
		through := date("2015-12-31")
		got := alarms(r.send(append(knownBy(events, through), watermark(through))...))
		if got = slices.DeleteFunc(got, func(a string) bool { return a == "h0/better" }); len(got) > 0 {
			t.Errorf("with no deaths in h0 since %s, there are alarms in %v", since, got)
		}
		if m := r.monitor(); !hasWarning(m, "report again: h0") || m.Comparison.Spread > 0.2 {
			t.Errorf("with no deaths in h0 since %s, τ is %g and the warnings are %q", since, m.Comparison.Spread, m.Warnings)
		}
		if standing := r.monitor().Unit("h0").Standing; standing != nil {
			t.Errorf("with no deaths in h0 since %s, it has the standing %+v", since, standing)
		}
		if since > workload.Start && !slices.Contains(alarms(r.Snapshot()), "h0/better") {
			t.Error("the hospital whose deaths stopped has no alarm")
		}
	}
}

func TestMissingDeathsDoNotBendTheRenewedModels(t *testing.T) {
	for _, sizes := range [][]float64{{400, 400, 400}, {1600, 200, 200}} {
		for _, kept := range []int{0, 2} { // of four deaths
			reg := steadyRegistry(sizes...)
			reg.Hospitals[1].MeanAge, reg.Hospitals[1].Advanced = 78, 0.15
			reg.Hospitals[2].MeanAge, reg.Hospitals[2].Advanced = 60, 0.5
			events := slices.DeleteFunc(workload.Events(reg, 3), func(e registry.Event) bool {
				return e.Type == registry.Death && strings.HasPrefix(e.PatientID, "h1-") && e.Date >= date("2011-06-01") && int(e.Date)%4 >= kept
			})
			r, through := newRig(t, workload.Setup{Baseline: renewed, Charts: relativeCharts}), date("2017-12-31")
			got := alarms(r.send(append(knownBy(events, through), watermark(through))...))
			if got = slices.DeleteFunc(got, func(a string) bool { return a == "h0/better" }); len(got) > 0 || !hasWarning(r.monitor(), "and refit: h0") {
				t.Errorf("%v, with %d of 4 deaths in h0: the alarms are %v, and the warnings %q", sizes, kept, got, r.monitor().Warnings)
			}
		}
	}
}

func TestBadHospitalsDoNotMakeTheOthersLookSilent(t *testing.T) {
	always, suddenly := steadyRegistry(400, 400, 400), steadyRegistry(400, 400, 400, 400)
	always.Hospitals[0].ChangesOn, always.Hospitals[0].Ratio = workload.First, 4
	for i := range 2 { // until a model has taken that up
		suddenly.Hospitals[i].ChangesOn, suddenly.Hospitals[i].Ratio = workload.Start, 5
	}
	for through, reg := range map[registry.Date]*synth.Registry{date("2013-12-31"): always, date("2011-12-31"): suddenly} {
		r := newRig(t, workload.Setup{Baseline: renewed, Charts: relativeCharts})
		if m := r.send(append(knownBy(workload.Events(reg, 3), through), watermark(through))...).Monitors[0]; hasWarning(m, "the fit leaves out") {
			t.Errorf("through %s the warnings are %q", through, m.Warnings)
		}
	}
}

func TestAFarBetterHospitalStaysInTheRenewedModels(t *testing.T) {
	reg := steadyRegistry(1000, 1000, 1000, 1000)
	reg.Hospitals[0].ChangesOn, reg.Hospitals[0].Ratio = workload.First, 0.2
	r, through := newRig(t, workload.Setup{Baseline: renewed, Charts: relativeCharts}), date("2013-12-31")
	s := r.send(append(knownBy(workload.Events(reg, 3), through), watermark(through))...)
	if got := r.monitor().Unit("h0").Standing; got == nil || got.Past > 0.4 {
		t.Errorf("a true ratio of 0.2 gives the standing %+v", got)
	}
	praisesAll := func(g *snapshot.Signal) bool { return g.Unit == snapshot.AllUnits && g.Improvement }
	if hasWarning(r.monitor(), "the fit leaves out") || slices.ContainsFunc(s.Signals, praisesAll) {
		t.Errorf("the warnings are %q, and the signals\n%s", r.monitor().Warnings, workload.Results(s))
	}
}

func TestDeathsMissingInTheBaselineYearsAccuseNobody(t *testing.T) {
	for _, kept := range []int{0, 2} { // of four deaths
		events := slices.DeleteFunc(workload.Events(steadyRegistry(400, 300, 300, 300), 3), func(e registry.Event) bool {
			return e.Type == registry.Death && strings.HasPrefix(e.PatientID, "h1-") && e.Date < workload.Start && int(e.Date)%4 >= kept
		})
		r, through := newRig(t, workload.Setup{Baseline: renewed, Charts: relativeCharts}), date("2014-12-31")
		if got := alarms(r.send(append(knownBy(events, through), watermark(through))...)); len(got) > 0 || r.monitor().Unit("h0").Standing.Past < 0.8 {
			t.Errorf("with %d of 4 deaths, there are alarms in %v, and the standing is %+v", kept, got, r.monitor().Unit("h0").Standing)
		}
	}
}

func TestAYearThatLacksHalfItsDeathsRenewsNoModel(t *testing.T) {
	events := slices.DeleteFunc(workload.Events(steadyRegistry(500, 400, 400), 3), func(e registry.Event) bool {
		return e.Type == registry.Death && e.Date.Year() == 2013 && e.Date%2 == 0
	})
	r, through := newRig(t, workload.Setup{Baseline: renewed, Charts: relativeCharts}), date("2014-12-31")
	m := r.send(append(knownBy(events, through), watermark(through))...).Monitors[0]
	if !hasWarning(m, "could not be renewed for 2014, 2015, and the model before it goes on: 2013 has so few deaths") {
		t.Errorf("the warnings are %q", m.Warnings)
	}
}

func TestAGapInEveryonesDeathsIsNamedAndAlarmsNoHospital(t *testing.T) {
	from, end, through := date("2013-03-01"), date("2014-03-01"), date("2015-12-31")
	events := slices.DeleteFunc(workload.Events(steadyRegistry(500, 400, 400, 300, 300), 3), func(e registry.Event) bool {
		return e.Type == registry.Death && from <= e.Date && e.Date < end
	})
	r := newRig(t, workload.Setup{Baseline: renewed, Charts: relativeCharts})
	if got := alarms(r.send(append(knownBy(events, through), watermark(through))...)); len(got) > 0 {
		t.Errorf("there are alarms in %v", got)
	}
	m := r.monitor()
	gaps := m.Comparison.Gaps
	if len(gaps) != 1 || gaps[0].From < from-7 || gaps[0].From > from+7 || gaps[0].To < end || gaps[0].To > end+30 ||
		!hasWarning(m, fmt.Sprint("from about ", gaps[0].From)) || len(m.Comparison.Silent) > 0 {
		t.Errorf("the gaps are %v, and the warnings %q", gaps, m.Warnings)
	}
}

// The generated timelines are too small for a gap. Here east loses its deaths for a year, and later everyone does.
func TestMissingDeathsFollowTheModel(t *testing.T) {
	s, rng := newScript(t, writeWorld(t)), rand.New(rand.NewPCG(1, 1))
	s.do("monitor unit: hospital, follow_up: 1, charts: [{name: worse, rho: 2, limit: 4, against: peers}]")
	s.do("start")
	first, silence, gap := date("2012-01-01"), date("2012-07-01"), date("2013-09-01")
	for i := range 2700 {
		hospital, day := []string{"north", "east", "south", "east"}[i%4], first+registry.Date(i/2)
		s.do(fmt.Sprintf("diagnosis p%d %s hospital=%s", i, day, hospital))
		day += registry.Date(365 / 0.5 * rng.ExpFloat64())
		if lost := hospital == "east" && silence <= day && day < silence+270 || gap <= day && day < gap+200; !lost && day < date("2016-02-01") {
			s.do(fmt.Sprintf("death p%d %s", i, day))
		}
	}
	s.do(fmt.Sprint("watermark ", silence+269))
	s.do("settle")
	if got := s.Snapshot().Monitors[0].Comparison; !slices.Equal(got.Silent, []string{"east"}) || got.Gaps != nil {
		t.Errorf("with east silent, the comparison is %+v", got)
	}
	s.do("watermark 2016-01-31") // the years of the silence have come into the history
	s.do("settle")
	if got := s.Snapshot().Monitors[0].Comparison; got.Silent != nil || len(got.Gaps) != 1 || got.Gaps[0].To > gap+300 {
		t.Errorf("after the gap, the comparison is %+v", got)
	}
}
