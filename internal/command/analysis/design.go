package analysis

import (
	"fmt"
	"slices"

	"monitord/baseline"
	"monitord/internal/monitor"
	"monitord/internal/stats/estimate"
	"monitord/registry"
)

// keepScorable checks the covariates of a flag, and leaves out the cases that lack a value for one of them.
func (s *Study) keepScorable(report *Report, flag string, covariates []string) error {
	covariates = mapNames(covariates, internalName)
	spec := baseline.Spec{Covariates: covariates, FollowUp: 1}
	if err := spec.Validate(); err != nil {
		return fmt.Errorf("%s: %s", flag, shownName(err.Error()))
	}
	if _, err := s.useAttributes(flag, spec.Variables()...); err != nil {
		return err
	}
	everyone := s.Groups[0].Cases
	for _, g := range s.Groups[1:] {
		everyone = append(slices.Clip(everyone), g.Cases...)
	}
	if len(covariates) == 0 || len(everyone) == 0 {
		return nil
	}
	model, err := baseline.Design(everyone, covariates)
	if err != nil {
		return fmt.Errorf("%s: %s", flag, shownName(err.Error()))
	}
	var row []float64
	err = s.Usable(report, func(c *registry.Case) (err error) {
		row, err = model.Row(c, row)
		return err
	})
	for _, covariate := range covariates {
		s.noteLevels(report, model, registry.FoldName(covariate))
	}
	return err
}

// noteLevels says where a categorical covariate has no term in a group, or another reference level than in the model of everyone.
func (s *Study) noteLevels(report *Report, model *baseline.Model, name string) {
	if name == "age" || name != "sex" && !slices.Contains(s.Attributes, name) {
		return
	}
	isReference := func(level string) bool {
		return !slices.ContainsFunc(model.Terms, func(t baseline.Term) bool { return registry.Fold(t.Name) == registry.Fold(name+"="+level) })
	}
	for _, g := range s.Groups {
		switch levels := monitor.NewLevels(name, g.Cases).Names; {
		case slices.Contains(s.By, name) || len(levels) == 0:
		case len(levels) == 1:
			report.Notef("in %s, every case has %s=%s, so %[2]s has no term", g.Name, shownName(name), levels[0])
		case !slices.ContainsFunc(levels, isReference):
			report.Notef("warning: %s lacks the reference level of %s, so its terms compare with its own first level and not with that of the other groups", g.Name, shownName(name))
		}
	}
}

// design is the values of a regression's terms, with the model that reads them from a case.
type design struct {
	*estimate.Design
	model *baseline.Model
}

// scaledDesign returns the terms that the covariates have among some scorable cases, and each case's values.
func scaledDesign(cases []registry.Case, covariates []string) (*design, error) {
	model, err := baseline.Design(cases, mapNames(covariates, internalName))
	if err != nil {
		return nil, err
	}
	terms := make([]string, len(model.Terms))
	for j, term := range model.Terms {
		terms[j] = shownName(term.Name)
	}
	rows, values := make([][]float64, len(cases)), make([]float64, len(cases)*len(terms))
	for i := range cases {
		if rows[i], err = model.Row(&cases[i], values[i*len(terms):i*len(terms):(i+1)*len(terms)]); err != nil {
			return nil, err
		}
	}
	scaled, err := estimate.Standardize(terms, rows)
	if err != nil {
		return nil, err
	}
	return &design{scaled, model}, nil
}
