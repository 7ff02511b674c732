package calibration

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"monitord/cusum"
	"monitord/ingest"
	"monitord/internal/command/cohort"
	"monitord/internal/command/demo/synth"
	"monitord/internal/config"
	"monitord/internal/engine"
	"monitord/internal/monitor"
	"monitord/internal/testutil/testenv"
	"monitord/registry"
	"monitord/threshold"
)

const configuration = `monitors:
  - name: colon
    unit: hospital
    life_table: table.csv
    follow_up: 3
    start: 2015-01-01
    baseline: {from: 2012-01-01, covariates: [age, sex, stage], bands: [0, 1, 3]}
    charts: [{name: worse, rho: 1.5}, {name: plus, add: 0.05}, {name: fixed, rho: 0.5, limit: 3}]
    threshold: {runs: 1000, horizon: 2}
`

var through = registry.NewDate(2017, 12, 31)

// site is a registry where Steady stays as it was, Growing triples in 2016, and New opens then.
type site struct {
	cfg    *config.Config
	cases  *cohort.Cohort
	events []registry.Event
	stderr bytes.Buffer
}

func newSite(t *testing.T) *site { return newSiteUnder(t, configuration) }

func newSiteUnder(t *testing.T, configuration string, more ...synth.Hospital) *site {
	hospital := func(name string, size float64) synth.Hospital {
		return synth.Hospital{Name: name, CasesPerYear: size, MeanAge: 75, Advanced: 0.3}
	}
	old := synth.Registry{From: registry.NewDate(2012, 1, 1), To: through, TableYear: 2012, Hospitals: []synth.Hospital{hospital("Steady", 120), hospital("Growing", 40)}}
	old.Hospitals = append(old.Hospitals, more...)
	added := old
	added.From, added.Hospitals = registry.NewDate(2016, 1, 1), []synth.Hospital{hospital("Growing", 80), hospital("New", 25)}
	s := &site{}
	for i, r := range []synth.Registry{old, added} {
		for c := range r.Cases(uint64(i)) {
			c.PatientID += fmt.Sprint("-", i)
			s.events = synth.AppendEvents(s.events, &c)
		}
	}
	var file []byte
	for i := range s.events {
		file = append(bytes.TrimSpace(ingest.AppendEvent(file, &s.events[i])), '\n')
	}
	dir := t.TempDir()
	testenv.WriteFile(t, dir, "table.csv", string(old.LifeTable()))
	s.cfg = testenv.Must(config.Load(testenv.WriteFile(t, dir, "monitord.yaml", configuration)))
	s.cases = testenv.Must(cohort.Load(t.Context(), s.cfg, testenv.WriteFile(t, dir, "events.jsonl", string(file)), through, nil, io.Discard))
	return s
}

func (s *site) limits(t *testing.T) []LimitRow {
	return testenv.Must(Each(t.Context(), s.cfg.Monitors, s.cases, &s.stderr, func(m *Monitor) ([]LimitRow, error) { return m.Limits(t.Context()) }))
}

func (s *site) power(t *testing.T, change threshold.Change) ([]PowerRow, error) {
	return Each(t.Context(), s.cfg.Monitors, s.cases, &s.stderr, func(m *Monitor) ([]PowerRow, error) { return m.Power(t.Context(), change) })
}

// checkedLimits returns the rows of calibrate, each compared with the limits of replay.
func (s *site) checkedLimits(t *testing.T) []LimitRow {
	replay := testenv.Must(engine.NewReplay(t.Context(), s.cfg.Monitors, engine.Options{}))
	for i := range slices.Backward(s.events) {
		testenv.Must(0, replay.Add(t.Context(), &s.events[i]))
	}
	testenv.Must(0, replay.Finish(t.Context(), func(*monitor.Monitor) registry.Date { return through }))
	testenv.Must(0, replay.Close())

	rows := s.limits(t)
	for _, row := range rows {
		steps := row.Steps
		if steps == nil && row.Alarm != nil {
			steps = []Step{row.Step}
		}
		var got cusum.Limits
		for _, step := range steps {
			got = append(got, cusum.Limit{From: step.From, Warning: *cmp.Or(step.Warning, new(float64)), Alarm: *cmp.Or(step.Alarm, new(float64))})
		}
		if want := replay.Snapshot().Monitors[0].Unit(row.Unit).Chart(row.Chart.Chart).Limits; !slices.Equal(got, want) {
			t.Errorf("%+v has the limits %v, and in the engine %v", row.Chart, got, want)
		}
	}
	return rows
}

