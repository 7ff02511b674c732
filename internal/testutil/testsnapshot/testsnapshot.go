// Package testsnapshot is a small snapshot for tests of what shows one, with numbers that are easy to follow.
// It may import any layer, and is for tests and tools only.
package testsnapshot

import (
	"encoding/json"
	"time"

	"monitord/cusum"
	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
	"monitord/registry"
)

// Names that break careless HTML, CSV and URLs.
const (
	Script  = "<script>"
	Formula = "=1+1"
	Quoted  = `St. Mary's, "Øst"/2`
)

// The charts have 100 settled days, and then 10 provisional ones.
var (
	Start   = registry.NewDate(2020, 1, 1)
	Through = Start + 99
)

// New returns the monitor "colorectal" with the charts "worse" and "better". The first rises
// evenly to the value below, and the second stays at zero. The limits are 3 and 4.
//
//	all      1
//	Script   5, with a warning (id w) and an alarm (id a) that fire
//	Formula  2, with a retracted alarm (id r)
//	Quoted   0.5, with no limits
//
// Each unit has a death a day, against 0.5 expected from the disease and 0.25 from other causes.
func New() *snapshot.Snapshot {
	limits := cusum.Limits{{From: Start, Warning: 3, Alarm: 4}}
	m := &snapshot.Monitor{
		Name: "colorectal", Outcome: "death", UnitAttribute: "hospital", Start: Start, FollowUp: 3,
		CompleteThrough: Through, NewestFact: Through + 10, WarningProbability: 0.05, AlarmProbability: 0.01, Horizon: 5,
		State: snapshot.Charting, Progress: 1, Model: json.RawMessage(`{"method":"piecewise"}`), ModelDigest: "d1",
		LeftOut: map[string]int{"death before diagnosis": 2, "unseen level of stage": 1},
		Units: []*snapshot.Unit{
			unit(snapshot.AllUnits, 1, limits), unit(Script, 5, limits), unit(Formula, 2, limits), unit(Quoted, 0.5, nil),
		},
	}
	m.Baselines = []snapshot.Baseline{{Since: Start, To: Start - 1, Digest: m.ModelDigest, Model: m.Model}}
	return &snapshot.Snapshot{
		Taken: time.Unix(1_600_000_000, 0), Ready: true, Patients: 400, Rejected: 1, Monitors: []*snapshot.Monitor{m},
		Events: []snapshot.EventCount{{Type: "death", Result: "accepted", Count: 100}, {Result: "rejected", Count: 1}},
		Signals: []*snapshot.Signal{
			signal("w", Script, cusum.Warning, snapshot.Firing, 60, 3),
			signal("a", Script, cusum.Alarm, snapshot.Firing, 80, 4),
			signal("r", Formula, cusum.Alarm, snapshot.Retracted, 80, 4),
		},
	}
}

func unit(name string, value float64, limits cusum.Limits) *snapshot.Unit {
	return &snapshot.Unit{
		Name: name, Cases: 400, Deaths: 100, ExpectedExcess: 50, PopulationDeaths: 25, Series: chart("", 1, 0, nil).Series,
		Charts: []*snapshot.Chart{chart("worse", 1.25, value, limits), chart("better", 0.8, 0, limits)},
	}
}

func chart(name string, rho, value float64, limits cusum.Limits) *snapshot.Chart {
	c := &snapshot.Chart{Name: name, Alternative: cusum.Alternative{Rho: rho}, Against: monitor.AgainstBaseline, Value: value, ExpectedExcess: 50, Limits: limits}
	if limits == nil {
		c.NoLimit = "too few cases"
	}
	c.Series = func() []snapshot.Point {
		points := make([]snapshot.Point, 110)
		for i := range points {
			days := float64(i + 1)
			points[i] = snapshot.Point{
				Date: Start + registry.Date(i), Value: value * days / 100,
				Deaths: i + 1, ExpectedExcess: days / 2, PopulationDeaths: days / 4, Provisional: i >= 100,
			}
		}
		return points
	}
	return c
}

func signal(id, unit string, level cusum.Level, state snapshot.SignalState, day registry.Date, limit float64) *snapshot.Signal {
	days := float64(day + 1)
	return &snapshot.Signal{
		ID: id, Monitor: "colorectal", Unit: unit, Chart: "worse", Level: level, Against: monitor.AgainstBaseline, State: state,
		Date: Start + day, Value: 5 * days / 100, Limit: limit, Since: Start, Until: Through,
		Deaths: int(days), ExpectedExcess: days / 2, ExpectedPopulation: days / 4,
		History: []snapshot.Change{{At: time.Unix(1_600_000_000, 0), Action: "raised", Date: Start + day}},
	}
}
