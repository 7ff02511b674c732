package state

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"monitord/internal/testutil/testenv"
	"monitord/registry"
)

func TestAScanVisitsJustItsPatientsAsTheyWere(t *testing.T) {
	s, random := open(t, t.TempDir()), rand.New(rand.NewPCG(1, 1))
	defer func() { testenv.NoError(t, s.Close()) }()
	const uncached = 7 // every so many
	names := slices.Repeat([]string{"x"}, 1000)
	for _, size := range []int{0, 1, 63, 64, 65, 128, 1000} {
		var events []*registry.Event
		for i := s.Patients(); i < size; i++ {
			events = append(events, diagnosis(fmt.Sprint(i), "x"))
		}
		apply(t, s, events...)
		for _, share := range []float64{0, 0.02, 0.5, 1} {
			var only Slots
			var want []Slot
			for slot := range Slot(size) {
				if random.Float64() < share {
					only.Add(slot)
					want = append(want, slot)
				}
			}
			scan, everyone := testenv.Must(s.ScanOf(only, 3)), testenv.Must(s.Scan(3))
			only.Add(0)
			was := make([]string, size)
			events = nil
			for i := range was {
				if was[i] = names[i]; i%3 == 0 { // these change after the scans have begun
					names[i] += "x"
					e := diagnosis(fmt.Sprint(i), names[i])
					e.Revision = int64(len(names[i]))
					events = append(events, e)
				}
				if i%uncached == 0 {
					s.cache.put(Slot(i), nil)
				}
			}
			apply(t, s, events...)
			check := func(slot Slot, p *registry.Patient) error {
				if name := p.AppendCases(nil)[0].Value("name"); p.ID != fmt.Sprint(slot) || name != was[slot] {
					return fmt.Errorf("slot %d has %s as %s, want it as %s", slot, p.ID, name, was[slot])
				}
				return nil
			}
			got, seen := make([][]Slot, scan.Parts()), everyone.NewSet()
			testenv.NoError(t, scan.Run(t.Context(), func(part int, slot Slot, p *registry.Patient) error {
				got[part] = append(got[part], slot)
				return check(slot, p)
			}))
			testenv.NoError(t, everyone.Run(t.Context(), func(_ int, slot Slot, p *registry.Patient) error {
				seen.Add(slot)
				return check(slot, p)
			}))
			if !slices.Equal(slices.Concat(got...), want) || seen.Len() != size || len(s.scans) > 0 {
				t.Fatalf("of %d, one scan has %d, and the other %v, want %v", size, seen.Len(), got, want)
			}
		}
	}
}
