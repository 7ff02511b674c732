package threshold

import (
	"fmt"
	"strings"

	"monitord/baseline"
	"monitord/cusum"
	"monitord/internal/testutil/testenv"
	"monitord/lifetable"
	"monitord/registry"
)

// Band edges fall inside days, and two fall inside one day.
const proportional = `{"format": 1, "method": "piecewise", "bands": [0, 0.1, 0.101, 0.7, 2], "hazard": [0.2, 0.5, 0.08, 0.03],
	"terms": [{"name": "age", "estimate": 0.01}, {"name": "stage=2", "estimate": 0.8}], "levels": {"stage": ["1", "2"]}}`

// populationHazard changes sharply with age and year, so that a wrong cell shows.
func populationHazard(age, year int) float64 {
	return (0.01 + 0.01*float64(max(age-60, 0))) * float64(1+2*(year%2))
}

func scenario() Scenario {
	var csv strings.Builder
	csv.WriteString("year,age,sex,rate\n")
	for year := 2010; year <= 2015; year++ {
		for age := range 86 {
			fmt.Fprintf(&csv, "%d,%d,female,%g\n", year, age, populationHazard(age, year))
		}
	}
	sc := Scenario{
		Model: model(proportional), Table: testenv.Must(lifetable.Read(strings.NewReader(csv.String()), "table", lifetable.Options{})),
		Start: registry.NewDate(2010, 9, 1), Horizon: 3, Charts: []Chart{rho(1.25)},
		Loss: []Loss{{MaxRisk: 0.4, Hazard: constant(0.05)}, {Hazard: cusum.Hazard{Edges: []float64{0, 1, 2}, Rates: []float64{0.4, 0.1}}}},
	}
	for i := range 20 {
		sc.Mix = append(sc.Mix, registry.Case{
			Diagnosis: sc.Start, Birth: sc.Start - registry.Date(20000+433*i), Sex: registry.Female,
			Attributes: registry.Attributes{{Name: "stage", Value: fmt.Sprint(1 + i%2)}},
		})
	}
	return sc
}

func constant(rate float64) cusum.Hazard {
	return cusum.Hazard{Edges: []float64{0, 1}, Rates: []float64{rate}}
}

// nonProportional has an effect of stage that turns round after a year.
func nonProportional() *baseline.Model {
	return model(`{"format": 1, "method": "piecewise", "bands": [0, 1, 2], "hazard": [0.2, 0.05], "levels": {"stage": ["1", "2"]},
		"terms": [{"name": "age", "estimate": 0.01}, {"name": "stage=2:band(0,1]", "estimate": 0.8}, {"name": "stage=2:band(1,2]", "estimate": -0.5}]}`)
}

func hazardOf(m *baseline.Model, c *registry.Case) cusum.Hazard {
	return cusum.Hazard{Edges: m.Bands, Rates: testenv.Must(m.Rates(c, nil))}
}
