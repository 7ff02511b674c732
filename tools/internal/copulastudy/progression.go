package copulastudy

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"monitord/internal/stats/copula"
	"monitord/internal/stats/estimate"
	"monitord/internal/stats/progression"
	"monitord/registry"
)

// day returns the day on which a time in years falls.
func day(years float64) int { return int(math.Ceil(years * registry.DaysPerYear)) }

// follow returns what a registry sees of latent times in years. Censoring is at the end of its day.
func follow(progressed, died, censored float64) progression.Patient {
	p := progression.Patient{Last: min(day(died), day(censored)), Dead: day(died) <= day(censored)}
	p.Progressed = progressed < died && day(progressed) <= p.Last
	if p.First = p.Last; p.Progressed {
		p.First = day(progressed)
	}
	return p
}

// orenti has unit exponential margins and 200 patients. The published means are from the thesis, tables 1 and 2.
func orenti() []Study {
	// Censoring uniform on (0, a) comes before a fifth of the deaths when (1 − exp(−a))/a = 0.2.
	const censoringEnd = 4.965
	median := int(math.Round(math.Ln2 * registry.DaysPerYear))
	var studies []Study
	for _, s := range []struct{ tau, brown, naive float64 }{{0, 0, 0.5}, {1. / 3, 0.21, 0.58}, {0.5, 0.31, 0.61}, {0.75, 0.48, 0.67}} {
		studies = append(studies, Study{
			Name: fmt.Sprintf("Orenti, τ = %.2f", s.tau), Replicates: 2000,
			Targets: []Target{
				{Name: "kendall_tau", Truth: s.tau, Tolerance: 0.02},
				{Name: "kendall_tau_brown", Truth: s.brown, Tolerance: 0.02, Biased: true},
				{Name: "net_free_fine", Truth: 0.5, Tolerance: 0.015},
				{Name: "net_free_copula_graphic", Truth: 0.5, Tolerance: 0.015},
				{Name: "Kaplan–Meier", Truth: s.naive, Tolerance: 0.01, Biased: true},
				{Name: "kendall_tau_weighted", Truth: s.tau, Tolerance: 0.02},
			},
			replicate: func(_ context.Context, r *rand.Rand) ([]estimate.Value, error) {
				c, err := copula.New(copula.SurvivalClayton, s.tau)
				if err != nil {
					return nil, err
				}
				patients := make([]progression.Patient, 200)
				for i := range patients {
					x, y := c.Draw(r)
					patients[i] = follow(x, y, censoringEnd*r.Float64())
				}
				sample := progression.NewSample(patients)
				return []estimate.Value{
					sample.Tau(), sample.BrownTau(), sample.NetFreeFine(median), sample.NetFreeGraphic(median),
					estimate.Bare(sample.NaiveFree(median)), sample.WeightedTau(),
				}, nil
			},
		})
	}
	return studies
}

// setting has exponential margins of rate exp(xβ)/3 a year, joined by Clayton's copula.
type setting struct {
	name               string
	patients           int
	tau                float64
	terms              []string
	progression, death []float64 // β
	// draw returns a patient's covariates and time to censoring.
	draw func(r *rand.Rand) (x []float64, censored float64)
}

func regressions() (studies []Study) {
	for _, s := range settings() {
		studies = append(studies, s.study())
	}
	return studies
}

func settings() []setting {
	return []setting{
		// The paper does not state its censoring. One year gives its counts of deaths: 29% and 78% by group.
		{"Marano and Boracchi", 2000, 0.5, []string{"group"}, []float64{2}, []float64{1.5},
			func(r *rand.Rand) ([]float64, float64) { return []float64{float64(r.IntN(2))}, 1 },
		},
		// Orenti's table 3B, after Hsieh and Huang.
		{"Orenti's regression", 500, 0.2, []string{"number"}, []float64{1}, []float64{0},
			func(r *rand.Rand) ([]float64, float64) {
				for {
					if x := 1 + math.Sqrt(0.5)*r.NormFloat64(); x >= 0 && x <= 2 {
						return []float64{x}, 1 + 9*r.Float64()
					}
				}
			},
		},
		{"Two covariates", 2000, 0.5, []string{"group", "number"}, []float64{1, -0.5}, []float64{0.3, 0.4},
			func(r *rand.Rand) ([]float64, float64) {
				return []float64{float64(r.IntN(2)), r.NormFloat64()}, 8 * r.Float64()
			},
		},
	}
}

var copulaMethods = []progression.Method{progression.Pseudo, progression.PengFine, progression.HsiehHuang, progression.Chen}

func (s setting) study() Study {
	study := Study{Name: s.name, Replicates: 1000, replicate: s.replicate}
	for _, method := range copulaMethods {
		for j, term := range s.terms {
			study.Targets = append(study.Targets, recovers(fmt.Sprintf("%s: %s", method, term), s.progression[j]))
		}
		study.Targets = append(study.Targets, recovers(fmt.Sprintf("%s: kendall_tau", method), s.tau))
	}
	return study
}

func (s setting) cohort(r *rand.Rand) ([]progression.Patient, *estimate.Design, error) {
	c, err := copula.New(copula.SurvivalClayton, s.tau)
	if err != nil {
		return nil, nil, err
	}
	patients, rows := make([]progression.Patient, s.patients), make([][]float64, s.patients)
	for i := range patients {
		var censored float64
		rows[i], censored = s.draw(r)
		x, y := c.Draw(r)
		patients[i] = follow(3*x*math.Exp(-floats.Dot(rows[i], s.progression)), 3*y*math.Exp(-floats.Dot(rows[i], s.death)), censored)
	}
	design, err := estimate.Standardize(s.terms, rows)
	return patients, design, err
}

func (s setting) replicate(ctx context.Context, r *rand.Rand) ([]estimate.Value, error) {
	patients, design, err := s.cohort(r)
	if err != nil {
		return nil, err
	}
	var values []estimate.Value
	for _, method := range copulaMethods {
		switch fit, err := (progression.Model{Method: method}).Fit(ctx, patients, design); {
		case errors.Is(err, estimate.ErrNoConvergence):
			values = append(values, unknown(len(s.terms)+1)...)
		case err != nil:
			return nil, err
		default:
			values = append(append(values, fit.Effects...), fit.Tau)
		}
	}
	return values, nil
}

func unknown(n int) []estimate.Value { return slices.Repeat([]estimate.Value{estimate.Unknown()}, n) }
