package baseline

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"
)

// fitPiecewise maximises the full likelihood.
func fitPiecewise(ctx context.Context, s *sample, bands []float64) *attempt {
	periods := []float64{0, s.followUp}
	if s.byBand() {
		periods = bands
	}
	l := newLikelihood(newLayout(s, bands, periods))
	if err := s.checkDeaths(l.size()); err != nil {
		return &attempt{likelihood: l, err: err}
	}
	return l.fitShrinking(l.newGrouping(l.bandSpans()), func(p prior) (*estimate, error) {
		theta, err := l.warmStart(periods, p, func(few *likelihood, theta []float64) error {
			_, err := few.solver().Maximize(ctx, &penalised{Objective: few, prior: p}, theta)
			return err
		})
		if err != nil {
			return nil, err
		}
		best, err := l.solver().Maximize(ctx, &penalised{Objective: l, prior: p}, theta)
		if err != nil {
			return nil, err
		}
		covariance, _ := invert(best.Information) // Maximize has inverted it once
		return &estimate{theta, covariance, float64(l.size()), best.Iterations}, nil
	})
}

// fitChosenBands joins bands until each has enough excess deaths to estimate. If that fits
// worse, then they lack excess deaths because the hazard is low there, and they stay apart.
func fitChosenBands(ctx context.Context, s *sample) *attempt {
	joined := fitPiecewise(ctx, s, chooseBands(s))
	apart := joined
	for band := joined.weakBand(); band >= 0 && len(joined.bands) > 2 && ctx.Err() == nil; band = joined.weakBand() {
		joined = fitPiecewise(ctx, s, joinBand(joined.bands, band))
		if apart.err != nil {
			apart = joined
		}
	}
	if !apart.fitsBetter(joined) || joined.err == nil && !slices.ContainsFunc(apart.groups.all(), runsOut) {
		return joined
	}
	return apart.splitAtFall(ctx).joinEmpty(ctx)
}

// runsOut reports whether a band is short of excess deaths, or a level has next to none in it.
func runsOut(g *group) bool {
	return g.banded && (g.shrunk || len(g.levels) == 0 && g.under(fairInformation))
}

// fitsBetter is the likelihood-ratio test, at 5%, against a fit with some of the edges.
func (a *attempt) fitsBetter(fewer *attempt) bool {
	if a.err != nil || a == fewer {
		return false
	}
	return fewer.err != nil || distuv.ChiSquared{K: float64(a.size() - fewer.size())}.Survival(max(0, 2*(a.value-fewer.value))) < 0.05
}

// splitAtFall looks for the end of the excess inside the bands that come before a weak one.
// It adds the round edge that fits best, if that fits better.
func (a *attempt) splitAtFall(ctx context.Context) *attempt {
	best, bands := a, a.groups.families[0]
	for _, edge := range roundEdges {
		band := bandOf(a.bands, edge)
		if slices.Contains(a.bands, edge) || band+1 == len(bands) || bands[band].shrunk || bands[band+1].information >= fairInformation {
			continue
		}
		split := fitPiecewise(ctx, a.sample, slices.Insert(slices.Clone(a.bands), band+1, edge))
		if split.fitsBetter(a) && split.value > best.value {
			best = split
		}
	}
	return best
}

// joinEmpty joins neighbours that are both shrunk, since each would be given its own half a death.
func (a *attempt) joinEmpty(ctx context.Context) *attempt {
	edges, bands := []float64{0}, a.groups.families[0]
	for band, g := range bands {
		if band+1 == len(bands) || !g.shrunk || !bands[band+1].shrunk {
			edges = append(edges, a.bands[band+1])
		}
	}
	if len(edges) < len(a.bands) {
		if joined := fitPiecewise(ctx, a.sample, edges); joined.err == nil {
			return joined
		}
	}
	return a
}

// endOfExcess returns the start of the weak bands that end the follow-up, or 0.
func (a *attempt) endOfExcess() float64 {
	end := 0.0
	if a.err == nil {
		for _, g := range slices.Backward(a.groups.families[0]) {
			if g.information >= fairInformation {
				break
			}
			end = a.bands[g.span.From]
		}
	}
	return end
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
	if a.groups == nil {
		return band
	}
	for _, g := range a.groups.all() {
		// No joining helps a level that has too few excess deaths for two bands.
		if g.banded && g.information < least && (len(g.levels) == 0 || g.whole.information >= 2*fairInformation) {
			band, least = g.span.From, g.information
		}
	}
	return band
}
