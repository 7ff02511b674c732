package lifetable_test

import (
	"fmt"
	"log"
	"strings"

	"monitord/lifetable"
	"monitord/registry"
)

// A table of the probabilities q of dying within a year gives the hazards −log(1 − q).
func ExampleRead() {
	const file = `year,age,sex,qx
2020,70,female,0.020
2020,71,female,0.022
2021,70,female,0.019
2021,71,female,0.021
`
	table, err := lifetable.Read(strings.NewReader(file), "table.csv", lifetable.Options{})
	if err != nil {
		log.Fatal(err)
	}
	patient := registry.Case{Sex: registry.Female, Birth: registry.NewDate(1950, 4, 1)}
	grid, err := table.For(&patient)
	if err != nil {
		log.Fatal(err)
	}
	for _, day := range []registry.Date{registry.NewDate(2020, 6, 1), registry.NewDate(2021, 2, 1), registry.NewDate(2021, 6, 1)} {
		hazard, err := grid.On(patient.Birth, day)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%s: %.5f a year\n", day, hazard)
	}
	// Output:
	// 2020-06-01: 0.02020 a year
	// 2021-02-01: 0.01918 a year
	// 2021-06-01: 0.02122 a year
}
