package baseline

import (
	"context"
	"fmt"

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
}

// linearised is the equations at one θ. Minus their Jacobian is complete − missing.
type linearised struct {
	residual          *mat.VecDense
	complete, missing *mat.Dense
	// byScore takes a change in the likelihood's score to the change in the residual.
	byScore *mat.Dense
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
	theta, err := l.warmStart(periods, func(few *likelihood, theta []float64) error {
		_, err := (&em{few, fit.smoothers}).solve(ctx, theta)
		return err
	})
	if err != nil {
		return &attempt{err: err}
	}
	e, err := fit.solve(ctx, theta)
	return l.conclude(e, l.periodSpans(), err)
}

func (f *em) solve(ctx context.Context, theta []float64) (*estimate, error) {
	var failure newton.Divergence
	for iteration := 1; iteration <= maxEMIterations; iteration++ {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if !finite(f.At(theta)) {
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
	e := &linearised{
		residual: mat.NewVecDense(size, append([]float64(nil), f.credited...)),
		complete: mat.DenseCopyOf(f.complete(breslow)), missing: &mat.Dense{}, byScore: identity(size),
	}
	for band := range f.hazard {
		f.profileOut(e, band)
	}
	for k, period := range f.periods {
		smooth := f.smoothers[k].smooth(f.excess()[period.From:period.To], f.exposure[period.From:period.To])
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
	hat.Mul(&influence, f.scoreVariance())
	covariance.Mul(&hat, influence.T())
	return &estimate{theta, &covariance, mat.Trace(&hat), iterations}, nil
}
