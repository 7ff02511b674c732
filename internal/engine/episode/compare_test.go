package episode

import (
	"encoding/json"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"monitord/baseline"
	"monitord/cusum"
	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
	"monitord/internal/testutil/testenv"
	"monitord/lifetable"
	"monitord/registry"
)

// ward compares 2004 with 2002, under an excess hazard of 0.36525 a year and no other.
type ward struct {
	cases []registry.Case
	scale cusum.Scale
}

var wardStart = registry.NewDate(2004, 1, 1)

// admit adds patients who are diagnosed on one day, and die or are lost 100 days later.
func (w *ward) admit(n int, diagnosis registry.Date, unit, stage string, dead bool) {
	attributes := registry.Attributes{{Name: "hospital", Value: unit}, {Name: "stage", Value: stage}}
	for range n {
		w.cases = append(w.cases, registry.Case{Sex: registry.Male, Birth: diagnosis - 25000, Diagnosis: diagnosis, Exit: diagnosis + 100, Dead: dead, Attributes: attributes})
	}
}

func (w *ward) compare(t *testing.T) *Comparison {
	var model baseline.Model
	testenv.Must(0, json.Unmarshal([]byte(`{"format":1,"method":"piecewise","terms":[],"bands":[0,1],"hazard":[0.36525]}`), &model))
	m := &monitor.Monitor{Unit: "hospital", FollowUp: 1, Start: wardStart, Baseline: monitor.Baseline{To: wardStart - 1}}
	signal := &snapshot.Signal{Unit: "North", Since: wardStart, Date: wardStart + 100, Until: wardStart + 365}
	result := testenv.Must(Compare(t.Context(), w.cases, m, lifetable.None(), monitor.Versions{{Model: &model}}, signal, w.scale))
	testenv.Must(json.Marshal(result)) // fails on a NaN
	return result
}

func TestCompareFindsTheGroupAndTheShift(t *testing.T) {
	var w ward
	before := wardStart - 700
	w.admit(90, before, "north", "1", false)
	w.admit(10, before, "north", "1", true)
	w.admit(5, before, "north", "", false)
	w.admit(45, wardStart, "north", "1", false)
	w.admit(5, wardStart, "NORTH", "1", true)
	w.admit(20, wardStart, "north", "", true)
	w.admit(30, wardStart, "south", "1", true)
	result := w.compare(t)

	// Each patient's 100 days expect 0.1 deaths.
	testenv.Near(t, "extra deaths", result.Episode.Excess.ExtraDeaths.Estimate, 25-7, 1e-9)
	testenv.Near(t, "their lower limit", result.Episode.Excess.ExtraDeaths.Lower, 16.179-7, 1e-3) // Garwood's table
	testenv.Near(t, "extra deaths before", result.Baseline.Excess.ExtraDeaths.Estimate, 10-10.5, 1e-9)
	testenv.Near(t, "survival", result.Episode.Survival[3].Estimate, 1, 1e-9)
	stages := result.Groups[2].Levels
	testenv.Near(t, "stage 1", stages[0].Excess.ExtraDeaths.Estimate, 0, 1e-9)
	testenv.Near(t, "unknown stage", stages[1].Excess.ExtraDeaths.Estimate, 18, 1e-9)
	if mix := result.Mix[2]; !mix.Shifted || !mix.UnknownShifted || mix.Levels[1].Episode.Cases != 20 || result.Mix[1].Shifted {
		t.Errorf("mix: %+v", result.Mix)
	}
}

func TestTheEpisodeIsScaledAsItsChart(t *testing.T) {
	w := ward{scale: cusum.Scale{{From: wardStart, Times: 2, Daily: []float64{1}}, {From: wardStart + 41, Times: 2, Daily: []float64{1.5}}}}
	w.admit(10, wardStart-700, "north", "1", true)
	w.admit(10, wardStart, "north", "1", true)
	result := w.compare(t)

	// The daily hazard is 0.002 for 40 days, and then 0.003 to the end of the year. Each lives 100 days of those expected.
	expectedDays := (1-math.Exp(-0.08))/0.002 + math.Exp(-0.08)*(1-math.Exp(-0.003*325.25))/0.003
	testenv.Near(t, "expected deaths", result.Episode.Excess.ExpectedExcess, 10*(0.08+0.18), 1e-9)
	testenv.Near(t, "extra deaths in stage 1", result.Groups[2].Levels[0].Excess.ExtraDeaths.Estimate, 10-2.6, 1e-9)
	testenv.Near(t, "years lost", result.Episode.Excess.YearsLost.Estimate, 10*(expectedDays-100)/365.25, 1e-9)
	testenv.Near(t, "expected deaths before", result.Baseline.Excess.ExpectedExcess, 10*0.1, 1e-9)
}

func TestCompareShowsNoSmallGroup(t *testing.T) {
	var w ward
	w.admit(4, wardStart, "north", "3", true)
	if result := w.compare(t); result.Episode.Excess != nil || result.Episode.Cases+len(result.Episode.Survival)+len(result.Groups)+len(result.Mix) > 0 {
		t.Errorf("four cases gave %+v", result)
	}
	w.admit(30, wardStart, "north", "1", true)
	w.admit(8, wardStart, "north", "2", true)
	stages := w.compare(t).Groups[2].Levels
	if stages[0].Excess.Deaths != 30 || stages[1].Excess != nil || stages[2].Excess != nil || !stages[3].Pooled || stages[3].Excess.Deaths != 12 {
		t.Errorf("got %+v", stages)
	}
}

func TestSubtractionGivesAwayNoSmallCount(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 5000 {
		rows := make([][2]int, 1+rng.IntN(5))
		for i := range rows {
			rows[i] = [2]int{rng.IntN(12), rng.IntN(12)}
		}
		hidden, showPool := suppress(rows)
		var pool [2]int
		var knowable []int
		for i, row := range rows {
			if hidden[i] {
				pool = [2]int{pool[0] + row[0], pool[1] + row[1]}
			} else {
				knowable = append(knowable, row[0], row[1])
			}
		}
		if showPool || slices.Contains(hidden, false) {
			knowable = append(knowable, pool[0], pool[1])
		}
		if slices.ContainsFunc(knowable, func(n int) bool { return 0 < n && n < fewest }) {
			t.Fatalf("%v with %v hidden", rows, hidden)
		}
	}
}
