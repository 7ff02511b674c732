package baseline

import (
	"math"
	"slices"
	"testing"

	"monitord/internal/testutil/testenv"
)

// A weighted average would be too low at the start of a falling hazard.
func TestSmootherHasNoBiasAtTheBoundaries(t *testing.T) {
	s := smoother{width: 4}
	var deaths, exposure []float64
	for band := range 12 {
		s.time = append(s.time, 0.3*float64(band))
		exposure = append(exposure, 1e6*float64(1+band%3))
		deaths = append(deaths, exposure[band]*math.Exp(-1-0.8*s.time[band]))
	}
	for band, got := range s.smooth(deaths, exposure).logHazard {
		testenv.Near(t, "log hazard", got, -1-0.8*s.time[band], 1e-4)
	}
}

// The covariance of an EM fit rests on these derivatives.
func TestSmootherDerivativesMatchDifferences(t *testing.T) {
	const h = 1e-6
	s := smoother{time: []float64{0, 0.2, 0.5, 0.6, 1.1, 2}, width: 2.7}
	deaths, exposure := []float64{9, 2, 7, 0.5, 4, 0.01}, []float64{10, 12, 30, 9, 50, 80}
	at := s.smooth(deaths, exposure)
	for other := range deaths {
		moreDeaths, moreExposure := slices.Clone(deaths), slices.Clone(exposure)
		moreDeaths[other] += h
		moreExposure[other] *= math.Exp(h)
		for band, logHazard := range at.logHazard {
			testenv.Near(t, "by deaths", at.byDeaths[band][other], (s.smooth(moreDeaths, exposure).logHazard[band]-logHazard)/h, 1e-3)
			testenv.Near(t, "by exposure", at.byExposure[band][other], (s.smooth(deaths, moreExposure).logHazard[band]-logHazard)/h, 1e-3)
		}
	}
}

// The quantiles are those of Smirnov's table.
func TestKolmogorovTail(t *testing.T) {
	for x, want := range map[float64]float64{0.1: 1, 0.8276: 0.5, 1.3581: 0.05, criticalKS: failLevel} {
		testenv.Near(t, "tail", kolmogorovTail(x), want, 1e-4)
	}
}
