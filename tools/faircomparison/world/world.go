// Package world makes up cancer registries that drift, whose truth is known.
//
// It may import nothing of this module, so that it shares no code with what it tests.
package world

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"time"
)

// Years of follow-up and of baseline, and the first year of the charts.
const (
	FollowUp      = 3
	BaselineYears = 5
	StartYear     = 2005
)

// World says what happens in a registry. Its zero effects are none.
type World struct {
	Hospitals int
	// Years is the length of the charts.
	Years int
	// Mild makes a cancer in which seven of ten deaths have other causes.
	Mild bool
	// Trend is the yearly fall in excess mortality. Shock raises it for everyone in years 3, 8 and 13.
	Trend, Shock float64
	// Spread is the standard deviation of the hospitals' log ratios.
	Spread float64
	// Drift makes every other hospital grow by half over the charts and the rest shrink by half, and has a growing share of stage 2 recorded as stage 3.
	Drift bool
	// Worsening hospitals get 1.5 times worse four years before the end, and Outlying ones are always twice as bad.
	// Both are among the larger two thirds.
	Worsening, Outlying int
	// Sizes, if set, are the hospitals' cases a year.
	Sizes []float64
	// Largest multiplies the largest hospital's excess hazard from year 2 on. Lost is the share of its deaths that go unreported from then.
	Largest, Lost float64
	// Gap is the share of everyone's deaths in year 2 that go unreported.
	Gap float64
}

// Kind is the truth about a hospital.
type Kind int

// The kinds of hospital.
const (
	Unchanged Kind = iota
	Worsens
	Outlier
	// Disturbed is the largest hospital, if it changes or loses deaths.
	Disturbed
	Kinds
)

// Hospital has 30 to 400 cases a year.
type Hospital struct {
	Kind                          Kind
	cases, ratio, age, late, grow float64
}

// Patient is one case. Exit is zero for one who is alive at the end.
type Patient struct {
	Hospital, Stage        int
	Male                   bool
	Birth, Diagnosis, Exit time.Time
	Dead                   bool
}

// Draw returns a registry's hospitals, and hands each patient to visit.
func (w World) Draw(seed uint64, visit func(*Patient)) []Hospital {
	rng := rand.New(rand.NewPCG(seed, 0))
	hospitals := make([]Hospital, w.Hospitals)
	for i := range hospitals {
		hospitals[i] = Hospital{
			cases: 30 * math.Pow(400.0/30, rng.Float64()), ratio: math.Exp(w.Spread * rng.NormFloat64()),
			age: 70 + 2*rng.NormFloat64(), late: 0.25 + 0.1*rng.Float64(),
		}
		if w.Sizes != nil {
			hospitals[i].cases = w.Sizes[i]
		}
		if w.Drift {
			hospitals[i].grow = 0.5 - float64(i%2)
		}
	}
	slices.SortFunc(hospitals, func(a, b Hospital) int { return cmp.Compare(b.cases, a.cases) })
	for n, i := range rng.Perm(2 * w.Hospitals / 3)[:w.Worsening+w.Outlying] {
		hospitals[i].Kind = Worsens
		if n >= w.Worsening {
			hospitals[i].Kind, hospitals[i].ratio = Outlier, 2
		}
	}
	if w.Largest+w.Lost > 0 {
		hospitals[0].Kind = Disturbed
	}
	for i := range hospitals {
		h := &hospitals[i]
		// Time is in years since the start. Arrivals are thinned from the highest rate.
		for t := float64(-BaselineYears); ; {
			if t += rng.ExpFloat64() / (1.5 * h.cases); t >= float64(w.Years) {
				break
			}
			if 1.5*rng.Float64() < 1+h.grow*max(t, 0)/float64(w.Years) {
				p := w.patient(rng, h, t)
				p.Hospital = i
				visit(&p)
			}
		}
	}
	return hospitals
}

