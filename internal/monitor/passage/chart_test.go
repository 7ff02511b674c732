package passage

import (
	"flag"
	"math"
	"math/rand/v2"
	"testing"

	"monitord/cusum"
)

var runs = flag.Int("runs", 4000, "simulated charts in each case")

// kind is one kind of death: its share of the expected excess deaths, its q, and λ1/λE.
type kind struct{ part, q, ratio float64 }

func (k kind) jump() float64 { return math.Log(1 + k.q*(k.ratio-1)) }

type scenario struct {
	name      string
	kinds     []kind
	perYear   float64 // expected excess deaths
	sd        float64 // of the true log ratio
	headStart float64
}

func (s *scenario) period() *Period {
	p := &Period{Days: 365, Expected: s.perYear, Ratios: Normal(s.sd)}
	for _, k := range s.kinds {
		var one Deaths
		one.Add(k.q, k.jump())
		p.Deaths = p.Deaths.Plus(k.part/k.q, &one)
	}
	return p
}

// simulate draws deaths one by one, looks at the chart at the end of each day, and returns
// the year of its first warning and of its first alarm, or −1.
func (s *scenario) simulate(rng *rand.Rand, limits []cusum.Limit, rho float64) (first [2]int) {
	ratio := rho * math.Exp(s.sd*rng.NormFloat64())
	var drift, total float64
	var rates, jumps []float64
	for _, k := range s.kinds {
		excess := k.part * s.perYear / 365
		drift += (k.ratio - 1) * excess
		total += excess * (1/k.q - 1 + ratio)
		rates, jumps = append(rates, total), append(jumps, k.jump())
	}
	first = [2]int{-1, -1}
	value, next := s.headStart*limits[0].Alarm, rng.ExpFloat64()/total
	for day := range 365 * len(limits) {
		for ; next < float64(day+1); next += rng.ExpFloat64() / total {
			i := 0
			for at := total * rng.Float64(); at > rates[i]; {
				i++
			}
			value += jumps[i]
		}
		value = max(0, value-drift)
		if l := &limits[day/365]; value > l.Warning && first[0] < 0 {
			first[0] = day / 365
		}
		if value > limits[day/365].Alarm {
			first[1] = day / 365
			break
		}
	}
	return first
}

func (s *scenario) limits(years int, warning, alarm float64) (limits []cusum.Limit) {
	chart, p := Chart{HeadStart: s.headStart, Rest: math.Inf(1)}, s.period()
	for range years {
		limits = append(limits, chart.Limits(p, warning, alarm))
		chart, _, _ = chart.After(p, limits[len(limits)-1])
	}
	return limits
}

func proportional(rho float64, shares ...float64) (kinds []kind) {
	for _, q := range shares {
		kinds = append(kinds, kind{1 / float64(len(shares)), q, rho})
	}
	return kinds
}

var scenarios = []scenario{
	{name: "small, worse", kinds: proportional(1.25, 0.5, 0.95), perYear: 8, sd: 0.1},
	{name: "small, better", kinds: proportional(0.8, 0.5, 0.95), perYear: 8, sd: 0.1},
	{name: "small, twice", kinds: proportional(2, 0.5, 0.95), perYear: 8, sd: 0.12},
	{name: "large, worse", kinds: proportional(1.25, 0.5, 0.95), perYear: 150, sd: 0.04},
	{name: "large, better", kinds: proportional(0.8, 0.5, 0.95), perYear: 150, sd: 0.04},
	{name: "large, twice", kinds: proportional(2, 0.5, 0.95), perYear: 150, sd: 0.12},
	{name: "differences pile up", kinds: proportional(1.25, 0.5, 0.95), perYear: 150, sd: 0.15},
	{name: "other causes", kinds: proportional(1.25, 0.05, 0.2, 0.8), perYear: 20, sd: 0.1},
	{name: "no other causes, half", kinds: proportional(0.5, 1), perYear: 30},
	{name: "head start", kinds: proportional(1.5, 0.7), perYear: 40, headStart: 0.5},
	{name: "jumps both ways", kinds: []kind{{0.85, 0.9, 1.2}, {0.15, 0.8, 0.5}}, perYear: 60, sd: 0.05},
	{name: "a few large jumps", kinds: []kind{{0.96, 0.8, 1.08}, {0.04, 0.6, 4}}, perYear: 60, sd: 0.05},
	{name: "several deaths a day", kinds: proportional(1.25, 0.8), perYear: 1200, sd: 0.01},
}

// share runs a scenario, and returns how often it passed each limit.
func (s *scenario) share(limits []cusum.Limit, rho float64) (shares [2]float64) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range *runs {
		for level, year := range s.simulate(rng, limits, rho) {
			if year >= 0 {
				shares[level] += 1 / float64(*runs)
			}
		}
	}
	return shares
}

// The chain may be off by a fifth of the chance, and the simulation by three standard errors.
func TestLimitsArePassedAsOftenAsStated(t *testing.T) {
	for _, s := range scenarios {
		limits := s.limits(5, 0.01, 0.002)
		got := s.share(limits, 1)
		t.Logf("%-22s %.2f%% %.2f%%  %v", s.name, 100*got[0], 100*got[1], limits[4])
		for level, want := range []float64{0.05, 0.01} {
			if math.Abs(got[level]-want) > want/5+3*math.Sqrt(want/float64(*runs)) {
				t.Errorf("%s: %.4f of the charts pass the limit for %g", s.name, got[level], want)
			}
		}
	}
}

func TestPowerAgreesWithSimulation(t *testing.T) {
	for _, s := range scenarios[:6] {
		limits, rho := s.limits(3, 0.01, 0.002), math.Sqrt(s.kinds[0].ratio)
		byRho, byAlternative := s.period(), s.period()
		byRho.Rho, byAlternative.Alternative = rho, (rho-1)/(s.kinds[0].ratio-1)
		want := s.share(limits, rho)[0]
		for _, p := range []*Period{byRho, byAlternative} {
			chart, got := Chart{Rest: math.Inf(1)}, 0.0
			for _, l := range limits {
				var passed float64
				chart, passed, _ = chart.After(p, l)
				got += passed
			}
			if math.Abs(got-want) > 0.03 {
				t.Errorf("%s: the power is %.3f, and %.3f by simulation", s.name, got, want)
			}
		}
	}
}

func TestLimitsAreFiniteAtAnyVolume(t *testing.T) {
	for _, perYear := range []float64{0.5, 1e3, 3e5} {
		for _, rho := range []float64{0.2, 0.99, 1.01, 5} {
			s := scenario{kinds: proportional(rho, 0.01, 1), perYear: perYear, sd: 0.2}
			for _, l := range s.limits(3, 0.01, 0.002) {
				if !(0 < l.Warning && l.Warning <= l.Alarm && l.Alarm < 1e8) {
					t.Errorf("rho %g, %g a year: %+v", rho, perYear, l)
				}
			}
		}
	}
}

// Nine parts with sd 0.1 and one with 0.3 have 0.9·Φ(−x/0.1) + 0.1·Φ(−x/0.3) = Φ(−2.7) at x = 0.5448.
func TestMixtureHasHeavierTails(t *testing.T) {
	if got := Mixture([]float64{0.1, 0.3}, []float64{0.9, 0.1})[10]; math.Abs(got-0.5448) > 1e-3 {
		t.Errorf("the quantile at the score 2.7 is %g", got)
	}
}
