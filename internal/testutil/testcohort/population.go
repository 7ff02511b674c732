// Package testcohort makes up cohorts whose truth is known, for tests and for the studies under tools.
// It may import any layer, and is for tests and tools only.
package testcohort

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"

	"monitord/internal/stats/survival"
	"monitord/lifetable"
	"monitord/registry"
)

// LifeTableCSV returns a Gompertz–Makeham life table, much like a European one.
func LifeTableCSV() string {
	return tableCSV(func(sex int, years, age float64) float64 {
		return 4e-4 + []float64{1.2e-5, 2.2e-5}[sex]*math.Exp(0.1*age-0.015*years)
	})
}

// tableCSV covers 1990–2025 and ages to 103. Sex is 0 for women, and years count from 2000.
func tableCSV(rate func(sex int, years, age float64) float64) string {
	var text strings.Builder
	text.WriteString("year,age,sex,rate\n")
	for sex := range 2 {
		for year := 1990; year <= 2025; year++ {
			for age := range 104 {
				fmt.Fprintf(&text, "%d,%d,%s,%.6g\n", year, age, registry.Sex(sex+1), rate(sex, float64(year-2000), float64(age)))
			}
		}
	}
	return text.String()
}

// Population draws patients whose other causes of death follow LifeTableCSV.
type Population struct {
	Table *lifetable.Table
	Rand  *rand.Rand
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

// Patient returns someone of either sex, diagnosed at an age within some years from 2000, and still followed.
func (p *Population) Patient(age float64, years int) registry.Case {
	diagnosis := registry.NewDate(2000, 1, 1) + registry.Date(p.Rand.IntN(1+365*years))
	return registry.Case{
		Birth: diagnosis - registry.Date(age*registry.DaysPerYear), Diagnosis: diagnosis, Exit: registry.Forever,
		Sex: registry.Female + registry.Sex(p.Rand.IntN(2)),
	}
}

// End ends a case's follow-up after some years, unless it has ended sooner. An event falls on the next whole day.
func End(c *registry.Case, years float64, dead bool) {
	if exit := c.Diagnosis + registry.Date(math.Ceil(min(years, 200)*registry.DaysPerYear)); exit < c.Exit {
		c.Exit, c.Dead = exit, dead
	}
}

// DieOfOtherCauses draws a death from the life table.
func (p *Population) DieOfOtherCauses(c *registry.Case) error {
	grid, err := p.Table.For(c)
	if err != nil {
		return err
	}
	left := p.Rand.ExpFloat64()
	return grid.Spans(c.Birth, c.Diagnosis+1, c.Exit, func(first, last registry.Date, rate float64) {
		hazard := rate * survival.Years(int(last-first)+1)
		if 0 <= left && left < hazard {
			End(c, survival.Years(int(first-1-c.Diagnosis))+left/rate, true)
		}
		left -= hazard
	})
}

// Registry returns cases as a registry has them: diagnosed over eight years from 2000, in three stages
// with a falling excess hazard, some lost, and followed to a date. None dies on the day of diagnosis.
func (p *Population) Registry(n int, meanAge float64, through registry.Date) ([]registry.Case, error) {
	cases := make([]registry.Case, n)
	for i := range cases {
		c, stage := p.Patient(min(max(meanAge+11*p.Rand.NormFloat64(), 18), 97), 8), p.Rand.IntN(3)
		c.PatientID, c.Exit = fmt.Sprintf("p%07d", i), through
		c.Attributes = registry.Attributes{{Name: "stage", Value: fmt.Sprint(stage + 1)}}
		scale := 0.12 * math.Exp(0.6*float64(stage)+0.02*(c.Age()-70))
		End(&c, math.Pow(p.Rand.ExpFloat64()/scale, 1/0.7), true)
		End(&c, p.Rand.ExpFloat64()/0.02, false)
		if err := p.DieOfOtherCauses(&c); err != nil {
			return nil, err
		}
		cases[i] = c
	}
	return cases, nil
}