func (w World) patient(rng *rand.Rand, h *Hospital, diagnosed float64) Patient {
	const lossPerYear = 0.01
	age := min(max(h.age+11*rng.NormFloat64(), 25), 98)
	p := Patient{Male: rng.IntN(2) == 0, Stage: 1 + rng.IntN(2), Birth: dateOf(diagnosed - age), Diagnosis: dateOf(diagnosed)}
	if rng.Float64() < h.late {
		p.Stage = 3
	}
	risk := h.ratio * math.Exp(0.02*(age-70)+[]float64{0, 0.7, 1.8}[p.Stage-1])
	if w.Mild {
		risk *= 0.08
	}
	if w.Drift && p.Stage == 2 && rng.Float64() < 0.4*diagnosed/float64(w.Years) {
		p.Stage = 3
	}
	end := min(diagnosed+FollowUp+0.01, float64(w.Years))
	exit := min(diagnosed+rng.ExpFloat64()/lossPerYear, end)
	// The cumulative excess hazard is 0.1·risk·t^0.7 times the level, and is thinned from the highest level.
	highest := max(1.5, w.Largest) * (1 + w.Shock) * math.Pow(1-w.Trend, diagnosed)
	for used := 0.0; ; {
		used += rng.ExpFloat64() / (0.1 * risk * highest)
		t := diagnosed + math.Pow(used, 1/0.7)
		if t >= exit {
			break
		}
		if highest*rng.Float64() < w.level(h, t) {
			exit, p.Dead = t, true
		}
	}
	highest = mortality(p.Male, int(age)+FollowUp+1)
	for t := diagnosed; ; {
		if t += rng.ExpFloat64() / highest; t >= exit {
			break
		}
		if highest*rng.Float64() < mortality(p.Male, int(age+t-diagnosed)) {
			exit, p.Dead = t, true
		}
	}
	if lost := w.lost(h, exit); p.Dead && lost > 0 && rng.Float64() < lost {
		exit, p.Dead = end, false
	}
	if exit < end {
		p.Exit = dateOf(exit)
	}
	return p
}

// level is what multiplies a hospital's excess hazard at a time.
func (w World) level(h *Hospital, t float64) float64 {
	level := math.Pow(1-w.Trend, t)
	if t >= 0 && int(t)%5 == 2 {
		level *= 1 + w.Shock
	}
	if h.Kind == Worsens && t >= float64(w.Years-4) {
		level *= 1.5
	}
	if h.Kind == Disturbed && t >= 1 {
		level *= cmp.Or(w.Largest, 1)
	}
	return level
}

// lost is the chance that a hospital's death at a time goes unreported.
func (w World) lost(h *Hospital, t float64) float64 {
	switch {
	case t >= 1 && t < 2 && w.Gap > 0:
		return w.Gap
	case t >= 1 && h.Kind == Disturbed:
		return w.Lost
	}
	return 0
}

func dateOf(years float64) time.Time {
	return time.Date(StartYear, 1, 1+int(math.Floor(years*365.25)), 0, 0, 0, 0, time.UTC)
}

// mortality is the population's hazard: Gompertz–Makeham by year of age.
func mortality(male bool, age int) float64 {
	level := 1.3e-5
	if male {
		level = 2.4e-5
	}
	return 4e-4 + level*math.Exp(0.1*(float64(age)+0.5))
}

// LifeTable returns the population's hazards as a CSV file.
func (w World) LifeTable() string {
	var csv strings.Builder
	csv.WriteString("year,age,sex,rate\n")
	for year := StartYear - BaselineYears - 1; year <= StartYear+w.Years+1; year++ {
		for age := range 111 {
			fmt.Fprintf(&csv, "%[1]d,%[2]d,female,%.8[3]f\n%[1]d,%[2]d,male,%.8[4]f\n", year, age, mortality(false, age), mortality(true, age))
		}
	}
	return csv.String()
}
