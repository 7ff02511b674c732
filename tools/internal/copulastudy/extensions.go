package copulastudy

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"monitord/internal/stats/copula"
	"monitord/internal/stats/estimate"
	"monitord/internal/stats/progression"
	"monitord/registry"
)

// twoYears is the day of the predictions.
const twoYears = 730

func extensions() []Study {
	return []Study{proportionalOdds(), varyingAssociation(), predictedIncidence()}
}

// twoGroups returns 1,000 patients, censored uniformly over eight years. Fate gives the years to progression and to death.
func twoGroups(r *rand.Rand, fate func(group float64) (progressed, died float64)) ([]progression.Patient, *estimate.Design, error) {
	patients, rows := make([]progression.Patient, 1000), make([][]float64, 1000)
	for i := range patients {
		rows[i] = []float64{float64(i % 2)}
		progressed, died := fate(rows[i][0])
		patients[i] = follow(progressed, died, 8*r.Float64())
	}
	design, err := estimate.Standardize([]string{"group"}, rows)
	return patients, design, err
}

// proportionalOdds has net odds of having progressed of years/3, times e in one group.
func proportionalOdds() Study {
	methods, odds := copulaMethods[:3], math.E*twoYears/registry.DaysPerYear/3
	study := Study{Name: "Proportional odds", Replicates: 500}
	for _, method := range methods {
		study.Targets = append(study.Targets, recovers(string(method)+": group", 1), recovers(string(method)+": group by two years", 1), recovers(string(method)+": net incidence", odds/(1+odds)))
	}
	study.replicate = func(ctx context.Context, r *rand.Rand) (values []estimate.Value, _ error) {
		c, err := copula.New(copula.SurvivalClayton, 0.5)
		if err != nil {
			return nil, err
		}
		patients, design, err := twoGroups(r, func(group float64) (float64, float64) {
			x, y := c.Draw(r)
			return 3 * math.Expm1(x) * math.Exp(-group), 4 * y
		})
		if err != nil {
			return nil, err
		}
		for _, method := range methods {
			model := progression.Model{Method: method, Link: progression.Logit}
			fit, err := model.Fit(ctx, patients, design)
			model.Days = []int{twoYears}
			byDay, errs := model.FitByDay(ctx, patients, design)
			if err := errors.Join(err, errs[0]); err != nil {
				return nil, err
			}
			values = append(values, fit.Effects[0], byDay[0].Effects[0], byDay[0].Incidence(design.Scaled([]float64{1}), twoYears))
		}
		return values, nil
	}
	return study
}

// varyingAssociation has θ = 2 in one group, and θ = 6 with e times the hazard of progression in the other.
func varyingAssociation() Study {
	targets := []Target{
		recovers("chen: group", 1), recovers("chen: log θ of the group", math.Log(3)), recovers("chen: τ of the group", 5./7),
		recovers("chen: net incidence", -math.Expm1(-math.E*twoYears/registry.DaysPerYear/3)),
		{Name: "check rejected", Truth: 0.05, Tolerance: 0.02, Share: true},
	}
	return Study{"Association by group", 500, targets, func(ctx context.Context, r *rand.Rand) ([]estimate.Value, error) {
		weak, errWeak := copula.New(copula.SurvivalClayton, 1./3)
		strong, errStrong := copula.New(copula.SurvivalClayton, 5./7)
		patients, design, err := twoGroups(r, func(group float64) (float64, float64) {
			x, y := []copula.Copula{weak, strong}[int(group)].Draw(r)
			return 3 * x * math.Exp(-group), 3 * y
		})
		if err := errors.Join(errWeak, errStrong, err); err != nil {
			return nil, err
		}
		model := progression.Model{Method: progression.Chen, Association: design}
		fit, err := model.Fit(ctx, patients, design)
		if err != nil {
			return nil, err
		}
		test, err := model.CheckCopula(ctx, patients, design, fit)
		x := design.Scaled([]float64{1})
		return []estimate.Value{fit.Effects[0], fit.Association[0], fit.TauAt(x), fit.Incidence(x, twoYears), rejected(test)}, err
	}}
}

// predictedIncidence follows Fine and Gray's design: the incidence is 1 − (1 − (1 − exp(−years))/2)^exp(group).
func predictedIncidence() Study {
	incidence := func(years, group float64) float64 { return 1 - math.Pow(1+math.Expm1(-years)/2, math.Exp(group)) }
	targets := []Target{recovers("fine-gray: incidence", incidence(twoYears/registry.DaysPerYear, 0))}
	return Study{"Predicted incidence", 500, targets, func(ctx context.Context, r *rand.Rand) ([]estimate.Value, error) {
		patients, design, err := twoGroups(r, func(group float64) (float64, float64) {
			if u := r.Float64(); u < incidence(math.Inf(1), group) {
				return -math.Log1p(2 * (math.Pow(1-u, math.Exp(-group)) - 1)), 100
			}
			return 200, r.ExpFloat64()
		})
		if err != nil {
			return nil, err
		}
		fit, err := progression.Model{Method: progression.FineGray}.Fit(ctx, patients, design)
		if err != nil {
			return nil, err
		}
		return []estimate.Value{fit.Incidence(design.Scaled([]float64{0}), twoYears)}, nil
	}}
}
