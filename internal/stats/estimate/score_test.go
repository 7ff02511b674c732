package estimate_test

import (
	"math"
	"slices"
	"testing"

	"monitord/internal/stats/estimate"
	"monitord/internal/testutil/testenv"
)

func TestTheLowerLimitAllowsForFewBeingLeft(t *testing.T) {
	// The limit solves (s − L)² = z²·(L²·(1 − s)/(s·size) + L·(s − L)/(s·n)), with 1/n = (2/20 + 1/4)/3.
	lower, upper := estimate.Surviving{Share: 0.5, Size: 20, Followed: 4}.Limits(2)
	testenv.Near(t, "the score", (0.5-lower)/math.Sqrt(lower*lower/20+lower*(0.5-lower)/0.5*0.35/3), 2, 1e-12)
	testenv.Near(t, "Wilson's upper limit", upper, 0.5+math.Sqrt(0.06)/1.2, 1e-12)
}

func TestEqualStrataSumToTheIntervalOfAll(t *testing.T) {
	share := estimate.Surviving{Share: 1.0 / 29, Size: 29.0 / 4, Followed: 29.0 / 4}
	sum := estimate.Sum(slices.Repeat([]estimate.Limited{{Estimate: share.Share, SE: 0.07, Limits: share.Limits}}, 4), []float64{0.25, 0.25, 0.25, 0.25})
	// Newcombe (1998) gives 0.0061 to 0.1718 for 1 in 29.
	testenv.Near(t, "lower", sum.Lower, 0.0061, 5e-5)
	testenv.Near(t, "upper", sum.Upper, 0.1718, 5e-5)
	testenv.Near(t, "SE", sum.SE, 0.035, 1e-12)
}
