package testcohort

import (
	"math"
	"math/rand/v2"
	"strings"

	"monitord/lifetable"
	"monitord/registry"
)

// Scenario is a true model. The excess hazard is Weibull: ΛE(t) = Scale·t^Shape·exp(βx).
type Scenario struct {
	Cases        int
	FollowUp     float64 // years
	Shape, Scale float64
	// Age, Male and Treatment are β, for age in years, male sex and treatment B.
	Age, Male, Treatment float64
	MeanAge              float64 // ages are normal, with a standard deviation of 10
	Loss                 float64 // the yearly rate of censoring
	// Early adds to the treatment's β in the first two years, which breaks proportionality.
	Early float64
	// Curvature is the coefficient of ((age − MeanAge)/10)², which breaks linearity.
	Curvature float64
	// Cure, if set, is the time in years after which there is no excess hazard.
	Cure float64
	// MoreYears is how many years after 2000 have diagnoses too.
	MoreYears int
}

// Tran is the second Weibull scenario in section 5.2.1 of Tran's thesis.
var Tran = Scenario{Cases: 1000, FollowUp: 21, Shape: 0.75, Scale: 0.005, Age: 0.05, Male: 0.1, Treatment: 0.5, MeanAge: 70, Loss: 0.001}

// Mild is a disease of the old that causes about a third of its patients' deaths.
var Mild = Scenario{Cases: 5000, FollowUp: 5, Shape: 0.75, Scale: 0.003, Age: 0.03, Male: 0.1, Treatment: 0.5, MeanAge: 77, Loss: 0.02}

// Covariates are those of every scenario.
var Covariates = []string{"age", "sex", "treatment"}

const earlyYears = 2

var treatments = []registry.Attributes{{{Name: "treatment", Value: "A"}}, {{Name: "treatment", Value: "B"}}}

// Truth returns the coefficients of Covariates.
func (s Scenario) Truth() []float64 { return []float64{s.Age, s.Male, s.Treatment} }

// Cohort simulates cases diagnosed from 2000 and followed to just past FollowUp.
func (s Scenario) Cohort(table *lifetable.Table, seed uint64) ([]registry.Case, error) {
	random := rand.New(rand.NewPCG(seed, 0x5eed))
	cases := make([]registry.Case, s.Cases)
	first := registry.NewDate(2000, 1, 1)
	for i := range cases {
		age := min(max(s.MeanAge+10*random.NormFloat64(), 15), 105)
		c := &cases[i]
		c.Diagnosis = first + registry.Date(random.IntN(366+365*s.MoreYears))
		c.Birth = c.Diagnosis - registry.Date(age*registry.DaysPerYear)
		c.Sex, c.Attributes = registry.Female+registry.Sex(random.IntN(2)), treatments[random.IntN(2)]
		if err := s.follow(c, table, random); err != nil {
			return nil, err
		}
	}
	return cases, nil
}

// follow draws a case's exit. Time is continuous, and diagnosis falls at a random hour of its day.
func (s Scenario) follow(c *registry.Case, table *lifetable.Table, random *rand.Rand) error {
	grid, err := table.For(c)
	if err != nil {
		return err
	}
	end := min(random.ExpFloat64()/s.Loss, s.FollowUp+0.01) * registry.DaysPerYear
	death := s.excessTime(c, random.ExpFloat64()) * registry.DaysPerYear
	remaining := random.ExpFloat64() * registry.DaysPerYear
	err = grid.Spans(c.Birth, c.Diagnosis, c.Diagnosis+registry.Date(min(end, death)), func(first, last registry.Date, rate float64) {
		hazard := rate * float64(last-first+1)
		if 0 < remaining && remaining <= hazard {
			death = min(death, float64(first-c.Diagnosis)+remaining/rate)
		}
		remaining -= hazard
	})
	c.Exit, c.Dead = c.Diagnosis+registry.Date(min(end, death)+random.Float64()), death < end
	return err
}

// scales returns a case's Weibull scale in the early years and after.
func (s Scenario) scales(c *registry.Case) (early, late float64) {
	decades := (c.Age() - s.MeanAge) / 10
	late = s.Scale * math.Exp(s.Age*c.Age()+s.Curvature*decades*decades)
	if c.Sex == registry.Male {
		late *= math.Exp(s.Male)
	}
	if c.Value("treatment") == "A" {
		return late, late
	}
	return late * math.Exp(s.Treatment+s.Early), late * math.Exp(s.Treatment)
}

// CumulativeExcess returns the true ΛE.
func (s Scenario) CumulativeExcess(c *registry.Case, years float64) float64 {
	if s.Cure > 0 {
		years = min(years, s.Cure)
	}
	early, late := s.scales(c)
	first := math.Pow(min(years, earlyYears), s.Shape)
	return early*first + late*(math.Pow(years, s.Shape)-first)
}

// excessTime is the inverse of CumulativeExcess.
func (s Scenario) excessTime(c *registry.Case, hazard float64) float64 {
	early, late := s.scales(c)
	first := min(hazard/early, math.Pow(earlyYears, s.Shape))
	years := math.Pow(first+(hazard-early*first)/late, 1/s.Shape)
	if s.Cure > 0 && years > s.Cure {
		return math.Inf(1)
	}
	return years
}

// ScenarioTableCSV is a Gompertz–Makeham table near those of northern Europe.
func ScenarioTableCSV() string {
	return tableCSV(func(sex int, years, age float64) float64 {
		return (0.0003 + 0.0135*math.Exp(0.115*(age-70))) * math.Exp(-0.015*years) * []float64{1, 1.6}[sex]
	})
}

// ScenarioTable reads ScenarioTableCSV.
func ScenarioTable() (*lifetable.Table, error) {
	return lifetable.Read(strings.NewReader(ScenarioTableCSV()), "Gompertz–Makeham", lifetable.Options{})
}
