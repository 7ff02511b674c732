package engine_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"monitord/ingest"
	"monitord/internal/engine/snapshot"
	"monitord/internal/testutil/workload"
	"monitord/registry"
)

func TestTheBaselineIsFittedOnce(t *testing.T) {
	facts := workload.Events(workload.Registry(2, 1600), 1)
	r := newRig(t, workload.Setup{Baseline: workload.Fitted, Charts: workload.Simulated, Monitor: "threshold: {runs: 1000, horizon: 1}"})
	r.send(append(facts, watermark(workload.Start-2))...)
	r.wantState(snapshot.Waiting, "2010-12-31")
	if err := r.Refit(t.Context(), "m"); !errors.Is(err, snapshot.ErrInvalid) {
		t.Errorf("an early refit: %v", err)
	}
	fitted := r.send(watermark(workload.Last)).Monitors[0].ModelDigest

	first := facts[slices.IndexFunc(facts, func(e registry.Event) bool { return e.Type == registry.Diagnosis && e.Date < workload.Start })]
	changes := []registry.Event{patient("late", "h0", workload.First), death("late", workload.First+9), {Type: registry.Erase, PatientID: first.PatientID}}
	before := workload.Results(r.send(changes...))
	r.crash()
	for r.Snapshot().Monitors[0].State == snapshot.Building {
		must(t, r.Settle(t.Context(), r.mark()))
	}
	r.wantState(snapshot.Charting, "") // with no simulation on the way
	if m := r.monitor(); m.ModelDigest != fitted || m.BaselineChanged != 2 || workload.Results(r.send()) != before {
		t.Errorf("after a restart: model %s, want %s; %d cases changed, want 2", m.ModelDigest, fitted, m.BaselineChanged)
	}

	r.send(registry.Event{Type: registry.Load, LoadID: 1})
	must(t, r.Refit(t.Context(), "m"))
	r.crash() // the request waits for the load, and outlives the process
	if m := r.send(registry.Event{Type: registry.Retract, What: registry.Load, LoadID: 1}).Monitors[0]; m.ModelDigest == fitted || m.BaselineChanged != 0 {
		t.Errorf("after a refit: model %s, %d cases changed", m.ModelDigest, m.BaselineChanged)
	}
	r.wantReplayOf(append(facts, changes...), workload.Last)

	refitted := r.send(retract("late", registry.Death)).Monitors[0].ModelDigest
	r.crash()
	if m := r.send().Monitors[0]; m.ModelDigest != refitted || m.BaselineChanged != 1 {
		t.Errorf("a restart has done the refit again: model %s, %d cases changed", m.ModelDigest, m.BaselineChanged)
	}
}

func TestDeathsOnOneSingleDateGetAWarning(t *testing.T) {
	r := newRig(t, workload.Setup{})
	events := []registry.Event{watermark(workload.Last)}
	for i := range 100 {
		id := strconv.Itoa(i)
		events = append(events, patient(id, "h0", workload.Start+registry.Date(i)), death(id, date("2011-12-31")))
	}
	r.send(events...)
	r.wantWarning("one day of the month", true)
}

func (r *rig) wantWarning(text string, want bool) {
	r.t.Helper()
	if warnings := r.monitor().Warnings; strings.Contains(strings.Join(warnings, "\n"), text) != want {
		r.t.Fatalf("warnings %q; want %q among them: %v", warnings, text, want)
	}
}

func TestACorrectedLifeTableIsNotPassedOverInSilence(t *testing.T) {
	r := newRig(t, workload.Setup{Baseline: workload.Fitted})
	r.send(append(workload.Events(workload.Registry(2, 1600), 1), watermark(workload.Last))...)
	r.editLifeTable(`(?m)^(2020,.*,).*$`, "${1}0.02")
	r.wantWarning("consider a refit", false)
	r.editLifeTable(`(?m)^(2009,.*,).*$`, "${1}0.02")
	r.wantWarning("consider a refit", true)
}

func (r *rig) editLifeTable(pattern, replacement string) {
	r.t.Helper()
	path := filepath.Join(r.dir, "life.csv")
	table, err := os.ReadFile(path)
	must(r.t, err)
	must(r.t, os.WriteFile(path, regexp.MustCompile(pattern).ReplaceAll(table, []byte(replacement)), 0o600))
	must(r.t, r.Reload(r.t.Context(), r.cfg.Monitors))
	r.idle()
}

func TestAPinnedModelGetsItsLimitsOnceThereAreBaselineCases(t *testing.T) {
	facts := workload.Events(workload.Registry(2, 400), 1)
	r := newRig(t, workload.Setup{Charts: workload.Simulated, Monitor: "threshold: {runs: 1000, horizon: 1}"})
	r.send(watermark(workload.Last))
	r.wantWarning("cannot signal", true)
	r.send(facts...)
	r.wantWarning("cannot signal", false)
	r.wantReplayOf(facts, workload.Last)
}

func TestDeathsKnownOnlyToTheMonthGetAWarning(t *testing.T) {
	facts := workload.Events(workload.Registry(2, 800), 1)
	r := newRig(t, workload.Setup{})
	r.send(facts...)
	r.wantWarning("one day of the month", false)
	for i := range facts {
		if day := facts[i].Date.Time(); facts[i].Type == registry.Death {
			facts[i].Date, facts[i].Revision = registry.NewDate(day.Year(), int(day.Month())+1, 1), 1
		}
	}
	r.send(facts...)
	r.wantWarning("one day of the month", true)
}

