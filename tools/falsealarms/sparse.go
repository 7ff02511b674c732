package main

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"monitord/cusum"
	"monitord/internal/config"
	"monitord/internal/testutil/testcohort"
	"monitord/lifetable"
	"monitord/registry"
)

// sparseWorld is a disease that leaves a band or a level without excess deaths.
type sparseWorld struct {
	name string
	testcohort.Scenario
	// newLevel gives a third level to the baseline's last few cases, and to a tenth of the later ones.
	newLevel bool
}

// These registries have ten baseline years, and then five of charts.
var sparseStart, sparseThrough = registry.NewDate(2010, 1, 1), registry.NewDate(2014, 12, 31)

const (
	sparseYears     = 15
	hospitalsOfSize = 4
)

func sparseWorlds() []sparseWorld {
	cured := testcohort.Scenario{FollowUp: 10, Shape: 1, Scale: 0.02, Age: 0.025, Treatment: 0.5, MeanAge: 70, Loss: 0.02, Cure: 4, MoreYears: sparseYears - 1}
	mild := cured
	mild.Scale, mild.MeanAge, mild.Treatment = 0.006, 75, -30
	return []sparseWorld{{"cured", cured, false}, {"mild", mild, false}, {"new level", cured, true}}
}

// sparse leaves the engine to choose the bands, fit and simulate, for each of many registries.
func (s *study) sparse(ctx context.Context, worlds []sparseWorld, replicates int) (*table, error) {
	if err := os.WriteFile(filepath.Join(s.dir, "sparse.csv"), []byte(testcohort.ScenarioTableCSV()), 0o600); err != nil {
		return nil, err
	}
	const keys = "unit: hospital, life_table: sparse.csv, follow_up: 10, start: 2010-01-01, baseline: {covariates: [age, treatment], method"
	cfg, err := config.Parse(filepath.Join(s.dir, "monitord.yaml"),
		fmt.Appendf(nil, "monitors: [{name: piecewise, %s: piecewise}}, {name: em, %[1]s: em}}]", keys))
	if err != nil {
		return nil, err
	}
	lifeTable, err := testcohort.ScenarioTable()
	if err != nil {
		return nil, err
	}
	t := s.newTable()
	for _, w := range worlds {
		for n := range replicates {
			seed := s.seed<<40 + uint64(n)<<8
			for _, m := range cfg.Monitors {
				m.Threshold.Runs, m.Threshold.Seed = fewRuns, seed
			}
			cases, err := w.cases(lifeTable, s.sizes, seed)
			if err != nil {
				return nil, err
			}
			signalled, err := chart(ctx, cfg.Monitors, slices.Values(cases), sparseThrough)
			if err != nil {
				return nil, fmt.Errorf("%s, replicate %d: %w", w.name, n+1, err)
			}
			for h := range hospitalsOfSize * len(s.sizes) {
				for _, m := range cfg.Monitors {
					for _, c := range m.Charts {
						t.add(cell{w.name + ", " + m.Name + ", " + c.Name, s.sizes[h/hospitalsOfSize]},
							signalled[alarm{m.Name, fmt.Sprint(h), c.Name, cusum.Warning}], signalled[alarm{m.Name, fmt.Sprint(h), c.Name, cusum.Alarm}])
					}
				}
			}
		}
	}
	return t, nil
}

// cases names the hospitals by number, in the order of the sizes.
func (w sparseWorld) cases(table *lifetable.Table, sizes []float64, seed uint64) ([]registry.Case, error) {
	var all []registry.Case
	early := 1 + int(seed>>8%4) // baseline cases of the new level
	for h := range hospitalsOfSize * len(sizes) {
		w.Cases = int(sparseYears * sizes[h/hospitalsOfSize])
		cases, err := w.Cohort(table, seed+uint64(h))
		if err != nil {
			return nil, err
		}
		for i, c := range cases {
			treatment := c.Value("treatment")
			switch {
			case !w.newLevel:
			case c.Diagnosis >= sparseStart && i%10 == 0:
				treatment = "C"
			case c.Diagnosis.Year() == sparseStart.Year()-1 && early > 0:
				treatment = "C"
				early--
			}
			c.PatientID = fmt.Sprint(h, "-", i)
			c.Attributes = registry.Attributes{{Name: "hospital", Value: fmt.Sprint(h)}, {Name: "treatment", Value: treatment}}
			all = append(all, c)
		}
	}
	return all, nil
}
