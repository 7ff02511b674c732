package limits

import (
	"math"
	"testing"
)

// The digits stand for no truth. They only tell that the simulator has changed.
func TestAChangeToTheSimulatorRaisesItsVersion(t *testing.T) {
	alarmOf := map[int]float64{1: 4.6075000, 2: 4.2031000}
	step := newFixture().hospital("north", 300, "3").plan(t, nil, start)["north"]["worse"].Steps[0]
	if step.Simulator != Simulator || math.Abs(step.Alarm.Value-alarmOf[Simulator]) > 1e-6 {
		t.Errorf("simulator %d gives %.7f: raise Simulator, here and in docs/freezing.md", step.Simulator, step.Alarm.Value)
	}
}
