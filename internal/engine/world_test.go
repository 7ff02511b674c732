package engine_test

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"go.yaml.in/yaml/v3"

	"monitord/cusum"
	"monitord/internal/config"
	"monitord/internal/testutil/model"
	"monitord/internal/testutil/testenv"
	"monitord/registry"
)

// The scripts' life table and baseline. A woman of 60 in 2012, with no stage, has λP = 0.1 and at first λE = 0.4.

func worldPopulation(sex registry.Sex, age, year int) float64 {
	rate := 0.1 * math.Pow(1.05, float64(age-60)) * math.Pow(0.9, float64(year-2012))
	if sex == registry.Male {
		rate *= 1.3
	}
	return rate
}

// modelFile is a model file whose terms are age and plain levels.
type modelFile struct {
	Format int                 `json:"format"`
	Method string              `json:"method"`
	Bands  []float64           `json:"bands"`
	Hazard []float64           `json:"hazard"`
	Levels map[string][]string `json:"levels"`
	Terms  []term              `json:"terms"`
}

type term struct {
	Name     string  `json:"name"`
	Estimate float64 `json:"estimate"`
}

// worldModels are the files that a script can pin. The other model has other bands, knows stage 7, and lacks stage 1.
var worldModels = map[string]modelFile{
	"model.json": {
		// The first band ends with day 16 exactly.
		Bands: []float64{0, 16 / 365.25, 0.125, 4, 10}, Hazard: atAgeZero(0.4, 0.9, 0.2, 0.1),
		Levels: map[string][]string{"sex": {"female", "male"}, "stage": {"unknown", "1", "2"}},
		Terms:  []term{{"age", 0.02}, {"sex=male", 0.3}, {"stage=1", -1}, {"stage=2", 2}},
	},
	"other.json": {
		Bands: []float64{0, 0.05, 4}, Hazard: []float64{0.2, 0.6},
		Levels: map[string][]string{"stage": {"unknown", "2", "7"}},
		Terms:  []term{{"stage=2", 2.5}, {"stage=7", 1}},
	},
}

func atAgeZero(atSixty ...float64) (rates []float64) {
	for _, rate := range atSixty {
		rates = append(rates, rate*math.Exp(-0.02*60))
	}
	return rates
}

func (f modelFile) excess(c model.Case) (model.Hazard, bool) {
	values := map[string]float64{"age": c.Age(c.Diagnosis)}
	for name, levels := range f.Levels {
		level := cmp.Or(c.Value(name), "unknown")
		if !slices.Contains(levels, level) {
			return model.Hazard{}, false
		}
		values[name+"="+level] = 1
	}
	score := 0.0
	for _, t := range f.Terms {
		score += t.Estimate * values[t.Name]
	}
	h := model.Hazard{Edges: f.Bands}
	for _, rate := range f.Hazard {
		h.Rates = append(h.Rates, rate*math.Exp(score))
	}
	return h, true
}

// writeWorld writes the life table and the models, and returns their folder.
func writeWorld(t *testing.T) string {
	dir := t.TempDir()
	var table strings.Builder
	table.WriteString("year,age,sex,rate\n")
	for year := 2000; year <= 2019; year++ {
		for age := 48; age <= 72; age++ {
			for _, sex := range []registry.Sex{registry.Female, registry.Male} {
				fmt.Fprintf(&table, "%d,%d,%s,%v\n", year, age, sex, worldPopulation(sex, age, year))
			}
		}
	}
	testenv.WriteFile(t, dir, "life.csv", table.String())
	for name, f := range worldModels {
		f.Format, f.Method = 1, "piecewise"
		testenv.WriteFile(t, dir, name, string(testenv.Must(json.Marshal(f))))
	}
	return dir
}

// modelOf returns the model of a year: the first, a pinned one, or else the one that the engine has fitted.
func (s *script) modelOf(m *model.Monitor, pins map[int]string, year int) (f modelFile) {
	i := year - m.Start.Year()
	if i == 0 || pins[year] != "" {
		return worldModels[cmp.Or(pins[year], "model.json")]
	}
	baselines := s.Snapshot().Monitor(m.Name).Baselines
	switch {
	case i >= len(baselines):
		s.t.Fatalf("%s has no model for %d", m.Name, year)
	case baselines[i].Failure != "":
		return s.modelOf(m, pins, year-1)
	}
	must(s.t, json.Unmarshal(baselines[i].Model, &f))
	return f
}

const monitorDefaults = `{name: m, start: 2012-01-01, follow_up: 4, baseline: {file: model.json},
  threshold: {runs: 100, horizon: 0.25, warning: 0.4, alarm: 0.15}, charts: [{name: worse, rho: 6, limit: 4}]}`

// define adds a monitor, or replaces the one of its name. Its keys are YAML without the braces.
func (s *script) define(keys string) {
	m := &model.Monitor{Population: worldPopulation}
	must(s.t, yaml.Unmarshal([]byte(monitorDefaults), m))
	must(s.t, yaml.Unmarshal([]byte("{"+keys+"}"), m))
	var files struct{ Baseline struct{ Pins map[int]string } }
	must(s.t, yaml.Unmarshal([]byte("{"+keys+"}"), &files))
	m.Excess = func(year int, c model.Case) (model.Hazard, bool) {
		return s.modelOf(m, files.Baseline.Pins, year).excess(c)
	}
	m.Simulated = func(unit, chart string, day registry.Date) model.Limits {
		var limit cusum.Limit
		if u := s.Snapshot().Monitor(m.Name).Unit(unit); u != nil && u.Chart(chart) != nil {
			limit = u.Chart(chart).Limits.On(day)
		}
		return model.Limits{Warning: limit.Warning, Alarm: limit.Alarm}
	}
	if m.Outcome != "progression" {
		keys = "life_table: life.csv, " + keys
	}
	if i := slices.IndexFunc(s.monitors, func(old *model.Monitor) bool { return old.Name == m.Name }); i >= 0 {
		s.monitors[i], s.definitions[i] = m, keys
		return
	}
	s.monitors, s.definitions = append(s.monitors, m), append(s.definitions, keys)
}

func (s *script) config() *config.Config {
	text := "x-defaults: &defaults " + monitorDefaults + "\nmonitors:\n"
	for _, keys := range s.definitions {
		text += "  - {<<: *defaults, " + keys + "}\n"
	}
	cfg, err := config.Parse(filepath.Join(s.dir, "monitord.yaml"), []byte(text))
	must(s.t, err)
	return cfg
}
