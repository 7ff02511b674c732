package copulastudy

import (
	"testing"

	"monitord/internal/stats/estimate"
	"monitord/internal/testutil/testenv"
)

// The manual's tables come from the same studies with fifty times the replicates.
func TestStudiesWithFewReplicates(t *testing.T) {
	for _, study := range All() {
		t.Run(study.Name, func(t *testing.T) {
			if testenv.Race {
				t.Skip("a minute of arithmetic under the race detector")
			}
			results, err := study.Run(t.Context(), study.Replicates/50, 1)
			if err != nil {
				t.Fatal(err)
			}
			for _, r := range results {
				if !r.Holds(4) {
					t.Errorf("%+v\nrerun: go run ./tools/copulastudy -only %q", r, study.Name)
				}
			}
		})
	}
}

func TestHoldsSeesBiasAndPoorCoverage(t *testing.T) {
	// Of 100 estimates around centre, one in every few misses by far.
	result := func(centre float64, every int) Result {
		values := make([]estimate.Value, 100)
		for k := range values {
			if values[k] = estimate.Normal(centre, 0.2); k%every == 0 {
				values[k] = estimate.Normal(centre+0.01, 0.001)
			}
		}
		return summarize(recovers("test", 1), values)
	}
	if !result(1.04, 20).Holds(0) || result(1.06, 20).Holds(0) || result(1, 10).Holds(0) || result(1, 100).Holds(0) {
		t.Error("Holds accepts only a bias under 5% with coverage of 92–98%")
	}
}
