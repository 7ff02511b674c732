package draft

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"monitord/ingest"
	"monitord/internal/command/cohort"
	"monitord/internal/config"
	"monitord/internal/source/casefile"
	"monitord/internal/source/table"
	"monitord/registry"
)

// suggestion is the suggested monitor.
type suggestion struct {
	Name, Unit string
	// Found describes the cases, and Groups the attributes with few enough values to be a unit or a covariate.
	Found       string
	Groups      []string
	Covariates  []string
	From, Start registry.Date
	FollowUp    float64
	// Incomparable says why the units cannot be compared with each other, if so.
	Incomparable string
}

func (d *draft) readCases(ctx context.Context) error {
	name, _, _ := strings.Cut(filepath.Base(d.File), ".")
	d.suggestion = suggestion{
		Name: cmp.Or(registry.FoldName(name), "cases"), Covariates: []string{"age", "sex"},
		Start: registry.NewDate(d.Today.Year(), 1, 1), FollowUp: 3,
	}
	if err := d.propose(ctx); err != nil || d.Proposal != nil && len(d.Proposal.Missing) > 0 {
		return err
	}
	input := d.Input
	if d.Proposal != nil {
		input.Ignore = d.Ignore
		input = ingest.Input(d.Proposal.Provisional(casefile.Settings(input)))
	}
	cases, err := cohort.Read(ctx, &config.Config{Input: input}, d.File, ingest.FileOptions{Input: input, Today: d.Today})
	if err != nil && d.Proposal != nil && ctx.Err() == nil {
		return nil // the check of the draft says why
	} else if err != nil {
		return err
	}
	d.NeedsCaseID = slices.ContainsFunc(cases.Summary.Warnings, func(w string) bool {
		return strings.HasSuffix(w, casefile.SecondTumour) || strings.HasSuffix(w, casefile.SameDayTumour)
	})
	d.Table.reachBack(cases.All())
	d.Table.matchDimensions(cases.Summary.Attributes)
	warning, share := cases.Tally.MonthlyDeaths()
	d.MonthlyDeaths, d.SpreadDays = warning, share >= 0.9
	if len(cases.All()) > 0 {
		d.choosePeriods(cases.All())
		d.chooseGroups(cases.All(), cases.Summary.Attributes)
		d.Incomparable = cohort.Incomparable(cases.All(), d.Unit, d.From)
	}
	return nil
}

func (d *draft) propose(ctx context.Context) (err error) {
	file, err := table.Open(d.File, table.Options{Encoding: d.Input.Encoding, ExactText: true})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, file.Close()) }()
	if casefile.HoldsEvents(ctx, file) {
		return nil
	}
	if d.Proposal, err = casefile.Propose(ctx, file, casefile.Settings(d.Input), d.Today); err != nil {
		return err
	}
	for _, column := range d.Proposal.Others {
		needed := namesUnit(column.Header) || slices.Contains(d.Table.dimensions, registry.FoldName(column.Header))
		displaced := slices.Contains(d.Proposal.Displaced, column.Header)
		if (column.IsDate() || column.IsIdentifying()) && !needed && !column.SpeaksOfDeath() || displaced {
			d.Ignore = append(d.Ignore, column.Header)
		}
	}
	return nil
}

// choosePeriods starts the charts in the year of the middle case, after up to five years of baseline.
func (d *draft) choosePeriods(cases []registry.Case) {
	dates := make([]registry.Date, len(cases))
	for i := range cases {
		dates[i] = cases[i].Diagnosis
	}
	slices.Sort(dates)
	first, middle := dates[0], dates[len(dates)/2]
	d.Found = fmt.Sprintf("%d cases, diagnosed from %d to %d", len(cases), first.Year(), dates[len(dates)-1].Year())
	if d.Start = registry.NewDate(middle.Year(), 1, 1); d.Start <= dates[len(dates)/10] {
		d.Start = middle + 1
	}
	d.From = registry.NewDate(max(first.Year(), d.Start.Year()-5), 1, 1)
	// The baseline's cases are followed only to start, so it knows no longer follow-up than that.
	known := float64(d.Start-max(first, d.From))/registry.DaysPerYear + 0.1
	for _, d.FollowUp = range []float64{3, 2, 1, 0.5, 0.25} {
		if d.FollowUp <= known {
			break
		}
	}
}

func (d *draft) chooseGroups(cases []registry.Case, attributes []string) {
	const maxCovariateLevels = 12
	sexes := countLevels(cases, "sex")
	if p := d.Proposal; p != nil {
		sexes += max(0, len(p.Sex[""])-1)
	}
	if sexes < 2 {
		d.Covariates = []string{"age"}
	}
	for _, name := range attributes {
		levels := countLevels(cases, name)
		if levels < 2 || name == "age" || levels > casefile.MaxLevels && !namesUnit(name) {
			continue
		}
		d.Groups = append(d.Groups, fmt.Sprintf("%s (%d)", name, levels))
		if d.Unit == "" && namesUnit(name) {
			d.Unit = name
		} else if name == "stage" && levels <= maxCovariateLevels {
			d.Covariates = append(d.Covariates, name)
		}
	}
}

func countLevels(cases []registry.Case, name string) int {
	spellings, levels := map[string]bool{}, map[string]bool{}
	for i := range cases {
		if value := cases[i].Value(name); !spellings[value] {
			spellings[value], levels[registry.Fold(value)] = true, true
		}
	}
	return len(levels)
}

func namesUnit(header string) bool {
	words := strings.Split(registry.FoldName(header), "_")
	return slices.ContainsFunc(words, func(word string) bool {
		return slices.Contains([]string{"hospital", "hosp", "unit", "centre", "center", "clinic", "provider", "facility", "trust"}, word)
	}) && !slices.Contains(words, "date") && !slices.Contains(words, "patient") && !slices.Contains(words, "number")
}
