package book

import (
	"math/rand/v2"
	"slices"
	"strconv"
	"testing"

	"monitord/internal/monitor"
	"monitord/registry"
)

func TestAPatientIsRoutedToTheMonitorsThatSelectThem(t *testing.T) {
	selects := []monitor.Select{
		{{Name: "site", In: []string{"c18-c20"}}},
		{{Name: "age", Max: new(49.0)}, {Name: "sex", In: []string{"female"}}, {Name: "site", Prefix: []string{"c5"}}},
		{{Name: "basis", Not: []string{"dco"}}, {Name: "size", Min: new(50000.0)}},
		{{Name: "basis", In: []string{"unknown"}}, {Name: "site", In: []string{"c18"}}},
	}
	router, random := NewRouter(selects), rand.New(rand.NewPCG(1, 1))
	pick := func(values ...string) string { return values[random.IntN(len(values))] }
	for range maxRoutes { // with two cases each, the routes overflow
		var histories [2]History
		var want []int
		for i := range histories {
			for range random.IntN(3) {
				c := registry.Case{Birth: 700000, Diagnosis: 700000 + registry.Date(random.IntN(30000)), Sex: registry.Sex(1 + random.IntN(2)), Attributes: registry.Attributes{
					{Name: "basis", Value: pick("", "DCO", "histology")}, {Name: "site", Value: pick("C18.7", "c20", "C50", "C34", "")}, {Name: "size", Value: strconv.Itoa(random.IntN(1e5))},
				}}
				histories[i].Cases = append(histories[i].Cases, c)
				for to, criteria := range selects {
					if criteria.Matches(&c) {
						want = append(want, to)
					}
				}
			}
		}
		slices.Sort(want)
		if got := router.Route(&histories[0], &histories[1]); !slices.Equal(got, slices.Compact(want)) || len(router.routes) > maxRoutes {
			t.Fatalf("%v go to %v, want %v; %d routes are kept", histories, got, want, len(router.routes))
		}
	}
	if got := router.Route(&History{UndatedDeath: true}); len(got) != len(selects) {
		t.Errorf("an undated death with no case goes to %v, want all", got)
	}
}
