package threshold

import (
	"encoding/json"
	"testing"

	"monitord/baseline"
	"monitord/cusum"
	"monitord/internal/testutil/testenv"
)

func model(text string) *baseline.Model {
	m := new(baseline.Model)
	return testenv.Must(m, json.Unmarshal([]byte(text), m))
}

func withCovariance(m *baseline.Model, entry func(i, j int) float64) *baseline.Model {
	var fields map[string]json.RawMessage
	testenv.Must(0, json.Unmarshal(testenv.Must(json.Marshal(m)), &fields))
	covariance := make([][]float64, len(m.Terms)+len(m.Hazard))
	for i := range covariance {
		for j := range covariance {
			covariance[i] = append(covariance[i], entry(i, j))
		}
	}
	fields["covariance"] = testenv.Must(json.Marshal(covariance))
	return model(string(testenv.Must(json.Marshal(fields))))
}

func withVariance(m *baseline.Model, variance float64) *baseline.Model {
	return withCovariance(m, func(i, j int) float64 { return variance * float64(indicator(i == j)) })
}

func rho(value float64) Chart { return Chart{Alternative: cusum.Alternative{Rho: value}} }

var defaults = Probabilities{Warning: 0.05, Alarm: 0.01}

func limitsOf(t testing.TB, sc Scenario, r Runs) []Limits {
	t.Helper()
	var limits []Limits
	for i, maxima := range testenv.Must(testenv.Must(New(sc)).Maxima(t.Context(), r)) {
		limits = append(limits, Calibrate(sc.Charts[i], []Maxima{maxima}, defaults)[0])
	}
	return limits
}
