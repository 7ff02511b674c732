package cusum

import (
	"maps"
	"math/rand/v2"
	"testing"

	"monitord/registry"
)

func TestAPageHoldsWhatAMapDoes(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, columns := range []int{4, 7, 70} {
		p, want := make(page, columns), map[int]int64{}
		for range 20000 {
			cell, amount := random.IntN(pageDays*columns), random.Int64N(5)-2
			if before := p.add(cell, columns, amount); before != want[cell] || p.sum(cell, columns) != before+amount {
				t.Fatalf("cell %d had %d and has %d, want %d and %d more", cell, before, p.sum(cell, columns), want[cell], amount)
			}
			if want[cell] += amount; want[cell] == 0 {
				delete(want, cell)
			}
		}
		if got := maps.Collect(p.cells(columns)); !maps.Equal(got, want) || len(p) != columns+len(want) {
			t.Errorf("%d columns: %d cells in %d words, want %d cells", columns, len(got), len(p), len(want))
		}
	}
}

func TestALedgerTakesRoomInProportionToItsCases(t *testing.T) {
	start := registry.NewDate(2000, 1, 1)
	layout := NewLayout(start, Alternative{Rho: 1.25}, Alternative{Rho: 0.8})
	const years = 10
	full := years * 365 * layout.columns // words, with every cell
	for casesAYear, most := range map[int]int{3: full / 20, 30: full / 5, 30000: full} {
		l, words := NewLedger(layout), 0
		for i := range years * casesAYear {
			c := registry.Case{Diagnosis: start + registry.Date(i*365/casesAYear), Exit: registry.Forever}
			var e Entries
			if err := e.Set(layout, &c, Hazard{Edges: []float64{0, 0.5, 1, 3}, Rates: []float64{0.3, 0.2, 0.1}}, 0); err != nil {
				t.Fatal(err)
			}
			l.Add(&e)
		}
		for _, p := range l.pages {
			words += cap(p)
		}
		if words > most {
			t.Errorf("%d cases a year take %d words, want at most %d", casesAYear, words, most)
		}
	}
}
