package analysis

import (
	"fmt"

	"gonum.org/v1/gonum/floats"

	"monitord/internal/stats/survival"
)

// checkStep lists an estimate that is over 0.005 below the daily curve, as where few are left and their exits far apart.
func (a *netAnalysis) checkStep(row Row, strata []stratum) {
	if !isFinite(row.Estimate) {
		return
	}
	daily := 0.0
	for _, s := range strata {
		daily += s.weight * s.daily[row.Days].Estimate
	}
	if daily-row.Estimate > 0.005 {
		a.stale = append(a.stale, fmt.Sprintf("%.4f in %s on day %d", daily, row.Group, row.Days))
	}
}

// warnOfWeights notes the first day on which at most five patients, each with a weight above 10, hold a tenth of all weight.
func (a *netAnalysis) warnOfWeights(group string, strata []stratum) error {
	const few, dominant = 5, 0.1
	if a.estimator.Method != survival.PoharPerme {
		return nil
	}
	for _, s := range strata {
		weights, err := survival.HeavyWeights(s.subjects, a.estimator.Window, a.Days)
		if err != nil {
			return err
		}
		for j, day := range a.Days {
			heaviest := weights[j][:min(few, len(weights[j]))]
			if day < len(s.curve) && floats.Sum(heaviest) > dominant*s.curve[day].Weight {
				if s.name != "" {
					group += ", ages " + s.name + ","
				}
				a.report.Notef("warning: in %s on day %d, very old patients dominate the weights (%d of the %d at risk hold %.0f%%), so the estimate is unstable: check that no deaths are missing, or bound the ages with select",
					group, day, len(heaviest), s.curve[day].AtRisk, 100*floats.Sum(heaviest)/s.curve[day].Weight)
				return nil
			}
		}
	}
	return nil
}
