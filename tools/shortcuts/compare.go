package main

import (
	"context"
	"math"

	"monitord/threshold"
)

var promise = threshold.Probabilities{Warning: 0.05, Alarm: 0.01}

// level sets one limit of the shortcut beside that of the patient-by-patient simulation.
type level struct {
	shortcut, patients threshold.Limit
	// chance is the share of the patient-by-patient runs that pass the shortcut's limit.
	chance float64
	// miss is how far it is from the share that pass their own, in standard errors of both simulations.
	miss float64
}

// gap is the difference of the limits, in its standard errors and beyond their rounding.
func (l level) gap() float64 {
	const rounding = 1e-3
	return (l.shortcut.Value - l.patients.Value) / math.Sqrt(l.shortcut.SE*l.shortcut.SE+l.patients.SE*l.patients.SE+rounding*rounding)
}

// differs allows for a tiny unit, whose maxima come in lumps: its limits can be far apart and mean the same, or
// the shortcut's can lie just above a lump. It may never be passed too often.
func (l level) differs() bool {
	const errors = 3.5
	return l.miss > errors || l.miss < -errors && l.gap() > errors
}

// compare returns the warning and the alarm level of each chart, or nil if the unit fits no shortcut.
func compare(ctx context.Context, sim *threshold.Simulator, charts []threshold.Chart, r threshold.Runs, shortcutRuns int) ([][2]level, error) {
	quick, err := sim.Shortcut(ctx, threshold.Runs{CasesPerYear: r.CasesPerYear, Count: shortcutRuns, Seed: ^r.Seed})
	if quick == nil {
		return nil, err
	}
	slow, err := sim.Maxima(ctx, r)
	if err != nil {
		return nil, err
	}
	var levels [][2]level
	for i, c := range charts {
		got, want := threshold.Calibrate(c, quick[i:i+1], promise)[0], threshold.Calibrate(c, slow[i:i+1], promise)[0]
		judge := func(got, want threshold.Limit, gotStart, wantStart, p float64) level {
			chance := passing(slow[i], got.Value, gotStart)
			se := math.Sqrt(p * (1 - p) * (1/float64(r.Count) + 1/float64(shortcutRuns)))
			own := passing(slow[i], want.Value, wantStart)
			return level{shortcut: got, patients: want, chance: chance, miss: (chance - min(max(chance, own), p)) / se}
		}
		gotStart, wantStart := c.HeadStart*got.Alarm.Value, c.HeadStart*want.Alarm.Value
		levels = append(levels, [2]level{
			judge(got.Warning, want.Warning, gotStart, wantStart, promise.Warning),
			judge(got.Alarm, want.Alarm, gotStart, wantStart, promise.Alarm),
		})
	}
	return levels, nil
}

// passing returns the share of runs that pass a limit. None passes a limit of zero, which is no limit.
func passing(m threshold.Maxima, limit, start float64) float64 {
	passed := 0
	for run, peak := range m.Peak {
		if limit > 0 && (float64(peak) > limit || m.Rise != nil && start+float64(m.Rise[run]) > limit) {
			passed++
		}
	}
	return float64(passed) / float64(len(m.Peak))
}
