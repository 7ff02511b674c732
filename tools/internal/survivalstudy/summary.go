// Package survivalstudy judges the estimators of package survival on cohorts whose truth is known.
// It may import any layer, and is for tests and tools only.
package survivalstudy

import (
	"math"

	"monitord/internal/stats/estimate"

	"gonum.org/v1/gonum/stat"
)

// Summary collects one estimate over the replicates of a study.
type Summary struct {
	Name                      string
	Truth                     float64
	estimates, standardErrors []float64
	intervals                 [][2]float64
	// Blank counts the replicates that gave a reason in place of an interval.
	Blank int
}

func (s *Summary) add(value, se float64) { s.addValue(estimate.Normal(value, se)) }

func (s *Summary) addValue(v estimate.Value) {
	if v.Known() {
		s.estimates = append(s.estimates, v.Estimate)
	}
	if math.IsNaN(v.Lower) {
		s.Blank++
		return
	}
	s.intervals = append(s.intervals, [2]float64{v.Lower, v.Upper})
	if !math.IsNaN(v.SE) {
		s.standardErrors = append(s.standardErrors, v.SE)
	}
}

// Replicates returns how many gave an interval.
func (s *Summary) Replicates() int { return len(s.intervals) }

// MeanSD returns the mean and standard deviation of the estimates.
func (s *Summary) MeanSD() (mean, sd float64) { return stat.MeanStdDev(s.estimates, nil) }

// MeanSE returns the mean of their standard errors.
func (s *Summary) MeanSE() float64 { return stat.Mean(s.standardErrors, nil) }

// Bias returns the mean error in units of the standard deviation.
func (s *Summary) Bias() float64 {
	mean, sd := s.MeanSD()
	return (mean - s.Truth) / sd
}

// Coverage returns the share of the 95% intervals that hold the truth.
func (s *Summary) Coverage() float64 {
	covered := 0.0
	for _, interval := range s.intervals {
		covered += indicator(interval[0] <= s.Truth && s.Truth <= interval[1])
	}
	return covered / float64(len(s.intervals))
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
