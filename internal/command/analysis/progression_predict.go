package analysis

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"monitord/baseline"
	"monitord/internal/stats/progression"
	"monitord/registry"
)

// profile is a made-up patient, for whom to predict.
type profile struct {
	name string
	registry.Case
}

// parseProfiles reads texts such as age=70,stage=2. Each must give a value to every variable of the formulas, and to no other.
func parseProfiles(texts []string, formulas ...[]string) ([]profile, error) {
	var variables []string
	for _, formula := range formulas {
		variables = append(variables, baseline.Spec{Covariates: mapNames(formula, internalName)}.Variables()...)
	}
	variables = slices.Compact(slices.Sorted(slices.Values(variables)))
	profiles := make([]profile, len(texts))
	for k, text := range texts {
		p := &profiles[k]
		p.name, p.Diagnosis = text, registry.NewDate(2000, 1, 1)
		var given []string
		for pair := range strings.SplitSeq(text, ",") {
			name, value, _ := strings.Cut(pair, "=")
			name = registry.FoldName(internalName(name))
			if err := p.set(name, strings.TrimSpace(value)); err != nil {
				return nil, fmt.Errorf("--predict %s: %w", text, err)
			}
			given = append(given, name)
		}
		if slices.Sort(given); !slices.Equal(given, variables) {
			return nil, fmt.Errorf("--predict %s: give each covariate one value, as in --predict %s=…", text, shownName(strings.Join(variables, "=…,")))
		}
	}
	return profiles, nil
}

func (p *profile) set(name, value string) error {
	switch {
	case value == "":
		return fmt.Errorf("%s needs a value", shownName(name))
	case name == "age":
		age, err := strconv.ParseFloat(value, 64)
		if err != nil || !(age >= 0 && age <= 120) {
			return fmt.Errorf("%q is not an age in years", value)
		}
		p.Birth = p.Diagnosis - registry.Date(math.Round(age*registry.DaysPerYear))
	case name == "sex":
		for _, sex := range []registry.Sex{registry.Female, registry.Male} {
			if registry.Fold(value) == sex.String() {
				p.Sex = sex
				return nil
			}
		}
		return errors.New("sex is female or male")
	default:
		p.Attributes = append(p.Attributes, registry.Attribute{Name: name, Value: value})
	}
	return nil
}

// addPrediction adds a profile's incidence on each day, with its curve and, where that depends on covariates, its τ.
func (r *progressionRegression) addPrediction(f *progressionFit, p profile) {
	measure := "net_incidence:" + p.name
	if r.Method == progression.FineGray {
		measure = incidenceMeasure + ":" + p.name
	}
	x, err := f.design.model.Row(&p.Case, nil)
	if err != nil {
		r.report.Rows = append(r.report.Rows, Blank(f.group, measure, NoDays, shownName(err.Error())))
		return
	}
	_, supports := f.design.Supports([][]float64{x}, f.progressedBy(maxDays))
	censoring := progression.CensoringOf(f.patients, f.design.Design)
	alike := censoring.GroupLike(f.design.Scaled(x))
	extrapolated := func(row Row) bool { return censoring.Followed(alike, row.Days) < fewestFollowed }
	rows := func(days []int) (rows []Row) {
		for d, day := range days {
			fit := f.Regression
			if r.Method.ByDay() {
				fit = f.byDay[d]
			}
			if fit == nil {
				rows = append(rows, Blank(f.group, measure, day, f.whyNot[d].Error()))
				continue
			}
			row := valueRow(f.group, measure, day, fit.Incidence(f.design.Scaled(x), day))
			switch reason := whyUnsupported(supports[0], "progressions"); {
			case !isFinite(row.Estimate) && r.Method.ByDay():
				row.Reason = "too few patients like this one are followed to this day"
			case !isFinite(row.Estimate):
				row.Reason = "before any progression, or past all follow-up"
			case reason != "":
				row = row.WithoutInterval(reason)
			}
			if extrapolated(row) {
				row.caution("extrapolated: too few patients like this one are followed to this day, so it rests on the effects staying as they were")
			}
			rows = append(rows, row)
		}
		return rows
	}
	curve := Curve{Name: f.group + ", " + p.name, Rows: rows(r.Days)}
	r.report.Rows = append(r.report.Rows, curve.Rows...)
	if r.Plot && !r.Method.ByDay() {
		curve.Rows = rows(plotDays(1, r.lastDay()))
	}
	r.report.Curves = append(r.report.Curves, dashedFrom(curve, slices.IndexFunc(curve.Rows, extrapolated))...)
	if f.association == nil {
		return
	}
	if z, err := f.association.model.Row(&p.Case, nil); err != nil {
		r.report.Rows = append(r.report.Rows, Blank(f.group, tauMeasure+":"+p.name, NoDays, shownName(err.Error())))
	} else {
		r.report.Rows = append(r.report.Rows, valueRow(f.group, tauMeasure+":"+p.name, NoDays, f.TauAt(f.association.Scaled(z))))
	}
}

// dashedFrom draws a curve as extrapolated from a row on, unless that is −1.
func dashedFrom(curve Curve, row int) []Curve {
	curve.Group = curve.Name
	if row < 0 {
		return []Curve{curve}
	}
	rest := Curve{Name: "extrapolated", Rows: curve.Rows[max(0, row-1):], Group: curve.Group, Dashed: true}
	curve.Rows = curve.Rows[:row]
	return []Curve{curve, rest}
}
