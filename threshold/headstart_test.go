package threshold

import (
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
)

// The expected value is the spread of the limit over 300 independent sets of runs.
func TestAWarningLimitsErrorAllowsForItsHeadStart(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var values, errors []float64
	for range 300 {
		heights := make([]float32, 2000)
		for run := range heights {
			heights[run] = float32(random.ExpFloat64())
		}
		warning := Calibrate(Chart{HeadStart: 0.5}, []Maxima{{Peak: heights, Rise: heights}}, Probabilities{Warning: 0.05, Alarm: 0.01})[0].Warning
		values, errors = append(values, warning.Value), append(errors, warning.SE)
	}
	if ratio := stat.Mean(errors, nil) / stat.StdDev(values, nil); ratio < 0.75 || ratio > 1.25 {
		t.Errorf("the stated error is %.2f times the true one", ratio)
	}
}
