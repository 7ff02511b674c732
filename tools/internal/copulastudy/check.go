package copulastudy

import (
	"context"
	"math/rand/v2"

	"monitord/internal/stats/estimate"
	"monitord/internal/stats/progression"
)

// checks measure how often the check of Clayton's copula rejects at 5%: where the copula is true, and where it is not.
func checks() (studies []Study) {
	size := Target{Name: "rejected", Truth: 0.05, Tolerance: 0.02, Share: true}
	power := Target{Name: "rejected", Truth: 0.95, Tolerance: 0.05, Share: true}
	add := func(name string, target Target, cohort func(*rand.Rand) ([]progression.Patient, *estimate.Design, error)) {
		studies = append(studies, Study{"Check, " + name, 1000, []Target{target}, func(ctx context.Context, r *rand.Rand) ([]estimate.Value, error) {
			patients, design, err := cohort(r)
			if err != nil {
				return nil, err
			}
			test, err := progression.Model{}.CheckCopula(ctx, patients, design, nil)
			return []estimate.Value{rejected(test)}, err
		}})
	}
	uniform := func(r *rand.Rand) ([]float64, float64) { return []float64{float64(r.IntN(2))}, 15 * r.Float64() }
	strong := setting{"200 patients, τ = 0.75", 200, 0.75, []string{"group"}, []float64{0}, []float64{0}, uniform}
	for _, s := range append(settings(), strong) {
		add(s.name, size, s.cohort)
	}
	add("whole months", size, func(r *rand.Rand) ([]progression.Patient, *estimate.Design, error) {
		patients, design, err := setting{"", 4000, 0.5, []string{"group"}, []float64{0.5}, []float64{0}, uniform}.cohort(r)
		for i := range patients {
			patients[i].First, patients[i].Last = patients[i].First/30, patients[i].Last/30
		}
		return patients, design, err
	})
	add("progression raises mortality", power, illnessDeath)
	return studies
}

// illnessDeath has 4,000 patients who progress at 0.08 a year. They die at 0.03 a year, or in one
// group at 0.08, and progression adds 0.4 to that. The group has no effect on progression.
func illnessDeath(r *rand.Rand) ([]progression.Patient, *estimate.Design, error) {
	patients, rows := make([]progression.Patient, 4000), make([][]float64, 4000)
	for i := range patients {
		rows[i] = []float64{float64(r.IntN(2))}
		progressed := r.ExpFloat64() / 0.08
		died := min(r.ExpFloat64()/(0.03+0.05*rows[i][0]), progressed+r.ExpFloat64()/0.4)
		patients[i] = follow(progressed, died, 2+10*r.Float64())
	}
	design, err := estimate.Standardize([]string{"group"}, rows)
	return patients, design, err
}

func rejected(test progression.Test) estimate.Value {
	if test.P < 0.05 {
		return estimate.Bare(1)
	}
	return estimate.Bare(0)
}
