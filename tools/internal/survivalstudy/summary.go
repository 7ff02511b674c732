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
}

func (s *Summary) add(estimate, se float64) {
	s.estimates, s.standardErrors = append(s.estimates, estimate), append(s.standardErrors, se)
}

// Replicates returns how many gave an estimate.
func (s *Summary) Replicates() int { return len(s.estimates) }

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
	for i, value := range s.estimates {
		covered += indicator(math.Abs(value-s.Truth) <= estimate.Z95*s.standardErrors[i])
	}
	return covered / float64(len(s.estimates))
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
