package analysis

import (
	"slices"
	"strings"
	"testing"

	"monitord/internal/stats/survival"
	"monitord/internal/testutil/testenv"
)

func TestAnAgeGroupThatRunsOutLowIsContinued(t *testing.T) {
	// A quarter of the young are left on day 200, and half of the old die after it.
	e := fated(t, fate{cases: 3, age: 30, year: 2000, exit: 100, dead: true}, fate{cases: 1, age: 30, year: 2000, exit: 200},
		fate{cases: 20, age: 70, year: 2000, exit: 300, dead: true}, fate{cases: 20, age: 70, year: 2000, exit: 2000})
	request, o := Request{At: []int{1000}}, TableOptions{Standard: testenv.Must(ParseStandard("0:30,60:70"))}
	net, crude := e.net(request, NetOptions{survival.PoharPerme, o}).Rows[0], testenv.Must(Crude(t.Context(), e.study(request), o)).Rows
	testenv.Near(t, "net survival", net.Estimate, 0.3*0.25*0.5+0.7*0.5, 1e-9)
	testenv.Near(t, "died of the disease", crude[0].Estimate, 1-net.Estimate, 1e-9)
	testenv.Near(t, "years lost", crude[2].Estimate, 0.3*0.75*survival.Years(900)+(0.3*0.125+0.7*0.5)*survival.Years(700), 1e-9)
	for _, row := range []Row{net, crude[0], crude[2]} {
		if !(row.Lower < row.Estimate && row.Estimate < row.Upper) || !strings.HasPrefix(row.Reason, "ages 0-59: not followed this far") {
			t.Errorf("%+v", row)
		}
	}
	o.Standard = testenv.Must(ParseStandard("0:60,60:40"))
	if row := e.net(request, NetOptions{survival.PoharPerme, o}).Rows[0]; isFinite(row.Estimate) || !strings.HasPrefix(row.Reason, "ages 0-59: past all") {
		t.Errorf("with 15%% of the standard unknown: %+v", row)
	}
}

func TestAnAgeGroupOfOneLeavesTheCrudeIntervals(t *testing.T) {
	e := fated(t, fate{cases: 1, age: 30, year: 2000, exit: 100, dead: true}, fate{cases: 20, age: 70, year: 2000, exit: 300, dead: true}, fate{cases: 20, age: 70, year: 2000, exit: 2000})
	request, o := Request{At: []int{1000}}, TableOptions{Standard: testenv.Must(ParseStandard("0:7,60:93"))}
	net, crude := e.net(request, NetOptions{survival.PoharPerme, o}).Rows[0], testenv.Must(Crude(t.Context(), e.study(request), o)).Rows
	testenv.Near(t, "with no other cause, the lower limit", crude[0].Lower, 1-net.Upper, 0.003)
	if slices.ContainsFunc(crude, func(row Row) bool { return !isFinite(row.Lower + row.Upper) }) {
		t.Errorf("%+v", crude)
	}
}

func TestAGroupThatHasDiedOutHasZeroWithAnInterval(t *testing.T) {
	e := fated(t, fate{cases: 15, age: 70, year: 2000, exit: 100, progression: 50, dead: true, site: "a"}, fate{cases: 15, age: 70, year: 2000, exit: 300, dead: true, site: "a"},
		fate{cases: 1, age: 70, year: 2000, exit: 2000, site: "b"})
	request, z2 := Request{By: []string{"site"}, At: []int{300, 1000}}, 1.959964*1.959964
	rows := testenv.Must(Progression(t.Context(), e.study(request))).Rows
	first := slices.IndexFunc(rows, func(row Row) bool { return row.Measure == lowerMeasure })
	for _, row := range slices.Concat(e.independent(request).Rows[:2], rows[first:first+2]) {
		testenv.Near(t, row.Measure, row.Estimate+row.Lower, 0, 1e-9)
		testenv.Near(t, "Wilson's limit for none of 30", row.Upper, z2/(30+z2), 1e-6)
	}
}
