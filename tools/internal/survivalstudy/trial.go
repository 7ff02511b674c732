package survivalstudy

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"

	"monitord/internal/command/analysis"
	"monitord/internal/command/cohort"
	"monitord/internal/config"
	"monitord/internal/stats/estimate"
	"monitord/internal/testutil/testcohort"
	"monitord/registry"
)

// Trial runs a whole command, from the case file to the report, on many cohorts.
type Trial struct {
	Name  string
	Cases int
	// draw returns the i-th case of a cohort.
	draw    func(p *testcohort.Population, i int) (registry.Case, error)
	at      []int
	analyze func(context.Context, *analysis.Study) (*analysis.Report, error)
	// targets returns the rows to judge.
	targets func(p *testcohort.Population) ([]target, error)
}

type target struct {
	measure string
	day     int
	truth   float64
}

// through is the end of every trial's follow-up.
var through = registry.NewDate(2010, 12, 31)

// Run summarises each target. A row with neither an interval nor a reason is an error.
func (t Trial) Run(ctx context.Context, seed uint64, replicates int) (_ []*Summary, err error) {
	p, err := testcohort.NewPopulation(seed)
	if err != nil {
		return nil, err
	}
	targets, err := t.targets(p)
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "survivalstudy")
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(dir)) }()
	if err := os.WriteFile(filepath.Join(dir, "table.csv"), []byte(testcohort.LifeTableCSV()), 0o600); err != nil {
		return nil, err
	}
	cfg, err := config.Parse(filepath.Join(dir, "monitord.yaml"), []byte("monitors: [{name: m, life_table: table.csv, follow_up: 5, start: 2004-01-01}]"))
	if err != nil {
		return nil, err
	}
	summaries := make([]*Summary, len(targets))
	for k, target := range targets {
		summaries[k] = &Summary{Name: t.Name + ": " + target.measure, Truth: target.truth}
		if target.day != analysis.NoDays {
			summaries[k].Name += fmt.Sprintf(", day %d", target.day)
		}
	}
	const batch = 50
	for done := 0; done < replicates; done += batch {
		cohorts := min(batch, replicates-done)
		report, err := t.report(ctx, cfg, p, cohorts)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", t.Name, err)
		}
		for k, target := range targets {
			if err := target.collect(summaries[k], report.Rows, cohorts); err != nil {
				return nil, err
			}
		}
	}
	return summaries, nil
}

// collect adds the target's rows. A cohort that has none could not be fitted at all.
func (t target) collect(s *Summary, rows []analysis.Row, cohorts int) error {
	for _, row := range rows {
		if row.Measure != t.measure || row.Days != t.day {
			continue
		}
		if math.IsNaN(row.Lower+row.Upper) && row.Reason == "" {
			return fmt.Errorf("%s: blank without a reason: %+v", s.Name, row)
		}
		s.addValue(estimate.Value{Estimate: row.Estimate, SE: row.SE, Lower: row.Lower, Upper: row.Upper})
		cohorts--
	}
	s.Blank += cohorts
	return nil
}

// report analyses some cohorts as the groups of one file.
func (t Trial) report(ctx context.Context, cfg *config.Config, p *testcohort.Population, cohorts int) (*analysis.Report, error) {
	var file bytes.Buffer
	file.WriteString("patient_id,birth_date,sex,diagnosis_date,last_date,status,progression_date,level,cohort\n")
	for i := range cohorts * t.Cases {
		c, err := t.draw(p, i%t.Cases)
		if err != nil {
			return nil, err
		}
		c = c.FollowedTo(through)
		status := "alive"
		if c.Dead {
			status = "dead"
		}
		fmt.Fprintf(&file, "p%d,%s,%s,%s,%s,%s,%s,%s,%d\n", i, c.Birth, c.Sex, c.Diagnosis, c.Exit, status, c.Progression, c.Value("level"), i/t.Cases)
	}
	cases, err := cohort.Load(ctx, cfg, "-", through, &file, io.Discard)
	if err != nil {
		return nil, err
	}
	study, err := analysis.NewStudy(cfg, cases, cfg.Monitors[0], analysis.Request{By: []string{"cohort"}, At: t.at})
	if err != nil {
		return nil, err
	}
	return t.analyze(ctx, study)
}
