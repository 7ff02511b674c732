package survivalstudy

import (
	"cmp"
	"context"
	"fmt"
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
	// older, in years, is added to the patients' ages.
	older float64
	// evenly, if set, spreads so many cases evenly over the years, and ends these with the follow-up.
	evenly int
}

var (
	mild     = cancer{"mild", 0.013, 8, 0, 0}
	middling = cancer{"middling", 0.14, 8, 0, 0}
	lethal   = cancer{"lethal", 0.6, 5, 0, 0}
	twoDays  = []int{365, 1826}
)

func (d cancer) excess(c *registry.Case) float64 { return d.rate * math.Exp(0.02*(c.Age()-70)) }

// fate draws the i-th case, which is followed for twelve years, and reports whether it dies of the disease.
func (d cancer) fate(p *testcohort.Population, i int) (c registry.Case, ofDisease bool, err error) {
	c = p.Patient(min(max(68+d.older+11*p.Rand.NormFloat64(), 18), 92+d.older/3), d.years)
	if d.evenly > 0 {
		spreadEvenly(p, &c, i, d.evenly, d.years)
	}
	testcohort.End(&c, 12, false)
	testcohort.End(&c, p.Rand.ExpFloat64()/d.excess(&c), true)
	ofDisease, exit := c.Dead, c.Exit
	err = p.DieOfOtherCauses(&c)
	return c, ofDisease && c.Exit == exit, err
}

// spreadEvenly moves the i-th of some cases to its own part of the last years of follow-up.
func spreadEvenly(p *testcohort.Population, c *registry.Case, i, cases, years int) {
	back := (float64(i%cases) + p.Rand.Float64()) / float64(cases) * float64(years) * registry.DaysPerYear
	shift := through - registry.Date(math.Ceil(back)) - c.Diagnosis
	c.Birth, c.Diagnosis = c.Birth+shift, c.Diagnosis+shift
}

func (d cancer) draw(p *testcohort.Population, i int) (registry.Case, error) {
	c, _, err := d.fate(p, i)
	return c, err
}