func TestLimitsAreThoseOfTheEngine(t *testing.T) {
	rows, recalibrated := newSite(t).checkedLimits(t), map[string]bool{}
	for _, row := range rows {
		recalibrated[row.Unit] = recalibrated[row.Unit] || row.Steps != nil
		if want := map[string]string{simulation: aggregate}[row.Method]; row.Unit == "Steady" && row.Simulated != want {
			t.Errorf("%+v is simulated %q, want %q", row.Chart, row.Simulated, want)
		}
	}
	if len(rows) != 12 || recalibrated["Steady"] || !recalibrated["Growing"] || !recalibrated["New"] {
		t.Errorf("there are %d rows, and the units with steps are %v", len(rows), recalibrated)
	}
}

func checkOutput[R Row](t *testing.T, rows []R, fields, words string) {
	t.Helper()
	var asJSON, asTable bytes.Buffer
	var objects []map[string]json.RawMessage
	testenv.Must(0, errors.Join(Write(&asJSON, rows, true), Write(&asTable, rows, false), json.Unmarshal(asJSON.Bytes(), &objects)))
	for _, object := range objects {
		for field := range strings.FieldsSeq(fields) {
			if object[field] == nil {
				t.Fatalf("%s lacks %s", object, field)
			}
		}
	}
	for word := range strings.FieldsSeq(words) {
		if !strings.Contains(asTable.String(), word) {
			t.Errorf("the table lacks %q:\n%s", word, &asTable)
		}
	}
}

func TestOutputOfLimits(t *testing.T) {
	checkOutput(t, newSite(t).limits(t), "monitor unit chart warning alarm warning_se alarm_se runs", "Growing 2017-01-01 ± 3.00 held")
}

func TestPower(t *testing.T) {
	s := newSite(t)
	rows := testenv.Must(s.power(t, threshold.Change{}))
	checkOutput(t, rows, "monitor unit chart level power median_delay_days", "alarm % days")
	power := map[string]float64{}
	for _, row := range rows {
		power[fmt.Sprint(row.Unit, " ", row.Chart.Chart, " ", row.Level)] = *row.Power
	}
	if len(power) != 4*5 || power["Steady worse alarm"] >= power["Steady worse warning"] || power["New worse warning"] >= power["Steady worse warning"] {
		t.Errorf("got %v", power)
	}
	for _, row := range testenv.Must(s.power(t, threshold.Change{Alternative: cusum.Alternative{Rho: 1}})) {
		if row.Level == cusum.Warning && math.Abs(*row.Power-0.05) > 0.035 {
			t.Errorf("with no change, %+v warns with probability %g", row.Chart, *row.Power)
		}
	}
	if _, err := s.power(t, threshold.Change{FromYear: 2}); !strings.Contains(fmt.Sprint(err), "horizon") {
		t.Errorf("a change at the horizon gives %v", err)
	}
}

func TestMarkovWarnsOfPopulationMortality(t *testing.T) {
	for outcome, warns := range map[string]bool{monitor.OutcomeDeath: true, monitor.OutcomeProgression: false} {
		s := newSite(t)
		s.cfg.Monitors[0].Outcome = outcome
		rows := testenv.Must(Each(t.Context(), s.cfg.Monitors, s.cases, &s.stderr, func(m *Monitor) ([]LimitRow, error) { return m.Markov(t.Context(), 20) }))
		if strings.Contains(s.stderr.String(), "population mortality") != warns {
			t.Errorf("for %s it says %q", outcome, &s.stderr)
		}
		if rho, add, fixed := rows[0], rows[1], rows[2]; *rho.Alarm <= *rho.Warning || add.Alarm != nil || add.Reason == "" || *fixed.Alarm != 3 {
			t.Errorf("got %+v", rows[:3])
		}
	}
}
