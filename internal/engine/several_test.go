package engine_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"monitord/internal/engine"
	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
	"monitord/internal/testutil/testenv"
	"monitord/internal/testutil/workload"
	"monitord/registry"
)

// byStage starts the rig again with the monitors s1, s2 and s3, one for each stage.
func (r *rig) byStage() {
	r.stop()
	model := r.cfg.Monitors[0]
	r.cfg.Monitors = nil
	for _, stage := range []string{"1", "2", "3"} {
		m := *model
		m.Name, m.Select = "s"+stage, monitor.Select{{Name: "stage", In: []string{stage}}}
		r.cfg.Monitors = append(r.cfg.Monitors, &m)
	}
	r.start()
}

func (r *rig) work() engine.Work { return testenv.Must(r.TakeWork(r.t.Context())) }

func TestAMonitorCostsOnlyWhatConcernsIt(t *testing.T) {
	const baseline = "{covariates: [age], bands: [0, 1, 3]"
	through := date("2012-06-30")
	events := knownBy(workload.Events(workload.Registry(4, 12000), 1), through)
	for name, setup := range map[string]workload.Setup{
		"simulated": {Baseline: baseline + "}", Charts: workload.Simulated, Monitor: "threshold: {runs: 1000, horizon: 1}"},
		"drafted":   {Baseline: baseline + ", renew: yearly, years: 3}", Charts: "[{name: worse, rho: 1.25, against: own}, {name: outlier, rho: 2, against: peers}]"},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, setup)
			r.byStage()
			r.idle()
			s := r.send(append(slices.Clone(events), watermark(through))...)
			testenv.Equal(t, "records read, for a fit and a build", r.work().Scanned, 2*s.Patients)
			want := workload.Results(s)
			r.crash()
			testenv.Equal(t, "results after a restart", workload.Results(r.send()), want)
			testenv.Equal(t, "records read at a restart", r.work().Scanned, s.Patients)

			// step fails unless just the named monitors are looked at, and returns the work.
			step := func(what, woken string, do func()) engine.Work {
				t.Helper()
				before := r.Snapshot()
				do()
				var changed []string
				for i, m := range r.send().Monitors {
					if m != before.Monitors[i] {
						changed = append(changed, m.Name)
					}
				}
				testenv.Equal(t, "monitors woken by "+what, strings.Join(changed, " "), woken)
				return r.work()
			}
			r.clock.Add(3600) // the baselines' cases have now rested
			r.send()
			r.work()
			sending := func(events ...registry.Event) func() { return func() { r.send(events...) } }
			testenv.Equal(t, "work in an idle hour", step("time", "", func() { r.clock.Add(3600) }), engine.Work{})
			testenv.Equal(t, "work for events sent again", step("a repeat", "", sending(events[:100]...)), engine.Work{})
			testenv.Equal(t, "work for an erasure of nobody", step("an erasure", "", sending(registry.Event{Type: registry.Erase, PatientID: "nobody"})), engine.Work{})
			fresh := patient("fresh", "h1", through-10)
			testenv.Equal(t, "books given a diagnosis", step("a diagnosis", "s1", sending(fresh)).Booked, 1)
			fresh.Attributes = registry.Attributes{{Name: "hospital", Value: "h1"}, {Name: "stage", Value: "3"}}
			testenv.Equal(t, "books given a correction", step("a correction", "s1 s3", sending(fresh)).Booked, 2)
			step("a review", "s2", sending(registry.Event{Type: registry.Review, Monitor: "s2", Unit: "h1", Chart: "worse", Date: through}))
			step("a watermark", "s3", sending(registry.Event{Type: registry.Watermark, Date: through + 1, Monitors: []string{"s3"}}))
			refit := step("a refit", "s2", func() { must(t, r.Refit(t.Context(), "s2")) })
			if refit.Scanned > s.Patients {
				t.Errorf("the refit of a third of %d patients read %d records", s.Patients, refit.Scanned)
			}
			edited := *r.cfg.Monitors[0]
			edited.Charts, r.cfg.Monitors[0] = edited.Charts[:1], &edited
			step("a reload", "s1", func() { must(t, r.Reload(t.Context(), r.cfg.Monitors)) })

			// Each has what it would have alone.
			r.send(watermark(through + 1))
			all := r.Snapshot()
			for _, m := range r.cfg.Monitors {
				alone := *r.cfg
				alone.Monitors = []*monitor.Monitor{m}
				fresh.Origin = registry.Origin{Stream: "events", Offset: 1 << 30}
				replayed := testenv.Must(workload.Replay(t.Context(), &alone, append(slices.Clone(events), fresh), through+1))
				if m.Name != "s2" { // which has a review
					testenv.Equal(t, m.Name, workload.Results(all.Only([]string{m.Name})), workload.Results(replayed))
				}
			}
		})
	}
}

func TestMonitorsTakeTurnsFromTheSmallest(t *testing.T) {
	r := newRig(t, workload.Setup{Baseline: "{covariates: [age], bands: [0, 1, 3]}", Charts: workload.Simulated, Monitor: "threshold: {runs: 1000, horizon: 1}"})
	var fitted []string
	var queued, estimates int
	r.observe = func(s *snapshot.Snapshot) {
		working := map[snapshot.State]int{}
		for _, m := range s.Monitors {
			if estimates += min(m.SecondsLeft, 1); m.Queued {
				queued++
			} else if working[m.State]++; m.State == snapshot.Fitting && !slices.Contains(fitted, m.Name) {
				fitted = append(fitted, m.Name)
			}
			if m.SecondsLeft > 0 && m.State == snapshot.Charting {
				t.Errorf("%s charts, and has %d seconds left", m.Name, m.SecondsLeft)
			}
		}
		if working[snapshot.Fitting] > 1 || working[snapshot.Calibrating] > 1 {
			t.Errorf("at work at once: %v", working)
		}
	}
	r.byStage()
	r.idle()
	events := slices.DeleteFunc(workload.Events(workload.Registry(2, 9000), 1), func(e registry.Event) bool {
		return e.Attributes.Get("stage") == "2" && e.Origin.Offset%2 == 0 // which leaves the stages 35%, 18% and 30%
	})
	s := r.send(append(events, watermark(workload.Start))...)
	r.stop()
	testenv.Equal(t, "the order", fmt.Sprint(fitted), "[s2 s3 s1]")
	if queued < 3 || estimates == 0 || slices.ContainsFunc(s.Monitors, func(m *snapshot.Monitor) bool { return m.State != snapshot.Charting }) {
		t.Errorf("%d were seen queued, and %d with an estimate; in the end:\n%s", queued, estimates, workload.Results(s))
	}
}

// Only the latest year keeps the distributions behind its limits, so a late death has them worked out again.
func TestLateDeathsInAnyYearGiveTheLimitsOfAReplay(t *testing.T) {
	r, through := newRig(t, workload.Setup{Charts: relativeCharts}), date("2015-06-30")
	events := knownBy(workload.Events(workload.Registry(4, 3000), 1), through)
	lateIn := func(e registry.Event) (year int) {
		if e.Type == registry.Death && e.Date >= workload.Start && e.Origin.Offset%3 == 0 {
			return e.Date.Year()
		}
		return 0
	}
	var sent []registry.Event
	for _, year := range []int{0, 2014, 2011, 2015, 2013} {
		late := slices.DeleteFunc(slices.Clone(events), func(e registry.Event) bool { return lateIn(e) != year })
		sent = append(sent, late...)
		r.send(append(late, watermark(through))...)
		r.wantReplayOf(sent, through)
	}
}
