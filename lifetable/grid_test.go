package lifetable

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"monitord/registry"
)

// codedRate gives each cell a rate of its own.
func codedRate(age, year int) float64 { return float64(age)/1000 + float64(year-1990)/1e6 }

func codedGrid(t testing.TB) *Grid {
	t.Helper()
	var text strings.Builder
	text.WriteString("year,age,sex,rate\n")
	for year := 1990; year <= 2005; year++ {
		for age := range 91 {
			fmt.Fprintf(&text, "%d,%d,male,%v\n", year, age, codedRate(age, year))
		}
	}
	return gridOf(t, mustRead(t, text.String(), Options{}), registry.Male)
}

func mustRead(t testing.TB, text string, o Options) *Table {
	t.Helper()
	table, err := Read(strings.NewReader(text), "t.csv", o)
	if err != nil {
		t.Fatal(err)
	}
	return table
}

func gridOf(t testing.TB, table *Table, sex registry.Sex, attributes ...registry.Attribute) *Grid {
	t.Helper()
	g, err := table.For(&registry.Case{Sex: sex, Attributes: attributes})
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestCalendarAgreesWithPackageTime(t *testing.T) {
	for day := registry.NewDate(1690, 1, 1); day < registry.NewDate(2410, 1, 1); day++ {
		year := day.Year()
		if yearOf(day) != year || firstDayOf(year) != registry.NewDate(year, 1, 1) {
			t.Fatalf("%s: year %d, which begins on %s", day, yearOf(day), firstDayOf(year))
		}
	}
}

func TestSpansAndOnFollowTheDefinition(t *testing.T) {
	g, rng := codedGrid(t), rand.New(rand.NewPCG(1, 2))
	for range 200 {
		from := registry.NewDate(1990, 1, 1) + registry.Date(rng.IntN(6000))
		birth, to := from-registry.Date(rng.IntN(95*365)), from+registry.Date(rng.IntN(3000))
		next := from
		err := g.Spans(birth, from, to, func(first, last registry.Date, rate float64) {
			if first != next || last < first {
				t.Fatalf("span %s..%s, want it to begin on %s", first, last, next)
			}
			for next = first; next <= last; next++ {
				want := codedRate(min(90, int(math.Floor(float64(next-birth)/365.25))), min(2005, next.Year()))
				if on, _ := g.On(birth, next); rate != want || on != want {
					t.Fatalf("born %s, on %s: span %v, On %v, want %v", birth, next, rate, on, want)
				}
			}
		})
		if err != nil || next != to+1 {
			t.Fatalf("spans ended before %s, want after %s: %v", next, to, err)
		}
	}
}

func TestNoneIsZeroEverywhere(t *testing.T) {
	if rate, err := gridOf(t, None(), registry.Female).Rate(140, 1800); rate != 0 || err != nil {
		t.Errorf("got %v, %v", rate, err)
	}
}

func BenchmarkOn(b *testing.B) {
	g, birth, day := codedGrid(b), registry.NewDate(1930, 5, 5), registry.NewDate(1995, 1, 1)
	for i := 0; b.Loop(); i++ {
		if _, err := g.On(birth, day+registry.Date(i&2047)); err != nil {
			b.Fatal(err)
		}
	}
}
