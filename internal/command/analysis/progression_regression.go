package analysis

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"monitord/internal/stats/progression"
	"monitord/internal/stats/survival"
)

// ProgressionOptions choose a regression of progression.
type ProgressionOptions struct {
	Method     progression.Method
	Covariates []string
	// Link is cloglog if empty.
	Link progression.Link
	// Association are the covariates of the dependence between progression and death.
	Association []string
	// Predict are patients whose incidence to predict, each as in age=70,stage=2.
	Predict []string
	// Progress is told how many groups are done.
	Progress func(done, total int64)
}

// progressionRegression is one run of ProgressionRegression.
type progressionRegression struct {
	*Study
	ProgressionOptions
	report   *Report
	profiles []profile
}

// progressionFit is one group's regression.
type progressionFit struct {
	*progression.Regression
	group               string
	patients            []progression.Patient
	design, association *design
	// byDay and whyNot have an entry for each of the study's Days, if they were fitted.
	byDay  []*progression.Regression
	whyNot []error
}

// ProgressionRegression estimates the effects of covariates on progression, in each group apart.
func ProgressionRegression(ctx context.Context, s *Study, o ProgressionOptions) (*Report, error) {
	report := &Report{Forest: len(o.Predict) == 0 && (len(s.At) < 2 || !o.Method.ByDay())}
	r := &progressionRegression{Study: s, ProgressionOptions: o, report: report}
	if err := r.prepare(); err != nil {
		return nil, err
	}
	failure := ""
	for k, g := range s.Groups {
		o.Progress(int64(k), int64(len(s.Groups)))
		if err := r.fitGroup(ctx, g); ctx.Err() != nil {
			return nil, ctx.Err()
		} else if err != nil {
			failure = err.Error()
			report.Rows = append(report.Rows, Blank(g.Name, strings.Join(o.Covariates, ","), NoDays, failure))
		}
	}
	o.Progress(int64(len(s.Groups)), int64(len(s.Groups)))
	r.explain()
	s.describeRows(report, survival.Always, untilFirstEvent)
	return report, report.failIfBlank(failure)
}

func (r *progressionRegression) prepare() (err error) {
	switch {
	case r.Link == progression.Logit && !r.Method.ByDay():
		return fmt.Errorf("--link logit needs --method %s, %s or %s", progression.Pseudo, progression.PengFine, progression.HsiehHuang)
	case len(r.Association) > 0 && r.Method != progression.Chen:
		return fmt.Errorf("--association needs --method %s", progression.Chen)
	case len(r.At) > 0 && !r.Method.ByDay() && len(r.Predict) == 0:
		r.report.Notef("--at has no effect: %s fits one effect to all follow-up, while %s, %s and %s also estimate it by day", r.Method, progression.Pseudo, progression.PengFine, progression.HsiehHuang)
	}
	if err := r.keepScorable(r.report, "--covariates", r.Covariates); err != nil {
		return err
	}
	if err := r.keepScorable(r.report, "--association", r.Association); err != nil {
		return err
	}
	if r.profiles, err = parseProfiles(r.Predict, r.Covariates, r.Association); err != nil {
		return err
	}
	return r.describeProgression(r.report, fmt.Sprintf("Regression of progression by %s", r.Method))
}

// explain says what the estimates are.
func (r *progressionRegression) explain() {
	copula := fmt.Sprintf("under Clayton's copula with one %s for all cases of a group", tauMeasure)
	if len(r.Association) > 0 {
		copula = fmt.Sprintf("under Clayton's copula; the rows %s are effects on its log θ, and %s is that at the mean of their terms", associationPrefix, tauMeasure)
	}
	switch {
	case r.Method == progression.FineGray:
		r.report.YLabel = "Log subdistribution hazard ratio"
		r.report.Notef("estimates are log subdistribution hazard ratios: effects on the cumulative incidence, through progression and through death alike")
	case r.Link == progression.Logit:
		r.report.YLabel = "Log odds ratio"
		r.report.Notef("estimates are log ratios of the net odds of having progressed, %s", copula)
	default:
		r.report.YLabel = "Log hazard ratio"
		r.report.Notef("estimates are log ratios of the net hazard of progression, %s", copula)
	}
	if len(r.profiles) > 0 {
		r.report.YLabel = "Probability of progression"
	}
}

