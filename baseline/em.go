package baseline

import (
	"context"
	"fmt"
	"slices"

	"monitord/internal/stats/newton"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	fewestDeathsForEM = 20
	maxEMIterations   = 300
)

// em finds the fixed point of the algorithm of Perme, Henderson and Stare. Its
// E-step gives each death a share due to the disease. Its M-step is Cox's
// regression weighted by the shares, and then Breslow's hazard, smoothed:
//
//	Σ deaths share·(x − mean x at risk) = 0,   smooth(Σ share / exposure) − λ0 = 0
//
// Plain EM crawls where most deaths have other causes, so these equations are
// solved by Newton's method, with Louis' missing information in the Jacobian.
type em struct {
	*likelihood
	smoothers []smoother // by period
	groups    *grouping  // nil in a warm start
	prior     prior
	added     []float64 // prior deaths, by band
}

// linearised is the equations at one θ. Minus their Jacobian is complete − missing.
type linearised struct {
	residual          *mat.VecDense
	complete, missing *mat.Dense
	// byScore takes a change in the likelihood's score to the change in the residual.
	byScore *mat.Dense
}

// fitSmooth smooths over the whole follow-up, unless the excess ends within it. Smoothing
// across the end would lower the hazard before it, so each side is then smoothed by itself.
func fitSmooth(ctx context.Context, s *sample, bandwidth float64) *attempt {
	whole := fitEM(ctx, s, []float64{0, s.followUp}, bandwidth)
	if whole.err == nil && whole.endsWithExcess() {
		return whole
	}
	if end := fitChosenBands(ctx, s).endOfExcess(); end > 0 {
		if parts := fitEM(ctx, s, []float64{0, end, s.followUp}, bandwidth); parts.err == nil {
			return parts
		}
	}
	return whole
}

// endsWithExcess reports whether the last third of the follow-up has enough excess deaths for a band.
func (l *likelihood) endsWithExcess() bool {
	from, information := l.longest()*(1-1.0/widestShare), 0.0
	for d, i := range l.deaths {
		if l.subjects[i].years > from {
			information += l.share[d] * l.share[d]
		}
	}
	return information >= fairInformation
}

// fitEM smooths within each of the periods, at whose edges by_band terms change.
func fitEM(ctx context.Context, s *sample, periods []float64, bandwidth float64) *attempt {
	if len(s.deaths) < fewestDeathsForEM {
		return &attempt{err: fmt.Errorf("too few deaths for method em: %d, where it needs %d; use piecewise, or widen baseline.from and baseline.to",
			len(s.deaths), fewestDeathsForEM)}
	}
	l := newLikelihood(newLayout(s, fineGrid(s, periods), periods))
	if err := s.checkDeaths(len(l.terms) + len(l.periods)); err != nil {
		return &attempt{err: err}
	}
	fit, longest := em{likelihood: l}, s.longest()
	for _, period := range l.periods {
		one := smoother{width: bandwidth * automaticWidth(len(s.deaths)) * fineBands}
		for band := period.From; band < period.To; band++ {
			one.time = append(one.time, logTime((l.bands[band]+min(l.bands[band+1], longest))/2))
		}
		fit.smoothers = append(fit.smoothers, one)
	}
	fit.groups = l.newGrouping(l.periodSpans())
	return l.fitShrinking(fit.groups, func(p prior) (*estimate, error) {
		fit.setPrior(p, fit.groups.families[0])
		theta, err := l.warmStart(periods, fit.prior, func(few *likelihood, theta []float64) error {
			part := fit
			part.likelihood, part.groups = few, nil
			_, err := part.solve(ctx, theta)
			return err
		})
		if err != nil {
			return nil, err
		}
		return fit.solve(ctx, theta)
	})
}

// setPrior keeps a prior's part on the terms. The hazards are not free parameters
// here, so a shrunk span has its prior deaths spread over its bands before smoothing.
func (f *em) setPrior(p prior, spans family) {
	f.prior, f.added = nil, make([]float64, len(f.hazard))
	for _, c := range p {
		if floats.Norm(c.z[len(f.terms):], 1) > 0 {
			clear(c.z[len(f.terms):])
			f.prior = append(f.prior, contrast{c.weight, floats.ScaleTo(make([]float64, len(c.z)), -1, c.z)}) // so that it pulls neither way
		}
		f.prior = append(f.prior, c)
	}
	for _, g := range spans {
		if g.shrunk {
			floats.AddConst(priorDeaths/float64(g.span.To-g.span.From), f.added[g.span.From:g.span.To])
		}
	}
}

func (f *em) solve(ctx context.Context, theta []float64) (*estimate, error) {
	var failure newton.Divergence
	for iteration := 1; iteration <= maxEMIterations; iteration++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if !finite(f.At(theta)) || iteration%20 == 0 && f.hasVanished() {
			break
		}
		equations := f.linearise(theta)
		step, ok := f.step(equations, iteration)
		if !ok {
			break
		}
		param, move := f.largestMove(step)
		failure.Param = param
		if move < converged {
			floats.Add(theta, step)
			return f.finish(equations, theta, iteration)
		}
		floats.AddScaled(theta, min(1, longestMove/2/move), step)
	}
	return nil, failure
}

