package limits

import (
	"encoding/json"
	"fmt"
	"sync"
	"testing"

	"monitord/baseline"
	"monitord/cusum"
	"monitord/internal/command/demo/synth"
	"monitord/internal/monitor"
	"monitord/internal/testutil/testenv"
	"monitord/lifetable"
	"monitord/registry"
)

var start = registry.NewDate(2015, 1, 1)

func newYear(year int) registry.Date { return registry.NewDate(year, 1, 1) }

// fixture is a monitor with three baseline years and no population mortality.
type fixture struct {
	monitor *monitor.Monitor
	model   *baseline.Model
	cases   []registry.Case
	cache   *mapCache
}

func newFixture() *fixture {
	f := &fixture{model: new(baseline.Model), cache: &mapCache{}, monitor: &monitor.Monitor{
		Unit: "hospital", FollowUp: synth.FollowUp, Start: start,
		Baseline:  monitor.Baseline{From: newYear(2012), To: start - 1},
		Charts:    []monitor.Chart{{Name: "worse", Alternative: cusum.Alternative{Rho: 1.5}}},
		Threshold: monitor.Threshold{Warning: 0.05, Alarm: 0.01, Horizon: 1, Runs: 500, Seed: 1},
	}}
	testenv.Must(0, json.Unmarshal(testenv.Must(synth.DeathModel()), f.model))
	return f
}

// add spreads a hospital's cases evenly over from..to, all alive at the end of the baseline.
func (f *fixture) add(hospital string, n int, stage string, from, to registry.Date) *fixture {
	for i := range n {
		day := from + registry.Date(i*int(to-from+1)/n)
		f.cases = append(f.cases, registry.Case{
			PatientID: fmt.Sprint("secret-", hospital, i), Diagnosis: day, Birth: day - registry.Date(22000+7*i), Exit: start - 1, Sex: registry.Male,
			Attributes: registry.Attributes{{Name: "hospital", Value: hospital}, {Name: "stage", Value: stage}, {Name: "surname", Value: "secret"}},
		})
	}
	return f
}

func (f *fixture) hospital(name string, n int, stage string) *fixture {
	return f.add(name, n, stage, newYear(2012), start-1)
}

func (f *fixture) basis() *Basis {
	return testenv.Must(NewBasis(f.monitor, f.model, lifetable.None(), f.cases, start-1))
}

func (f *fixture) planner() *Planner {
	return testenv.Must(NewPlanner(f.monitor, f.model, lifetable.None(), f.basis(), f.cache))
}

func (f *fixture) plan(t *testing.T, volumes map[string]Volume, through registry.Date) Plan {
	return testenv.Must(f.planner().Plan(t.Context(), volumes, through, nil))
}

type mapCache struct {
	values sync.Map
	puts   int
}

func (c *mapCache) Get(key string) ([]byte, bool) {
	value, _ := c.values.Load(key)
	stored, ok := value.([]byte)
	return stored, ok
}

func (c *mapCache) Put(key string, value []byte) error {
	c.values.Store(key, value)
	c.puts++
	return nil
}

// yearly gives the volumes from 2015 on.
func yearly(counts ...int) Volume {
	v := Volume{First: start, ByYear: map[int]int{}}
	for i, n := range counts {
		v.ByYear[2015+i] = n
	}
	return v
}