// truths returns the means of measures over many patients whose causes of death are known, within the age groups of a standard.
// A conditional truth is of net survival only, and takes the survivors of an age group as Pohar-Perme's weights do.
func (d cancer) truths(o analysis.TableOptions, days []int, measures ...string) func(*testcohort.Population) ([]target, error) {
	const patients = 200_000
	standard := o.Standard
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
		for i := range patients {
			c, ofDisease, err := d.fate(p, i)
			if err != nil {
				return nil, err
			}
			age := len(standard) - 1
			for c.Age() < float64(standard[age].From) {
				age--
			}
			sizes[age] += math.Exp(-d.excess(&c) * survival.Years(o.Conditional))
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

func (d cancer) net(name string, cases int, method survival.Method, o analysis.TableOptions, days ...int) Trial {
	analyze := func(ctx context.Context, s *analysis.Study) (*analysis.Report, error) {
		return analysis.NetSurvival(ctx, s, analysis.NetOptions{Method: method, TableOptions: o})
	}
	if len(days) == 0 {
		days = twoDays
	}
	return Trial{name + ", " + d.name, cases, d.draw, days, analyze, d.truths(o, days, string(method))}
}

func (d cancer) crude(name string, cases int, o analysis.TableOptions, day int) Trial {
	analyze := func(ctx context.Context, s *analysis.Study) (*analysis.Report, error) {
		return analysis.Crude(ctx, s, o)
	}
	var measures []string
	for _, measure := range survival.Measures {
		measures = append(measures, string(measure))
	}
	return Trial{name + ", " + d.name, cases, d.draw, []int{day}, analyze, d.truths(o, []int{day}, measures...)}
}

func (d cancer) dependence(name string, days ...int) Trial {
	analyze := func(ctx context.Context, s *analysis.Study) (*analysis.Report, error) {
		return analysis.Dependence(ctx, s, analysis.DependenceOptions{Copula: copula.Clayton, Taus: []float64{0}, Resamples: 500, Seed: 1, Progress: func(_, _ int64) {}})
	}
	return Trial{name + ", dependence, " + d.name, cmp.Or(d.evenly, 30), d.draw, days, analyze, d.truths(analysis.TableOptions{}, days, "tau=0")}
}

// Awkward returns trials on small groups, sparse age groups, rare levels, and censoring that depends on a covariate.
func Awkward() (trials []Trial) {
	const name, cases = "Groups of 30", 30
	for _, d := range []cancer{mild, middling, lethal} {
		trials = append(trials, d.net(name, cases, survival.PoharPerme, analysis.TableOptions{}), d.net(name, cases, survival.Observed, analysis.TableOptions{}), d.crude(name, cases, analysis.TableOptions{}, 1826))
	}
	trials = append(trials, mild.dependence(name, twoDays...), middling.dependence(name, twoDays...), lethal.dependence(name, twoDays...), smallRegression(), smallProgression(name, 730, relapsing))
	icss1, _ := analysis.ParseStandard("icss1")
	standardised, brenner := analysis.TableOptions{Standard: icss1}, analysis.TableOptions{Standard: icss1, Brenner: true}
	period := analysis.TableOptions{Period: analysis.Window{From: registry.NewDate(2005, 1, 1), To: registry.NewDate(2007, 12, 31)}}
	hybrid := analysis.TableOptions{Period: analysis.Window{From: registry.NewDate(2008, 1, 1), To: through}}
	trials = append(trials,
		lethal.net("Standardised, 500", 500, survival.PoharPerme, standardised), lethal.crude("Standardised, 500", 500, standardised, 1826),
		middling.net("Brenner, 100", 100, survival.PoharPerme, brenner), middling.crude("Brenner, 100", 100, brenner, 1826),
		middling.crude("Period, 500", 500, period, 1826), middling.net("Hybrid, 500", 500, survival.PoharPerme, hybrid),
	)
	early := lethal
	early.years = 1
	trials = append(trials, early.crude("Nearly all dead, 100", 100, analysis.TableOptions{}, 3652), early.crude("Nearly all dead, 500", 500, analysis.TableOptions{}, 3652))
	return slices.Concat(append(trials, fewLeftFree()), thinTails(standardised), rareLevels(), censoringByPeriod())
}

// thinTails have few patients left on the day, or few who carry the weight: diagnoses run up to the end of follow-up, or the patients are old.
func thinTails(standardised analysis.TableOptions) []Trial {
	var plain analysis.TableOptions
	conditional, brenner := standardised, standardised
	conditional.Conditional, brenner.Brenner = 365, true
	recent := func(d cancer, cases, years int) (cancer, string) {
		d.evenly, d.years = cases, years
		return d, fmt.Sprintf("Recent, %d in %d years", cases, years)
	}
	old := cancer{"aged 83", 0.04, 1, 15, 0}
	trials := []Trial{old.net("Old, 100", 100, survival.PoharPerme, plain, 1826, 3652), smallProgression("Recent, 30 in 10 years", 2435, recentlyRelapsing)}
	// In the larger group of each pair, ten could be followed to the day, the fewest that give an interval.
	for _, setting := range []struct {
		cancer
		cases, years, day int
	}{{middling, 30, 6, 1826}, {middling, 60, 6, 1826}, {middling, 30, 11, 3652}, {middling, 110, 11, 3652}, {mild, 60, 6, 1826}, {lethal, 60, 6, 1826}} {
		d, name := recent(setting.cancer, setting.cases, setting.years)
		trials = append(trials, d.net(name, d.evenly, survival.PoharPerme, plain, setting.day), d.crude(name, d.evenly, plain, setting.day))
	}
	d, name := recent(middling, 60, 6)
	trials = append(trials, d.net(name, 60, survival.Observed, plain, 1826), d.net(name+", Brenner", 60, survival.PoharPerme, brenner, 1826), d.dependence(name, 1826))
	d, name = recent(middling, 150, 13)
	trials = append(trials, d.net(name+", standardised", 150, survival.PoharPerme, standardised, 3652), d.crude(name+", standardised", 150, standardised, 3652))
	for _, years := range []int{6, 10} {
		d, name = recent(lethal, 500, years)
		trials = append(trials, d.net(name+", standardised", 500, survival.PoharPerme, standardised, 1826), d.crude(name+", standardised", 500, standardised, 1826))
	}
	d, name = recent(lethal, 200, 13)
	return append(trials, d.net(name+", standardised and conditional", 200, survival.PoharPerme, conditional, 1826))
}
