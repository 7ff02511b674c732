package progression

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monitord/internal/stats/estimate"
)

// Method is a way to estimate the effects of covariates on progression.
type Method string

// FineGray models the cumulative incidence. The others model the net hazard, under Clayton's copula.
const (
	FineGray   Method = "fine-gray"
	Pseudo     Method = "pseudo"
	PengFine   Method = "peng-fine"
	HsiehHuang Method = "hsieh-huang"
	Chen       Method = "chen"
)

// ByDay reports whether the method's effects may differ between days.
func (m Method) ByDay() bool { return m == Pseudo || m == PengFine || m == HsiehHuang }

// Link names the scale on which covariates shift the chance of progression.
type Link string

// Under Cloglog, which is the zero Link too, effects are log hazard ratios. Under Logit they are log odds ratios.
const (
	Cloglog Link = "cloglog"
	Logit   Link = "logit"
)

// hazard returns the cumulative hazard for a linear predictor, and its slope.
func (l Link) hazard(predictor float64) (hazard, slope float64) {
	ratio := math.Exp(predictor)
	if l == Logit {
		return math.Log1p(ratio), ratio / (1 + ratio)
	}
	return ratio, ratio
}

// Model is a regression to fit.
type Model struct {
	Method Method
	// Link is for the methods that are ByDay.
	Link Link
	// Days, in order, are those of FitByDay, and if given those of the pseudo-values.
	Days []int
	// Association, for Chen, has the terms on which log θ depends.
	Association *estimate.Design
}

// Regression is a fitted model.
type Regression struct {
	// Effects has a value per term of the design, unknown if its patients are not followed to the Days, and
	// Association per term of the model's.
	Effects, Association []estimate.Value
	// Tau is Kendall's τ between progression and death, given the covariates. Fine–Gray has none.
	Tau estimate.Value
	// Days are those on which the method looks at the patients, if it does not use all.
	Days []int
	// Censoring is set by the methods that estimate it.
	Censoring *estimate.Censoring

	link Link
	// predictor returns the linear predictor of a scaled row on a day, and logOdds the log θ of one of the association.
	predictor func(x []float64, day int) estimate.Value
	logOdds   func(z []float64) estimate.Value
}

// Incidence returns the chance of progression by a day, for a scaled row: the cumulative incidence under
// Fine–Gray, and otherwise the net chance. A method that is ByDay has it only from FitByDay, for that day.
func (r *Regression) Incidence(x []float64, day int) estimate.Value {
	chance := func(predictor float64) float64 {
		hazard, _ := r.link.hazard(predictor)
		return -math.Expm1(-hazard)
	}
	v := r.predictor(x, day)
	hazard, slope := r.link.hazard(v.Estimate)
	return estimate.Value{Estimate: chance(v.Estimate), SE: math.Exp(-hazard) * slope * v.SE, Lower: chance(v.Lower), Upper: chance(v.Upper)}
}

// TauAt returns Kendall's τ for a scaled row of the model's Association.
func (r *Regression) TauAt(z []float64) estimate.Value {
	v := r.logOdds(z)
	return tauValue(v.Estimate, v.SE)
}

// Fit estimates effects that are constant in time. The design has a row per patient.
func (m Model) Fit(ctx context.Context, patients []Patient, d *estimate.Design) (*Regression, error) {
	if err := checkEvents(m.Method, patients); err != nil {
		return nil, err
	}
	if len(d.Terms) == 0 {
		return nil, errors.New("the covariates are the same for every case")
	}
	var r *Regression
	var err error
	switch m.Method {
	case FineGray:
		r, err = fitFineGray(ctx, patients, d)
	case Pseudo:
		r, err = m.fitPseudo(ctx, patients, d)
	case PengFine, HsiehHuang:
		r, err = m.fitSurvivors(ctx, patients, d)
	case Chen:
		r, err = m.fitChen(ctx, patients, d)
	default:
		err = fmt.Errorf("unknown method %q: use %s, %s, %s, %s or %s", m.Method, FineGray, Pseudo, PengFine, HsiehHuang, Chen)
	}
	return r, explain(m.Method, err)
}

