package baseline

import (
	"context"
	"errors"
)

// attempt is a fit with one set of bands, whether or not it converged.
type attempt struct {
	*likelihood
	estimate *estimate
	groups   []group
	err      error
}

// conclude records the outcome of a fit, whose free bands are spans.
func (l *likelihood) conclude(e *estimate, spans []Span, outcome error) *attempt {
	groups := l.groups(spans)
	return &attempt{l, e, groups, l.explain(groups, outcome)}
}

// fitPiecewise maximises the full likelihood.
func fitPiecewise(ctx context.Context, s *sample, bands []float64) *attempt {
	l := newLikelihood(newLayout(s, bands, bands))
	if err := s.checkDeaths(l.size()); err != nil {
		return &attempt{likelihood: l, err: err}
	}
	theta, err := l.warmStart(bands, func(few *likelihood, theta []float64) error {
		_, err := few.solver().Maximize(ctx, few, theta)
		return err
	})
	if err != nil {
		return &attempt{likelihood: l, err: err}
	}
	best, err := l.solver().Maximize(ctx, l, theta)
	if err != nil {
		return l.conclude(nil, l.bandSpans(), err)
	}
	covariance, _ := invert(best.Information) // Maximize has inverted it once
	return l.conclude(&estimate{theta, covariance, float64(l.size()), best.Iterations}, l.bandSpans(), nil)
}

// fitChosenBands joins bands until each has enough excess deaths to estimate.
func fitChosenBands(ctx context.Context, s *sample) *attempt {
	for bands := chooseBands(s); ; {
		a := fitPiecewise(ctx, s, bands)
		band := a.weakBand()
		if band < 0 || len(bands) == 2 || ctx.Err() != nil {
			return a
		}
		bands = joinBand(bands, band)
	}
}

// weakBand returns the band that most needs joining to a neighbour, or −1.
func (a *attempt) weakBand() int {
	var rank rankError
	if errors.As(a.err, &rank) {
		if rank.byBand {
			return rank.span.From
		}
		return -1
	}
	band, least := -1, float64(fairInformation)
	if a.err != nil {
		band = len(a.hazard) - 1
	}
	for _, g := range a.groups {
		if !g.banded && g.information < noInformation {
			return -1
		}
		if g.banded && g.information < least {
			band, least = g.span.From, g.information
		}
	}
	return band
}
