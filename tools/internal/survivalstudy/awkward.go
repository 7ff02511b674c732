package survivalstudy

import (
	"context"
	"math"
	"slices"

	"monitord/internal/command/analysis"
	"monitord/internal/stats/copula"
	"monitord/internal/stats/survival"
	"monitord/internal/testutil/testcohort"
	"monitord/registry"
)

// cancer has a constant excess hazard, which rises 2% with each year of age.
type cancer struct {
	name string
	// rate is per year, at 70.
	rate float64
	// years are those of diagnosis, from 2000.
	years int
}

var (
	mild     = cancer{"mild", 0.013, 8}
	middling = cancer{"middling", 0.14, 8}
	lethal   = cancer{"lethal", 0.6, 5}
	twoDays  = []int{365, 1826}
)

func (d cancer) excess(c *registry.Case) float64 { return d.rate * math.Exp(0.02*(c.Age()-70)) }

// fate draws a case that is followed for twelve years, and reports whether it dies of the disease.
func (d cancer) fate(p *testcohort.Population) (c registry.Case, ofDisease bool, err error) {
	c = p.Patient(min(max(68+11*p.Rand.NormFloat64(), 18), 92), d.years)
	testcohort.End(&c, 12, false)
	testcohort.End(&c, p.Rand.ExpFloat64()/d.excess(&c), true)
	ofDisease, exit := c.Dead, c.Exit
	err = p.DieOfOtherCauses(&c)
	return c, ofDisease && c.Exit == exit, err
}

func (d cancer) draw(p *testcohort.Population, _ int) (registry.Case, error) {
	c, _, err := d.fate(p)
	return c, err
}

// truths returns the means of measures over many patients whose causes of death are known, within the age groups of a standard.
func (d cancer) truths(standard analysis.Standard, days []int, measures ...string) func(*testcohort.Population) ([]target, error) {
	const patients = 200_000
	if standard == nil {
		standard = analysis.Standard{{Weight: 1}}
	}
	return func(p *testcohort.Population) (targets []target, err error) {
		for _, measure := range measures {
			for _, day := range days {
				targets = append(targets, target{measure: measure, day: day})
			}
		}
		sizes, sums := make([]float64, len(standard)), make([]float64, len(standard)*len(targets))
		for range patients {
			c, ofDisease, err := d.fate(p)
			if err != nil {
				return nil, err
			}
			age := len(standard) - 1
			for c.Age() < float64(standard[age].From) {
				age--
			}
			sizes[age]++
			for k, t := range targets {
				sums[k*len(standard)+age] += d.outcome(&c, ofDisease, t)
			}
		}
		for cell, sum := range sums {
			age := cell % len(standard)
			targets[cell/len(standard)].truth += standard[age].Weight * sum / sizes[age]
		}
		return targets, nil
	}
}

func (d cancer) outcome(c *registry.Case, ofDisease bool, t target) float64 {
	lost := survival.Years(t.day - int(c.Exit-c.Diagnosis))
	died := indicator(c.Dead && lost >= 0)
	switch t.measure {
	case string(survival.Observed):
		return 1 - died
	case string(survival.DiedOfDisease):
		return died * indicator(ofDisease)
	case string(survival.DiedOfOther):
		return died * indicator(!ofDisease)
	case string(survival.YearsLostDisease):
		return lost * died * indicator(ofDisease)
	case string(survival.YearsLostOther):
		return lost * died * indicator(!ofDisease)
	}
	return math.Exp(-d.excess(c) * survival.Years(t.day))
}

func (d cancer) net(name string, cases int, method survival.Method, o analysis.TableOptions) Trial {
	analyze := func(ctx context.Context, s *analysis.Study) (*analysis.Report, error) {
		return analysis.NetSurvival(ctx, s, analysis.NetOptions{Method: method, TableOptions: o})
	}
	return Trial{name + ", " + d.name, cases, d.draw, twoDays, analyze, d.truths(o.Standard, twoDays, string(method))}
}

func (d cancer) crude(name string, cases int, o analysis.TableOptions) Trial {
	analyze := func(ctx context.Context, s *analysis.Study) (*analysis.Report, error) {
		return analysis.Crude(ctx, s, o)
	}
	var measures []string
	for _, measure := range survival.Measures {
		measures = append(measures, string(measure))
	}
	return Trial{name + ", " + d.name, cases, d.draw, twoDays[1:], analyze, d.truths(o.Standard, twoDays[1:], measures...)}
}

func (d cancer) dependence() Trial {
	analyze := func(ctx context.Context, s *analysis.Study) (*analysis.Report, error) {
		return analysis.Dependence(ctx, s, analysis.DependenceOptions{Copula: copula.Clayton, Taus: []float64{0}, Resamples: 500, Seed: 1, Progress: func(_, _ int64) {}})
	}
	return Trial{"Groups of 30, dependence, " + d.name, 30, d.draw, twoDays, analyze, d.truths(nil, twoDays, "tau=0")}
}

// Awkward returns trials on small groups, sparse age groups, rare levels, and censoring that depends on a covariate.
func Awkward() (trials []Trial) {
	for _, d := range []cancer{mild, middling, lethal} {
		const name, cases = "Groups of 30", 30
		trials = append(trials, d.net(name, cases, survival.PoharPerme, analysis.TableOptions{}), d.net(name, cases, survival.Observed, analysis.TableOptions{}), d.crude(name, cases, analysis.TableOptions{}))
	}
	trials = append(trials, mild.dependence(), middling.dependence(), lethal.dependence(), smallRegression(), smallProgression())
	icss1, _ := analysis.ParseStandard("icss1")
	standardised, brenner := analysis.TableOptions{Standard: icss1}, analysis.TableOptions{Standard: icss1, Brenner: true}
	period := analysis.TableOptions{Period: analysis.Window{From: registry.NewDate(2005, 1, 1), To: registry.NewDate(2007, 12, 31)}}
	hybrid := analysis.TableOptions{Period: analysis.Window{From: registry.NewDate(2008, 1, 1), To: through}}
	trials = append(trials,
		lethal.net("Standardised, 500", 500, survival.PoharPerme, standardised), lethal.crude("Standardised, 500", 500, standardised),
		middling.net("Brenner, 100", 100, survival.PoharPerme, brenner), middling.crude("Brenner, 100", 100, brenner),
		middling.crude("Period, 500", 500, period), middling.net("Hybrid, 500", 500, survival.PoharPerme, hybrid),
	)
	return slices.Concat(trials, rareLevels(), censoringByPeriod())
}