// FitByDay returns a fit for each of the Days, whose effects are those on the chance of progression by that day.
// Where a day has none, its error says why. The method must be ByDay.
func (m Model) FitByDay(ctx context.Context, patients []Patient, d *estimate.Design) ([]*Regression, []error) {
	if m.Method != Pseudo {
		return m.survivorsByDay(ctx, patients, d)
	}
	fits, errs := make([]*Regression, len(m.Days)), make([]error, len(m.Days))
	for k := range m.Days {
		fits[k], errs[k] = Model{Method: Pseudo, Link: m.Link, Days: m.Days[k : k+1]}.Fit(ctx, patients, d)
	}
	return fits, errs
}

// CheckCopula tests whether Clayton's copula joins progression and death given the covariates, with the association of a fit.
func (m Model) CheckCopula(ctx context.Context, patients []Patient, d *estimate.Design, fit *Regression) (Test, error) {
	var odds []float64
	if m.Association != nil {
		for _, z := range m.Association.Rows {
			odds = append(odds, math.Exp(fit.logOdds(z).Estimate))
		}
	}
	return checkWithin(ctx, patients, d, odds)
}

func checkEvents(method Method, patients []Patient) error {
	if !slices.ContainsFunc(patients, func(p Patient) bool { return p.Progressed }) {
		return ErrNoProgressions
	}
	if method != FineGray && !slices.ContainsFunc(patients, Patient.DiedAfterProgression) {
		return fmt.Errorf("%s needs deaths after progression to estimate the dependence, and there are none: use %s", method, FineGray)
	}
	return nil
}

func explain(method Method, err error) error {
	if !errors.Is(err, estimate.ErrNoConvergence) {
		return err
	}
	cause := "a level has no progressions, or a covariate separates those who progress from the rest"
	if method != FineGray {
		cause = "a level has too few progressions or deaths, or there are too few of both to estimate their dependence"
	}
	return fmt.Errorf("%s: %w. Most often %s: merge rare levels or use fewer covariates", method, err, cause)
}

// fitMargins fits Cox's model to progression, with death as censoring, and to death.
func fitMargins(ctx context.Context, patients []Patient, d *estimate.Design) (naive, death *hazardsModel, err error) {
	if naive, err = fitHazards(ctx, patients, toProgression, d); err != nil {
		return nil, nil, err
	}
	death, err = fitHazards(ctx, patients, toDeath, d)
	return naive, death, err
}

// CensoringOf groups the patients by their censoring before a first event.
func CensoringOf(patients []Patient, d *estimate.Design) *estimate.Censoring {
	exits := make([]estimate.Exit, len(patients))
	for i, p := range patients {
		exits[i] = estimate.Exit{Day: p.First, Censored: !p.Progressed && !p.Dead}
	}
	return d.Censoring(exits)
}

// linearPredictor returns the predictor α + xβ of one day, given where they stand among the parameters.
func linearPredictor(params []float64, influence [][]float64, alpha, beta int) func(x []float64, _ int) estimate.Value {
	return func(x []float64, _ int) estimate.Value {
		combine := func(v []float64) float64 { return v[alpha] + floats.Dot(x, v[beta:][:len(x)]) }
		variance := 0.0
		for _, row := range influence {
			variance += square(combine(row))
		}
		return estimate.Normal(combine(params), math.Sqrt(variance))
	}
}

// effects returns the coefficients with which x and se begin, per unit of the covariates.
func effects(d *estimate.Design, x, se []float64) []estimate.Value {
	values := make([]estimate.Value, len(d.Terms))
	for j := range values {
		values[j] = d.Coefficient(j, x[j], se[j])
	}
	return values
}

// standardErrors takes each patient's influence on each parameter.
func standardErrors(influence [][]float64) []float64 {
	se := make([]float64, len(influence[0]))
	for _, row := range influence {
		for j, value := range row {
			se[j] += value * value
		}
	}
	for j := range se {
		se[j] = math.Sqrt(se[j])
	}
	return se
}

// splitDays returns the distinct days that cut the events into parts of equal size.
func splitDays(days []int, parts int) []int {
	slices.Sort(days)
	cuts := make([]int, parts-1)
	for k := range cuts {
		cuts[k] = days[(k+1)*len(days)/parts]
	}
	return slices.Compact(cuts)
}
