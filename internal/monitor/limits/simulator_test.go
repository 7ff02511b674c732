package limits

import (
	"math"
	"testing"
)

// The digits stand for no truth. They only tell that the simulator has changed.
func TestAChangeToTheSimulatorRaisesItsVersion(t *testing.T) {
	alarmOf := map[int]float64{1: 4.6075000, 2: 5.3841000}
	step := newFixture().hospital("north", 300, "3").plan(t, nil, start)["north"]["worse"].Steps[0]
	if step.Simulator != Simulator || math.Abs(step.Alarm.Value-alarmOf[Simulator]) > 1e-6 {
		t.Errorf("simulator %d gives %.7f: raise Simulator, here and in docs/freezing.md", step.Simulator, step.Alarm.Value)
	}
}

func TestByPatientGivesTheLimitsOfTheFirstSimulator(t *testing.T) {
	f := newFixture().hospital("north", 300, "3").hospital("tiny", 6, "1")
	plan := f.plan(t, nil, start)
	if !plan["north"]["worse"].Steps[0].Aggregate || plan["tiny"]["worse"].Steps[0].Aggregate {
		t.Errorf("want only north in aggregate: %+v", plan)
	}
	f.monitor.Threshold.ByPatient = true
	if step := f.plan(t, nil, start)["north"]["worse"].Steps[0]; step.Aggregate || math.Abs(step.Alarm.Value-4.6075) > 1e-6 {
		t.Errorf("by patient, and with the other limits in the cache: %+v", step)
	}
}

func TestALimitDoesNotDependOnOtherUnits(t *testing.T) {
	alone := newFixture().hospital("north", 300, "3").plan(t, nil, start)["north"]["worse"].Steps[0]
	among := newFixture().hospital("east", 900, "1").hospital("north", 300, "3").hospital("west", 20, "2").plan(t, nil, start)["north"]["worse"].Steps[0]
	if alone != among {
		t.Errorf("alone it has %+v, and among others %+v", alone, among)
	}
}
