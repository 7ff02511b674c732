package analysis

import (
	"gonum.org/v1/gonum/floats"

	"monitord/internal/stats/survival"
)

// warnOfWeights notes the first day on which at most five patients, each with a weight above 10, hold a tenth of all weight.
func (a *netAnalysis) warnOfWeights(p *population, curves [][]survival.Point) error {
	const few, dominant = 5, 0.1
	if a.estimator.Method != survival.PoharPerme {
		return nil
	}
	for k, s := range p.parts {
		group := p.name
		weights, err := survival.HeavyWeights(s.subjects, a.estimator.Window, a.Days)
		if err != nil {
			return err
		}
		for j, day := range a.Days {
			heaviest := weights[j][:min(few, len(weights[j]))]
			if day < len(curves[k]) && floats.Sum(heaviest) > dominant*curves[k][day].Weight {
				if s.name != "" {
					group += ", ages " + s.name + ","
				}
				a.report.Notef("warning: in %s on day %d, very old patients dominate the weights (%d of the %d at risk hold %.0f%%), so the estimate is unstable: check that no deaths are missing, or bound the ages with select",
					group, day, len(heaviest), curves[k][day].AtRisk, 100*floats.Sum(heaviest)/curves[k][day].Weight)
				return nil
			}
		}
	}
	return nil
}
