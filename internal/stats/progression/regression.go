package progression

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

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

// Regression is a fitted model.
type Regression struct {
	// Effects holds a log hazard ratio per term of the design.
	Effects []estimate.Value
	// Tau is Kendall's τ between progression and death, given the covariates. Fine–Gray has none.
	Tau estimate.Value
	// Days are those on which the method looks at the patients, if it does not use all.
	Days []int
}

// Regress estimates effects that are constant in time. The design has a row per patient.
// Days, if given, are those of the pseudo-values; the other methods ignore them.
func Regress(ctx context.Context, method Method, patients []Patient, d *estimate.Design, days ...int) (*Regression, error) {
	if err := checkEvents(method, patients); err != nil {
		return nil, err
	}
	if len(d.Terms) == 0 {
		return nil, errors.New("the covariates are the same for every case")
	}
	var r *Regression
	var err error
	switch method {
	case FineGray:
		r, err = fitFineGray(ctx, patients, d)
	case Pseudo:
		r, err = fitPseudo(ctx, patients, d, days)
	case PengFine, HsiehHuang:
		r, err = fitSurvivors(ctx, method, patients, d)
	case Chen:
		r, err = fitChen(ctx, patients, d)
	default:
		err = fmt.Errorf("unknown method %q: use %s, %s, %s, %s or %s", method, FineGray, Pseudo, PengFine, HsiehHuang, Chen)
	}
	return r, explain(method, err)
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

func fitFineGray(ctx context.Context, patients []Patient, d *estimate.Design) (*Regression, error) {
	m, err := fitHazards(ctx, patients, toFirstEvent, d)
	if err != nil {
		return nil, err
	}
	return &Regression{Effects: effects(d, m.X, standardErrors(m.influence())), Tau: estimate.Unknown()}, nil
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
