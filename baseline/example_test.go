package baseline_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"monitord/baseline"
	"monitord/lifetable"
	"monitord/registry"
)

// A hundred women and a hundred men are each followed for four years, and then 20 and 60 of them die. With one
// band and no other causes of death, each hazard is deaths over years at risk: 20/400 and 60/400.
// The log of their ratio has the standard error √(1/20 + 1/60).
func ExampleFit() {
	var cases []registry.Case
	add := func(sex registry.Sex, deaths int) {
		for i := range 100 {
			cases = append(cases, registry.Case{
				Sex: sex, Birth: registry.NewDate(1940, 1, 1),
				Diagnosis: registry.NewDate(2010, 1, 1), Exit: registry.NewDate(2014, 1, 1), Dead: i < deaths,
			})
		}
	}
	add(registry.Female, 20)
	add(registry.Male, 60)

	spec := baseline.Spec{Covariates: []string{"sex"}, Bands: []float64{0, 5}, FollowUp: 5}
	result, err := baseline.Fit(context.Background(), cases, lifetable.None(), spec)
	if err != nil {
		log.Fatal(err)
	}
	term := result.Model.Terms[0]
	fmt.Printf("excess hazard: %.3f a year\n", result.Model.Hazard[0])
	fmt.Printf("%s: ratio %.2f, SE of its log %.3f\n", term.Name, math.Exp(term.Estimate), term.SE)
	// Output:
	// excess hazard: 0.050 a year
	// sex=male: ratio 3.00, SE of its log 0.258
}
