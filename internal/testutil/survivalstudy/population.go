// Package survivalstudy makes up cohorts whose truth is known, and judges the estimators of package survival on them.
// It may import any layer, and is for tests and tools only.
package survivalstudy

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"monitord/internal/stats/survival"
	"monitord/lifetable"
	"monitord/registry"
)

// LifeTableCSV returns a Gompertz–Makeham life table for 1990–2025, much like a European one.
func LifeTableCSV() string {
	var text strings.Builder
	text.WriteString("year,age,sex,rate\n")
	for sex, level := range []float64{1.2e-5, 2.2e-5} {
		for year := 1990; year <= 2025; year++ {
			for age := range 104 {
				rate := 4e-4 + level*math.Exp(0.1*float64(age)-0.015*float64(year-2000))
				fmt.Fprintf(&text, "%d,%d,%s,%.6g\n", year, age, registry.Sex(sex+1), rate)
			}
		}
	}
	return text.String()
}

// Population draws patients whose other causes of death follow LifeTableCSV.
type Population struct {
	Table *lifetable.Table
	rng   *rand.Rand
}

// NewPopulation returns a Population that a seed makes repeatable.
func NewPopulation(seed uint64) (*Population, error) {
	table, err := lifetable.Read(strings.NewReader(LifeTableCSV()), "made-up", lifetable.Options{})
	return &Population{table, rand.New(rand.NewPCG(seed, 0x5eed))}, err
}

// Subjects looks up each case in the life table.
func (p *Population) Subjects(cases []registry.Case) (subjects []survival.Subject, err error) {
	subjects = make([]survival.Subject, len(cases))
	for i := 0; i < len(cases) && err == nil; i++ {
		subjects[i], err = survival.NewSubject(&cases[i], p.Table)
	}
	return subjects, err
}

// patient returns someone of either sex, diagnosed at an age within some years from 2000, and still followed.
func (p *Population) patient(age float64, years int) registry.Case {
	diagnosis := registry.NewDate(2000, 1, 1) + registry.Date(p.rng.IntN(1+365*years))
	return registry.Case{
		Birth: diagnosis - registry.Date(age*registry.DaysPerYear), Diagnosis: diagnosis, Exit: registry.Forever,
		Sex: registry.Female + registry.Sex(p.rng.IntN(2)),
	}
}

// end ends a case's follow-up after some years, unless it has ended sooner. An event falls on the next whole day.
func end(c *registry.Case, years float64, dead bool) {
	if exit := c.Diagnosis + registry.Date(math.Ceil(min(years, 200)*registry.DaysPerYear)); exit < c.Exit {
		c.Exit, c.Dead = exit, dead
	}
}

// dieOfOtherCauses draws a death from the life table.
func (p *Population) dieOfOtherCauses(c *registry.Case) error {
	grid, err := p.Table.For(c)
	if err != nil {
		return err
	}
	left := p.rng.ExpFloat64()
	return grid.Spans(c.Birth, c.Diagnosis+1, c.Exit, func(first, last registry.Date, rate float64) {
		hazard := rate * survival.Years(int(last-first)+1)
		if 0 <= left && left < hazard {
			end(c, survival.Years(int(first-1-c.Diagnosis))+left/rate, true)
		}
		left -= hazard
	})
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// Registry returns cases as a registry has them: diagnosed over eight years from 2000, in three stages
// with a falling excess hazard, some lost, and followed to a date. None dies on the day of diagnosis.
func (p *Population) Registry(n int, meanAge float64, through registry.Date) ([]registry.Case, error) {
	cases := make([]registry.Case, n)
	for i := range cases {
		c, stage := p.patient(min(max(meanAge+11*p.rng.NormFloat64(), 18), 97), 8), p.rng.IntN(3)
		c.PatientID, c.Exit = fmt.Sprintf("p%07d", i), through
		c.Attributes = registry.Attributes{{Name: "stage", Value: fmt.Sprint(stage + 1)}}
		scale := 0.12 * math.Exp(0.6*float64(stage)+0.02*(c.Age()-70))
		end(&c, math.Pow(p.rng.ExpFloat64()/scale, 1/0.7), true)
		end(&c, p.rng.ExpFloat64()/0.02, false)
		if err := p.dieOfOtherCauses(&c); err != nil {
			return nil, err
		}
		cases[i] = c
	}
	return cases, nil
}
