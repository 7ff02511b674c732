package dependence

import (
	"testing"

	"monitord/internal/testutil/testenv"
)

func TestPoolRisesByHand(t *testing.T) {
	values := []float64{0.9, 0.6, 0.5, 0.8, 0.4}
	poolRises(values, []float64{5, 2, 1, 1, 1})
	// 0.5 and 0.8 pool to 0.65, which is above 0.6 and pools with it.
	for k, want := range []float64{0.9, 0.625, 0.625, 0.625, 0.4} {
		testenv.Near(t, "value", values[k], want, 1e-12)
	}
}
