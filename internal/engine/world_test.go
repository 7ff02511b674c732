package engine_test

import (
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

// The first band ends with day 16 exactly.
var worldHazard = model.Hazard{Edges: []float64{0, 16 / 365.25, 0.125, 4, 10}, Rates: []float64{0.4, 0.9, 0.2, 0.1}}

func worldPopulation(sex registry.Sex, age, year int) float64 {
	rate := 0.1 * math.Pow(1.05, float64(age-60)) * math.Pow(0.9, float64(year-2012))
	if sex == registry.Male {
		rate *= 1.3
	}
	return rate
}

func worldExcess(c model.Case) (model.Hazard, bool) {
	score, known := map[string]float64{"": 0, "1": -1, "2": 2}[c.Value("stage")]
	score += 0.02 * (c.Age(c.Diagnosis) - 60)
	if c.Sex == registry.Male {
		score += 0.3
	}
	h := model.Hazard{Edges: worldHazard.Edges}
	for _, rate := range worldHazard.Rates {
		h.Rates = append(h.Rates, rate*math.Exp(score))
	}
	return h, known
}

// writeWorld writes the same as files, and returns their folder.
func writeWorld(t *testing.T) string {
	dir := t.TempDir()
	table := "year,age,sex,rate\n"
	for year := 2011; year <= 2017; year++ {
		for age := 55; age <= 70; age++ {
			for _, sex := range []registry.Sex{registry.Female, registry.Male} {
				table += fmt.Sprintf("%d,%d,%s,%v\n", year, age, sex, worldPopulation(sex, age, year))
			}
		}
	}
	testenv.WriteFile(t, dir, "life.csv", table)
	var atAgeZero []float64
	for _, rate := range worldHazard.Rates {
		atAgeZero = append(atAgeZero, rate*math.Exp(-0.02*60))
	}
	list := func(numbers []float64) string { return strings.ReplaceAll(fmt.Sprint(numbers), " ", ",") }
	testenv.WriteFile(t, dir, "model.json", fmt.Sprintf(`{"format": 1, "method": "piecewise", "bands": %s, "hazard": %s,
		"levels": {"sex": ["female", "male"], "stage": ["unknown", "1", "2"]},
		"terms": [{"name": "age", "estimate": 0.02}, {"name": "sex=male", "estimate": 0.3},
			{"name": "stage=1", "estimate": -1}, {"name": "stage=2", "estimate": 2}]}`, list(worldHazard.Edges), list(atAgeZero)))
	return dir
}

const monitorDefaults = `{name: m, start: 2012-01-01, follow_up: 4, baseline: {file: model.json},
  threshold: {runs: 100, horizon: 0.25, warning: 0.4, alarm: 0.15}, charts: [{name: worse, rho: 6, limit: 4}]}`

// define adds a monitor, or replaces the one of its name. Its keys are YAML without the braces.
func (s *script) define(keys string) {
	m := &model.Monitor{Population: worldPopulation, Excess: worldExcess}
	must(s.t, yaml.Unmarshal([]byte(monitorDefaults), m))
	must(s.t, yaml.Unmarshal([]byte("{"+keys+"}"), m))
	m.Simulated = func(unit, chart string, day registry.Date) model.Limits {
		var limit cusum.Limit
		if u := s.Snapshot().Monitor(m.Name).Unit(unit); u != nil {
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
