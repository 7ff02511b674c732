package cohort

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"monitord/registry"
)

func BenchmarkOrder(b *testing.B) {
	cases, unsorted := make([]registry.Case, 1e6), make([]patient, 1e6)
	for i, n := range rand.New(rand.NewPCG(1, 1)).Perm(len(cases)) {
		cases[i].PatientID, unsorted[i].first = fmt.Sprintf("p%08d", n), int32(i)
	}
	b.Run("radix", func(b *testing.B) {
		for b.Loop() {
			patientsInOrder(cases)
		}
	})
	b.Run("SortFunc", func(b *testing.B) {
		for b.Loop() {
			slices.SortFunc(slices.Clone(unsorted), func(a, b patient) int { return strings.Compare(cases[a.first].PatientID, cases[b.first].PatientID) })
		}
	})
}
