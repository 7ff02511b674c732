package threshold

import (
	"fmt"
	"math"
	"testing"

	"monitord/cusum"
	"monitord/internal/testutil/testenv"
	"monitord/lifetable"
	"monitord/registry"
)

// tallies compares events with the hazard that should have made them. In any group that is
// settled before the fact, their difference has mean zero and the expected count as its variance.
type tallies map[string]*struct{ observed, expected float64 }

func (ts tallies) add(group string, happened bool, hazard float64) {
	if ts[group] == nil {
		ts[group] = &struct{ observed, expected float64 }{}
	}
	ts[group].observed += float64(indicator(happened))
	ts[group].expected += hazard
}

func (ts tallies) check(t *testing.T) {
	for group, tally := range ts {
		testenv.Near(t, group, tally.observed, tally.expected, 4*math.Sqrt(tally.expected))
	}
}

func TestExitsFollowTheHazards(t *testing.T) {
	for name, change := range map[string]*Change{
		"in control":  nil,
		"rho":         {Alternative: cusum.Alternative{Rho: 2}, FromYear: 1},
		"add":         {Alternative: cusum.Alternative{Add: 0.2}, FromYear: 1, NewCasesOnly: true},
		"add a minus": {Alternative: cusum.Alternative{Add: -0.1}},
		"accelerate":  {Alternative: cusum.Alternative{Accelerate: 1.7}, FromYear: 0.5},
	} {
		t.Run(name, func(t *testing.T) {
			sc := scenario()
			c := testenv.Must(New(sc)).newCohort(change)
			c.draw(&Runs{CasesPerYear: 8000, Seed: 1}, 0)
			testenv.Near(t, "the number of patients", float64(len(c.arrivals)), 24000, 4*155)
			ts := tallies{}
			for _, one := range c.cases(sc) {
				ts.follow(sc, change, &one, sc.Start+registry.Date(c.days-1))
			}
			ts.check(t)
		})
	}
}

func (ts tallies) follow(sc Scenario, change *Change, c *registry.Case, last registry.Date) {
	before := hazardOf(sc.Model, c)
	after, changeDay, loss := before, sc.Start, sc.Loss[indicator(Risk(before) > sc.Loss[0].MaxRisk)].Hazard
	if change != nil {
		changeDay += registry.Date(change.day())
		if !change.NewCasesOnly || c.Diagnosis >= changeDay {
			after = change.Apply(before, cusum.Hazard{})
		}
	}
	var deaths [2][2]float64 // expected, by year of follow-up and by odd calendar year
	var losses float64
	year := c.Diagnosis.Year()
	newYear := registry.NewDate(year+1, 1, 1)
	end := min(c.Exit, last, c.Diagnosis+730)
	for day := c.Diagnosis; day <= end; day++ {
		if day == newYear {
			year++
			newYear = registry.NewDate(year+1, 1, 1)
		}
		t, excess, length := float64(day-c.Diagnosis)*yearsPerDay, before, yearsPerDay
		if day >= changeDay {
			excess = after
		}
		if day == c.Diagnosis {
			length /= 2
		}
		deaths[indicator(t > 1)][year%2] += length * (excess.At(t) + populationHazard(wholeYears(int(day-c.Birth)), year))
		losses += length * loss.At(t)
	}
	for late := range 2 {
		for odd := range 2 {
			died := c.Dead && indicator(c.Exit-c.Diagnosis > 365) == late && year%2 == odd
			ts.add(fmt.Sprint("deaths by period ", late, odd, ", old ", c.Age() > 68), died, deaths[late][odd])
			ts.add("deaths", died, deaths[late][odd])
		}
	}
	ts.add("losses in stage "+c.Value("stage"), !c.Dead && c.Exit != registry.Forever, losses)
}

// A diagnosis at a uniform hour leaves on average half a day in which to die on the same date.
func TestDeathsOnTheDayOfDiagnosis(t *testing.T) {
	sc := scenario()
	sc.Model, sc.Loss = model(`{"format": 1, "method": "piecewise", "bands": [0, 1], "hazard": [36.525], "terms": []}`), nil
	sc.Table = lifetable.None()
	c := testenv.Must(New(sc)).newCohort(nil)
	c.draw(&Runs{CasesPerYear: 30000}, 0)
	sameDay := 0
	for _, e := range c.deaths {
		sameDay += indicator(e.stay == 0)
	}
	testenv.Near(t, "the share who die on day 0", float64(sameDay)/float64(len(c.arrivals)), 1-(1-math.Exp(-0.1))/0.1, 0.003)
}

func TestFastMath(t *testing.T) {
	for x := -40.0; x < 40; x += 0.00137 {
		testenv.Near(t, "log", log(math.Exp(x)), x, 1e-11)
		testenv.Near(t, "exp", exp(x)/math.Exp(x), 1, 1e-10)
	}
}
