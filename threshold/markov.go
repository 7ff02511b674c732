package threshold

import (
	"context"
	"errors"
	"math"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// Markov returns the limits that an in-control chart with a rho passes, with the
// given probabilities, by the time of a number of deaths (Gandy, Kvaløy, Bottle and Zhou).
//
// It needs no simulation, but is exact only without population mortality. Then
// every death moves Ψ by log ρ, and between two deaths Ψ moves by −(ρ − 1) times a
// unit exponential, whatever the cases. That chain is worked out on a fine lattice.
func Markov(ctx context.Context, chart Chart, deaths int, p Probabilities) (Limits, error) {
	switch {
	case !(chart.Rho > 0) || chart.Rho == 1 || math.IsInf(chart.Rho, 0):
		return Limits{}, errors.New("the Markov chain needs a chart with a positive rho other than 1")
	case !(chart.HeadStart >= 0 && chart.HeadStart < 1):
		return Limits{}, errors.New("a head start must be at least 0 and below 1")
	case deaths < 1:
		return Limits{}, errors.New("the Markov chain needs at least one death")
	case !(p.Warning > 0 && p.Alarm > 0):
		return Limits{}, errors.New("the probabilities must be positive")
	}
	c := newChain(chart.Rho, deaths)
	headStart := func(top int) int { return int(chart.HeadStart*(float64(top)+0.5) + 0.5) }
	alarm := c.lowest(ctx, p.Alarm, headStart)
	warning := c.lowest(ctx, p.Warning, func(int) int { return headStart(alarm) })
	if err := ctx.Err(); err != nil {
		return Limits{}, err
	}
	limit := func(top int) Limit { return Limit{Value: roundAbove((float64(top) + 0.5) * c.spacing)} }
	return Limits{Warning: limit(warning), Alarm: limit(alarm)}, nil
}

// chain is Ψ on a lattice. An exponential move is shared between its two nearest points, which keeps its mean.
type chain struct {
	deaths  int
	rising  bool // at a death
	spacing float64
	jump    int // |log ρ| in points
	// A move is of no points with probability still, and of j ≥ 1 with (1 − still)·(1 − decay)·decay^(j−1).
	still, decay float64
}

func newChain(rho float64, deaths int) chain {
	const (
		maxSpacing = 0.004
		minJump    = 20
	)
	size := math.Abs(math.Log(rho))
	c := chain{deaths: deaths, rising: rho > 1, jump: max(int(math.Ceil(size/maxSpacing)), minJump)}
	c.spacing = size / float64(c.jump)
	a := c.spacing / math.Abs(rho-1)
	c.still, c.decay = 1+math.Expm1(-a)/a, math.Exp(-a)
	return c
}

// lowest returns the lowest top point that Ψ passes with at most probability p.
func (c chain) lowest(ctx context.Context, p float64, start func(top int) int) int {
	holds := func(top int) bool { return ctx.Err() != nil || c.passes(ctx, start(top), top) <= p }
	high := c.jump
	for !holds(high) {
		high *= 2
	}
	return sort.Search(high, holds)
}

// passes returns the probability that Ψ goes above the top point.
func (c chain) passes(ctx context.Context, start, top int) float64 {
	if start > top {
		return 1
	}
	mass := make([]float64, top+1) // given no signal so far
	mass[start] = 1
	steps, step := c.deaths, c.driftThenRise
	if !c.rising {
		steps, step = c.deaths+1, c.climbThenFall // it can still signal after the last death
	}
	var logQuiet, before float64
	for n := 1; n <= steps && ctx.Err() == nil; n++ {
		signal := step(mass)
		if signal >= 1 {
			return 1
		}
		floats.Scale(1/floats.Sum(mass), mass)
		logQuiet += math.Log1p(-signal)
		if signal > 0 && math.Abs(signal-before) < 1e-10*signal {
			// The chain has settled, and every further death is like this one.
			logQuiet += float64(steps-n) * math.Log1p(-signal)
			break
		}
		before = signal
	}
	return -math.Expm1(logQuiet)
}

// driftThenRise moves the mass through one death under ρ > 1, and returns what passes the top.
func (c chain) driftThenRise(mass []float64) float64 {
	moving := 0.0
	for i := len(mass) - 1; i > 0; i-- {
		mass[i], moving = c.still*mass[i]+(1-c.decay)*moving, c.decay*moving+(1-c.still)*mass[i]
	}
	mass[0] += moving
	kept := max(len(mass)-c.jump, 0)
	passed := floats.Sum(mass[kept:])
	copy(mass[len(mass)-kept:], mass[:kept])
	clear(mass[:len(mass)-kept])
	return passed
}

// climbThenFall is the same under ρ < 1.
func (c chain) climbThenFall(mass []float64) float64 {
	moving := 0.0
	for i := range mass {
		mass[i], moving = c.still*mass[i]+(1-c.decay)*moving, c.decay*moving+(1-c.still)*mass[i]
	}
	floored := min(c.jump+1, len(mass))
	mass[0] = floats.Sum(mass[:floored])
	clear(mass[1+copy(mass[1:], mass[floored:]):])
	return moving
}

// PopulationShare returns the share of a scenario's deaths that the life table
// accounts for. Markov takes it to be zero.
func (s *Simulator) PopulationShare() float64 {
	const patients = 20000
	c := s.newCohort(nil)
	c.rng = newRandom(1)
	c.populate(patients)
	share := 0.0
	for _, e := range c.deaths {
		share += e.population * e.perHazard
	}
	return share / float64(max(len(c.deaths), 1))
}
