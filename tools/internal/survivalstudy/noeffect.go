package survivalstudy

import (
	"context"
	"fmt"
	"math"

	"monitord/internal/command/analysis"
	"monitord/internal/stats/copula"
	"monitord/internal/stats/gee"
	"monitord/internal/stats/progression"
	"monitord/internal/stats/survival"
	"monitord/internal/testutil/testcohort"
	"monitord/registry"
)

// relapsing draws progression and death from Clayton's copula at τ = 1/2, and nothing that depends on a covariate.
func relapsing(p *testcohort.Population, _ int) (registry.Case, error) {
	return relapse(p, p.Patient(70, 10))
}

// recentlyRelapsing spreads 30 such cases evenly over the last ten years.
func recentlyRelapsing(p *testcohort.Population, i int) (registry.Case, error) {
	c := p.Patient(70, 10)
	spreadEvenly(p, &c, i, 30, 10)
	return relapse(p, c)
}

func relapse(p *testcohort.Population, c registry.Case) (registry.Case, error) {
	clayton, err := copula.New(copula.SurvivalClayton, 0.5)
	if err != nil {
		return c, err
	}
	progressed, died := clayton.Draw(p.Rand)
	progression := c
	testcohort.End(&progression, 4*progressed, true)
	testcohort.End(&c, 4*died, true)
	if progressed < died {
		c.Progression = progression.Exit
	}
	return c, nil
}

// smallProgression has 30 relapsing patients. With equal margins, half of their first events are progressions.
func smallProgression(name string, day int, draw func(*testcohort.Population, int) (registry.Case, error)) Trial {
	net := math.Exp(-survival.Years(day) / 4)
	targets := []target{{"cumulative_incidence", day, (1 - 1/math.Sqrt(2/(net*net)-1)) / 2}, {"net_free_copula_graphic", day, net}, {"kendall_tau", analysis.NoDays, 0.5}}
	return Trial{name + ", progression", 30, draw, []int{day}, analysis.Progression, func(*testcohort.Population) ([]target, error) { return targets, nil }}
}

// smallRegression has 30 patients, and a level with half of them.
func smallRegression() Trial {
	draw := func(p *testcohort.Population, i int) (registry.Case, error) {
		c, err := middling.draw(p, i)
		c.Attributes = registry.Attributes{{Name: "level", Value: []string{"a", "b"}[i%2]}}
		return c, err
	}
	return Trial{"Groups of 30, regression", 30, draw, []int{1826}, regress(survival.DiedOfDisease, "level"), noEffect("level=b", 1826)}
}

// noEffect returns a term's targets on some days.
func noEffect(term string, days ...int) func(*testcohort.Population) ([]target, error) {
	return func(*testcohort.Population) (targets []target, _ error) {
		for _, day := range days {
			targets = append(targets, target{term, day, 0})
		}
		return targets, nil
	}
}

func regress(outcome survival.Measure, covariates ...string) func(context.Context, *analysis.Study) (*analysis.Report, error) {
	return func(ctx context.Context, s *analysis.Study) (*analysis.Report, error) {
		return analysis.Regression(ctx, s, analysis.RegressionOptions{Outcome: outcome, Covariates: covariates, Correlation: gee.Independence})
	}
}

func regressProgression(method progression.Method, covariates ...string) func(context.Context, *analysis.Study) (*analysis.Report, error) {
	return func(ctx context.Context, s *analysis.Study) (*analysis.Report, error) {
		return analysis.ProgressionRegression(ctx, s, analysis.ProgressionOptions{Method: method, Covariates: covariates, Progress: func(_, _ int64) {}})
	}
}

// rareLevels give level b to the first few of 1,000 patients. About four in five die within five years.
func rareLevels() (trials []Trial) {
	for _, size := range []int{8, 20, 30, 60} {
		withLevel := func(draw func(*testcohort.Population, int) (registry.Case, error)) func(*testcohort.Population, int) (registry.Case, error) {
			return func(p *testcohort.Population, i int) (registry.Case, error) {
				c, err := draw(p, i)
				c.Attributes = registry.Attributes{{Name: "level", Value: "a"}}
				if i < size {
					c.Attributes[0].Value = "b"
				}
				return c, err
			}
		}
		name := fmt.Sprintf("A level of %d, ", size)
		trials = append(trials,
			Trial{name + "died_of_disease", 1000, withLevel(cancer{rate: 0.3, years: 5}.draw), []int{1826}, regress(survival.DiedOfDisease, "level"), noEffect("level=b", 1826)},
			Trial{name + "fine-gray", 1000, withLevel(relapsing), nil, regressProgression(progression.FineGray, "level"), noEffect("level=b", analysis.NoDays)},
		)
	}
	return trials
}

// censoringByPeriod has ten years of diagnoses, all followed to one date. For deaths from other causes the life table's
// own trend would be an effect of the period, so there level b is censored sooner in the same years.
func censoringByPeriod() []Trial {
	const name, cases, later = "Censoring by period, ", 1000, "period(5)=2005-2009"
	sooner := func(p *testcohort.Population, i int) (registry.Case, error) {
		c, err := cancer{rate: 0.14, years: 1}.draw(p, i)
		c.Attributes = registry.Attributes{{Name: "level", Value: []string{"a", "b"}[i%2]}}
		testcohort.End(&c, []float64{6, 1}[i%2]+5*p.Rand.Float64(), false)
		return c, err
	}
	days := []int{365, 1095, 1826, 3652}
	trials := []Trial{
		{name + "fine-gray", cases, relapsing, nil, regressProgression(progression.FineGray, "period(5)"), noEffect(later, analysis.NoDays)},
		{name + "fine-gray", cases, relapsing, nil, regressProgression(progression.FineGray, "num(diagnosis_year)"), noEffect("diagnosis_year", analysis.NoDays)},
		{name + "pseudo", cases, relapsing, nil, regressProgression(progression.Pseudo, "period(5)"), noEffect(later, analysis.NoDays)},
	}
	for _, outcome := range []survival.Measure{survival.DiedOfDisease, survival.DiedOfOther, survival.YearsLostDisease} {
		trials = append(trials, Trial{name + string(outcome), cases, sooner, days, regress(outcome, "level"), noEffect("level=b", analysis.NoDays, 1095, 1826, 3652)})
	}
	return trials
}

// fewLeftFree has 30 patients who progress at 0.2 a year and, independently, die at 0.65: 1.4% have done neither in five years.
func fewLeftFree() Trial {
	const progressing, dying = 0.2, 0.65
	draw := func(p *testcohort.Population, _ int) (registry.Case, error) {
		c := p.Patient(70, 5)
		testcohort.End(&c, 12, false)
		progression := c
		testcohort.End(&progression, p.Rand.ExpFloat64()/progressing, true)
		if testcohort.End(&c, p.Rand.ExpFloat64()/dying, true); progression.Exit < c.Exit {
			c.Progression = progression.Exit
		}
		return c, nil
	}
	var targets []target
	days := []int{1095, 1826}
	for _, day := range days {
		net := math.Exp(-progressing * survival.Years(day))
		targets = append(targets, target{"net_free_fine", day, net}, target{"net_free_copula_graphic", day, net}, target{"peterson_lower", day, net * math.Exp(-dying*survival.Years(day))})
	}
	return Trial{"Few left free, progression", 30, draw, days, analysis.Progression, func(*testcohort.Population) ([]target, error) { return targets, nil }}
}