func TestAFailedFitLeavesTheOtherMonitorsRunning(t *testing.T) {
	facts := workload.Events(workload.Registry(2, 1600), 1)
	r := newRig(t, workload.Setup{Baseline: workload.Fitted})
	pinned, err := workload.Setup{}.Write(t.TempDir())
	must(t, err)
	pinned.Monitors[0].Name = "pinned"
	must(t, r.Reload(t.Context(), append(r.cfg.Monitors, pinned.Monitors[0])))

	s := r.send(append(slices.DeleteFunc(slices.Clone(facts), func(e registry.Event) bool { return e.Type == registry.Death }), watermark(workload.Last))...)
	r.wantState(snapshot.Failed, "deaths")
	if len(s.Monitors[0].Units) != 0 || s.Monitors[0].FitError == "" || s.Monitors[1].State != snapshot.Charting || !s.Ready {
		t.Fatalf("monitors %+v and %+v, ready %v", s.Monitors[0], s.Monitors[1], s.Ready)
	}
	r.clock.Add(10)
	r.send(facts...)
	r.wantState(snapshot.Charting, "")
}

func TestAChangedDefinitionRebuildsTheCharts(t *testing.T) {
	facts := workload.Events(workload.Registry(2, 1600), 2)
	r := newRig(t, workload.Setup{Baseline: workload.Fitted})
	fitted := r.send(append(facts, watermark(workload.Last))...).Monitors[0].ModelDigest
	for _, setup := range []workload.Setup{
		{Baseline: workload.Fitted, Charts: "[{name: faster, accelerate: 1.5, limit: 3}]"},
		{Baseline: "{covariates: [age], bands: [0, 3]}"},
		{Monitor: "select: {stage: [3]}"},
	} {
		r.configure(setup)
		must(t, r.Reload(t.Context(), r.cfg.Monitors))
		r.idle()
		r.wantReplayOf(facts, workload.Last)
	}
	r.send(patient("late", "h0", workload.First))
	r.configure(workload.Setup{Baseline: workload.Fitted})
	must(t, r.Reload(t.Context(), r.cfg.Monitors))
	if m := r.idle().Monitors[0]; m.ModelDigest != fitted || m.BaselineChanged != 1 {
		t.Errorf("back at the first definition: model %s, want %s; %d changed", m.ModelDigest, fitted, m.BaselineChanged)
	}

	must(t, os.WriteFile(filepath.Join(r.dir, "life.csv"), []byte("nonsense"), 0o600))
	if r.Reload(t.Context(), r.cfg.Monitors) == nil {
		t.Error("a broken life table was taken")
	}
	r.idle()
	r.wantState(snapshot.Charting, "")
}

func TestProblemsAreCountedAndListedUntilCorrected(t *testing.T) {
	r := newRig(t, workload.Setup{})
	day := date("2012-01-01")
	unseen := patient("unseen", "h0", day)
	unseen.Attributes = registry.Attributes{{Name: "stage", Value: "7"}}
	r.send(unseen, patient("backwards", "h0", day), death("backwards", day-1),
		patient("gone", "h0", day), registry.Event{Type: registry.Censor, PatientID: "gone", Date: day + 1}, death("gone", day+2), watermark(day+9))
	must(t, r.Apply(t.Context(), &ingest.Batch{Rejections: []ingest.Rejection{{Reason: "not JSON", Raw: []byte("{")}}}))
	kinds := func() (kinds []string) {
		problems, err := r.Problems(t.Context(), 10)
		must(t, err)
		for _, p := range problems {
			kinds = append(kinds, p.Kind)
		}
		return kinds
	}
	for range 2 {
		if m := r.send().Monitors[0]; m.CasesLeftOut() != 2 || m.DeathsIgnored != 1 || m.Units[0].Cases != 1 || m.Units[0].Deaths != 0 ||
			!slices.Equal(kinds(), []string{"event", "death", "case", "case"}) {
			t.Fatalf("left out %v, %d deaths ignored, charted %+v, listed %v", m.LeftOut, m.DeathsIgnored, m.Units[0], kinds())
		}
		r.crash()
	}
	m := r.send(patient("unseen", "h0", day), death("backwards", day+1), retract("gone", registry.Censor)).Monitors[0]
	if m.CasesLeftOut() != 0 || m.DeathsIgnored != 0 || m.Units[0].Cases != 3 || m.Units[0].Deaths != 2 || len(kinds()) != 1 {
		t.Errorf("corrected: left out %v, charted %+v, listed %v", m.LeftOut, m.Units[0], kinds())
	}
}

func TestADeathInAHoleOfTheLifeTableStopsTheMonitor(t *testing.T) {
	r := newRig(t, workload.Setup{})
	r.editLifeTable(`(?m)^2012,60,female,.*\n`, "")
	r.send(patient("p", "h0", date("2012-01-01")), death("p", date("2012-06-01")), watermark(date("2012-12-31")))
	r.wantState(snapshot.Failed, "2012")
	if units := r.monitor().Units; len(units) != 0 {
		t.Errorf("%d units are shown", len(units))
	}
	r.send(retract("p", registry.Death))
	r.wantState(snapshot.Charting, "")
}

func TestUnits(t *testing.T) {
	r := newRig(t, workload.Setup{})
	day := date("2012-01-01")
	m := r.send(patient("1", "North", day), patient("2", "NORTH", day), patient("3", "North", day), patient("4", "", day), patient("5", "All", day), watermark(day)).Monitors[0]
	if len(m.Units) != 2 || m.Units[0].Cases != 5 || m.Units[1].Name != "North" || m.Units[1].Cases != 3 || len(m.Warnings) != 1 {
		t.Errorf("units %+v, warnings %q", m.Units, m.Warnings)
	}
	var crowd []registry.Event
	for i := range 5001 {
		crowd = append(crowd, patient(fmt.Sprint("p", i), fmt.Sprint(i), day), death(fmt.Sprint("p", i), day))
	}
	r.send(crowd...)
	r.wantState(snapshot.Failed, "more than 5000 values")
}
