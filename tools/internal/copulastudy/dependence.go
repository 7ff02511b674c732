package copulastudy

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"sync"

	"gonum.org/v1/gonum/floats"

	"monitord/internal/stats/copula"
	"monitord/internal/stats/dependence"
	"monitord/internal/stats/estimate"
	"monitord/lifetable"
	"monitord/registry"
)

// The cohorts have Adatorwovor's size, Weibull shape and range of τ. The one curve for other causes
// is replaced by a life table and ages from 55 to 85, which is what a registry has.
const (
	cohortSize = 2500
	shape      = 1.609
	scaleYears = 7
	longest    = 15 // years of follow-up
)

var (
	reportDays = []int{730, 1826}
	// logTimeRatios are the planted effects of a group and of ten years of age.
	logTimeRatios = []float64{-0.5, -0.3}
)

// gompertz is a life table whose hazard is 0.02 at age 70 and doubles in seven years.
var gompertz = sync.OnceValues(func() (*lifetable.Table, error) {
	var table strings.Builder
	table.WriteString("year,age,sex,rate\n")
	for age := range 106 {
		for _, sex := range []string{"female", "male"} {
			fmt.Fprintf(&table, "2000,%d,%s,%g\n", age, sex, 0.02*math.Exp2(float64(age-70)/7))
		}
	}
	return lifetable.Read(strings.NewReader(table.String()), "gompertz.csv", lifetable.Options{})
})

func adatorwovor() []Study {
	var targets []Target
	for _, method := range []string{"nonparametric", "weibull"} {
		for _, days := range reportDays {
			truth := math.Exp(-math.Pow(float64(days)/registry.DaysPerYear/scaleYears, shape))
			targets = append(targets, recovers(fmt.Sprintf("%s: day %d", method, days), truth))
		}
	}
	targets = append(targets, recovers("regression: group", logTimeRatios[0]), recovers("regression: age", logTimeRatios[1]))
	studies := []Study{{Name: "Adatorwovor, τ = 0", Replicates: 500, Targets: targets, replicate: dependent{copula.Clayton, 0}.replicate}}
	for _, family := range []copula.Family{copula.Clayton, copula.Gumbel} {
		for _, tau := range []float64{0.25, 0.5, 0.75} {
			name := fmt.Sprintf("Adatorwovor, %s, τ = %g", family, tau)
			studies = append(studies, Study{Name: name, Replicates: 500, Targets: targets, replicate: dependent{family, tau}.replicate})
		}
	}
	return studies
}

// dependent is a setting in which the analyses are told the true copula.
type dependent struct {
	family copula.Family
	tau    float64
}

func (d dependent) replicate(ctx context.Context, r *rand.Rand) ([]estimate.Value, error) {
	c, err := copula.New(d.family, d.tau)
	if err != nil {
		return nil, err
	}
	table, err := gompertz()
	if err != nil {
		return nil, err
	}
	cases, _, err := drawCohort(r, c, table, []float64{0, 0})
	if err != nil {
		return nil, err
	}
	nonparametric, err := dependence.NewNonparametric(cases, table, reportDays)
	if err != nil {
		return nil, err
	}
	curves, err := nonparametric.Intervals(ctx, []copula.Copula{c}, dependence.Bootstrap{Resamples: 200, Seed: r.Uint64()})
	if err != nil {
		return nil, err
	}
	curve, err := fitWeibull(ctx, c, table, cases, nil, make([][]float64, len(cases)), func(f *dependence.WeibullFit, k int) estimate.Value {
		return f.Survival(reportDays[k])
	})
	if err != nil {
		return nil, err
	}
	cases, rows, err := drawCohort(r, c, table, logTimeRatios)
	if err != nil {
		return nil, err
	}
	effects, err := fitWeibull(ctx, c, table, cases, []string{"group", "age"}, rows, (*dependence.WeibullFit).Coefficient)
	return append(append(curves[0], curve...), effects...), err
}

// fitWeibull returns two values of a fit, which are unknown if it does not converge.
func fitWeibull(ctx context.Context, c copula.Copula, table *lifetable.Table, cases []registry.Case,
	terms []string, rows [][]float64, value func(*dependence.WeibullFit, int) estimate.Value,
) ([]estimate.Value, error) {
	design, err := estimate.Standardize(terms, rows)
	if err != nil {
		return nil, err
	}
	model, err := dependence.NewWeibull(ctx, cases, table, design)
	if err != nil {
		return nil, err
	}
	fit, err := model.Fit(ctx, c)
	if errors.Is(err, estimate.ErrNoConvergence) {
		return unknown(2), nil
	} else if err != nil {
		return nil, err
	}
	return []estimate.Value{value(fit, 0), value(fit, 1)}, nil
}

// drawCohort returns cases, and their group and decades of age over 70, which have the given effects on log time.
func drawCohort(r *rand.Rand, c copula.Copula, table *lifetable.Table, effects []float64) ([]registry.Case, [][]float64, error) {
	cases, rows := make([]registry.Case, cohortSize), make([][]float64, cohortSize)
	for i := range cases {
		age := 55 + 30*r.Float64()
		rows[i] = []float64{float64(r.IntN(2)), (age - 70) / 10}
		patient := registry.Case{Sex: registry.Female, Diagnosis: registry.NewDate(2000, 1, 1)}
		patient.Birth = patient.Diagnosis - registry.Date(day(age))
		disease, other := c.Draw(r)
		years := scaleYears * math.Exp(floats.Dot(rows[i], effects)) * math.Pow(disease, 1/shape)
		end := patient.Diagnosis + registry.Date(day(longest*r.Float64()))
		otherDeath, err := populationDeath(&patient, table, other, end)
		if err != nil {
			return nil, nil, err
		}
		patient.Exit, patient.Dead = min(otherDeath, patient.Diagnosis+registry.Date(day(years))), true
		cases[i] = patient.FollowedTo(end)
	}
	return cases, rows, nil
}

// populationDeath returns the day on which the life table's cumulative hazard reaches a value, or Forever if not by the end.
func populationDeath(c *registry.Case, table *lifetable.Table, hazard float64, end registry.Date) (registry.Date, error) {
	grid, err := table.For(c)
	if err != nil {
		return 0, err
	}
	death := registry.Forever
	err = grid.Spans(c.Birth, c.Diagnosis+1, end, func(first, last registry.Date, rate float64) {
		step := rate * float64(last-first+1) / registry.DaysPerYear
		if hazard > 0 && hazard <= step {
			death = first - 1 + registry.Date(day(hazard/rate))
		}
		hazard -= step
	})
	return death, err
}

// monotone judges the monotone estimate under Clayton's copula at τ = 0.5, in 300 patients: few enough for the plain one to rise.
func monotone() Study {
	return Study{"Monotone", 500, adatorwovor()[0].Targets[:len(reportDays)], func(ctx context.Context, r *rand.Rand) ([]estimate.Value, error) {
		c, errCopula := copula.New(copula.Clayton, 0.5)
		table, errTable := gompertz()
		if err := errors.Join(errCopula, errTable); err != nil {
			return nil, err
		}
		cases, _, err := drawCohort(r, c, table, []float64{0, 0})
		if err != nil {
			return nil, err
		}
		e, err := dependence.NewMonotone(cases[:300], table, reportDays)
		if err != nil {
			return nil, err
		}
		curves, err := e.Intervals(ctx, []copula.Copula{c}, dependence.Bootstrap{Resamples: 100, Seed: r.Uint64()})
		if err != nil {
			return nil, err
		}
		return curves[0], nil
	}}
}