// hasVanished reports whether some hazard with no prior is on its way to zero, which would use up the iterations.
func (f *em) hasVanished() bool {
	if f.groups == nil {
		return false
	}
	f.measure(f.groups)
	return slices.ContainsFunc(slices.Concat(f.groups.families...), func(g *group) bool { return !g.shrunk && g.under(noInformation) })
}

// step is a plain EM step far from the solution and Newton's near it, and never goes against the plain one.
func (f *em) step(equations *linearised, iteration int) ([]float64, bool) {
	plain, ok := equations.solve(1)
	if !ok {
		return nil, false
	}
	_, distance := f.largestMove(plain)
	const patience = 20 // iterations, after which each is more cautious than the last
	for caution := max(distance/4*max(1, float64(iteration-patience)), 1e-9); caution < 1; caution *= 4 {
		if step, ok := equations.solve(caution); ok && f.agreement(step, plain) > 0 {
			return step, true
		}
	}
	return plain, true
}

// agreement is the inner product of two steps, each parameter weighted by the excess deaths that rest on it.
func (f *em) agreement(a, b []float64) float64 {
	sum, total := 0.0, floats.Sum(f.excess())
	for j, t := range f.terms {
		spread := f.products[t.product].spread
		sum += a[j] * b[j] * spread * spread * total
	}
	for band, excess := range f.excess() {
		sum += a[len(f.terms)+band] * b[len(f.terms)+band] * excess
	}
	return sum
}

// solve returns the plain EM step for a caution of 1, and Newton's for 0.
func (e *linearised) solve(caution float64) ([]float64, bool) {
	var step mat.VecDense
	var lu mat.LU
	lu.Factorize(e.jacobian(caution))
	// The error is only ever the condition number, which the covariates' units inflate.
	_ = lu.SolveVecTo(&step, false, e.residual)
	return step.RawVector().Data, lu.Det() != 0 && finite(floats.Sum(step.RawVector().Data))
}

func (e *linearised) jacobian(caution float64) *mat.Dense {
	var j mat.Dense
	j.Scale(caution-1, e.missing)
	j.Add(&j, e.complete)
	return &j
}

func (f *em) linearise(theta []float64) *linearised {
	size, terms := f.size(), len(f.terms)
	breslow := floats.DivTo(make([]float64, len(f.hazard)), f.excess(), f.exposure)
	residual, complete := slices.Clone(f.credited), f.complete(breslow)
	f.prior.addDerivatives(theta, residual, complete)
	deaths := slices.Clone(f.credited)[terms:]
	floats.Add(deaths, f.added)
	e := &linearised{
		residual: mat.NewVecDense(size, residual),
		complete: mat.DenseCopyOf(complete), missing: &mat.Dense{}, byScore: identity(size),
	}
	for band := range f.hazard {
		f.profileOut(e, band)
	}
	for k, period := range f.periods {
		smooth := f.smoothers[k].smooth(deaths[period.From:period.To], f.exposure[period.From:period.To])
		for i, logHazard := range smooth.logHazard {
			at := terms + period.From + i
			e.residual.SetVec(at, logHazard-theta[at])
			copy(e.byScore.RawRowView(at)[terms+period.From:], smooth.byDeaths[i])
			line := e.complete.RawRowView(at)
			clear(line)
			line[at] = 1
			for other, slope := range smooth.byExposure[i] {
				for j, param := range period.param {
					line[param] -= slope * f.moment[period.From+other][j] / f.exposure[period.From+other]
				}
			}
		}
	}
	e.missing.Mul(e.byScore, f.missing())
	return e
}

// profileOut centres the terms' equations on their means at risk in a band, which makes them Cox's.
func (f *em) profileOut(e *linearised, band int) {
	at, excess, params := len(f.terms)+band, f.excess()[band], f.periodOf[band].param
	for j, param := range params {
		mean := f.moment[band][j] / f.exposure[band]
		e.residual.SetVec(param, e.residual.AtVec(param)-excess*mean)
		e.byScore.Set(param, at, -mean)
		line := e.complete.RawRowView(param)
		line[at] = 0
		for i, other := range params {
			line[other] -= excess * mean * f.moment[band][i] / f.exposure[band]
		}
	}
}

// finish carries the variance of the score through the equations. So the covariance holds
// the uncertainty of the baseline hazard and of the causes of death, as well as of β.
func (f *em) finish(equations *linearised, theta []float64, iterations int) (*estimate, error) {
	var lu mat.LU
	var influence, hat, covariance mat.Dense
	lu.Factorize(equations.jacobian(0))
	_ = lu.SolveTo(&influence, false, equations.byScore) // as in solve
	if influence.IsEmpty() || !finite(mat.Sum(&influence)) {
		return nil, newton.Divergence{Param: len(f.terms)}
	}
	variance := f.prior.addExpected(f.scoreVariance())
	for band, deaths := range f.added {
		at := len(f.terms) + band
		variance.SetSym(at, at, variance.At(at, at)+deaths)
	}
	hat.Mul(&influence, variance)
	covariance.Mul(&hat, influence.T())
	return &estimate{theta, &covariance, mat.Trace(&hat), iterations}, nil
}