func (r *progressionRegression) fitGroup(ctx context.Context, g Group) (err error) {
	if len(g.Cases) == 0 {
		return errors.New("no cases")
	}
	f := &progressionFit{group: g.Name, patients: progression.PatientsOf(g.Cases)}
	if f.design, err = scaledDesign(g.Cases, r.Covariates); err != nil {
		return err
	}
	model := progression.Model{Method: r.Method, Link: r.Link}
	if len(r.At) > 0 {
		model.Days = r.Days
	}
	if len(r.Association) > 0 {
		if f.association, err = scaledDesign(g.Cases, r.Association); err != nil {
			return err
		}
		model.Association = f.association.Design
	}
	if f.Regression, err = model.Fit(ctx, f.patients, f.design.Design); err != nil {
		return err
	}
	r.addCommon(f)
	if r.Method.ByDay() && len(r.At)+len(r.profiles) > 0 {
		model.Days = r.Days
		f.byDay, f.whyNot = model.FitByDay(ctx, f.patients, f.design.Design)
		r.addDaily(f)
	}
	for _, p := range r.profiles {
		r.addPrediction(f, p)
	}
	if r.Method != progression.FineGray {
		check, err := model.CheckCopula(ctx, f.patients, f.design.Design, f.Regression)
		r.report.addCopulaCheck(g.Name, check, err, func(Row) bool { return true })
	}
	return nil
}

func (f *progressionFit) progressedBy(day int) func(row int) bool {
	return func(i int) bool { return f.patients[i].Progressed && f.patients[i].First <= day }
}

// associationPrefix begins the measure of an effect on log θ.
const associationPrefix = "log_theta:"

// addCommon adds what holds over all follow-up.
func (r *progressionRegression) addCommon(f *progressionFit) {
	supports, _ := f.design.Supports(nil, f.progressedBy(maxDays))
	for j, term := range f.design.Terms {
		r.report.Rows = append(r.report.Rows, effectRow(f.group, term, NoDays, f.Effects[j], supports[j], "progressions"))
	}
	if f.Tau.Known() {
		r.report.Rows = append(r.report.Rows, valueRow(f.group, tauMeasure, NoDays, f.Tau))
	}
	if f.association != nil {
		supports, _ = f.association.Supports(nil, func(i int) bool { return f.patients[i].DiedAfterProgression() })
		for j, term := range f.association.Terms {
			r.report.Rows = append(r.report.Rows, effectRow(f.group, associationPrefix+term, NoDays, f.Association[j], supports[j], "deaths after progression"))
		}
	}
	if len(f.Days) > 0 {
		r.report.Notef("%s: fitted to who had progressed by the days %v", f.group, f.Days)
	}
	if f.Censoring != nil {
		r.report.noteCensoring(f.group, f.Censoring)
	}
}

// addDaily adds each term's effect up to each day.
func (r *progressionRegression) addDaily(f *progressionFit) {
	curves := make([]Curve, len(f.design.Terms))
	for d, day := range r.Days {
		supports, _ := f.design.Supports(nil, f.progressedBy(day), func(i int) bool { return f.patients[i].First > day })
		for j, term := range f.design.Terms {
			curves[j].Name = f.group + ", " + term
			if f.byDay[d] == nil {
				curves[j].Rows = append(curves[j].Rows, Blank(f.group, term, day, f.whyNot[d].Error()))
				continue
			}
			curves[j].Rows = append(curves[j].Rows, effectRow(f.group, term, day, f.byDay[d].Effects[j], supports[j], "progressions", "patients at risk"))
		}
	}
	for _, curve := range curves {
		r.report.Rows = append(r.report.Rows, curve.Rows...)
	}
	if len(r.profiles) == 0 {
		r.report.Curves = append(r.report.Curves, curves...)
	}
}
