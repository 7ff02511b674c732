package engine_test

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"monitord/registry"
)

// The timelines have few cases. Here the histories are long enough to tell hospitals apart, and to pass ten years.
func TestARegistryOfManyYearsFollowsTheModel(t *testing.T) {
	s := newScript(t, writeWorld(t))
	s.do("monitor unit: hospital, start: 2011-11-01, follow_up: 0.5, charts: " +
		"[{name: worse, rho: 2, against: own, limit: 3}, {name: less, add: -0.1, against: peers, limit: 0.4, after_signal: reset}]")
	s.do("start")
	hospitals := []struct {
		name, stage string
		cases       int
		// before and after are the deaths a year at risk, until 2013 and from then.
		before, after float64
	}{
		{"large", "2", 700, 2, 2}, {"changes", "2", 300, 2, 8}, {"always_bad", "2", 150, 7, 7}, {"small", "2", 40, 2, 2},
		{"falls_silent", "2", 300, 2, 1e-3}, {"mild_and_silent", "1", 1000, 1e-3, 1e-3},
	}
	rng, first := rand.New(rand.NewPCG(1, 1)), date("2000-06-01")
	for _, h := range hospitals {
		for i := range h.cases {
			day, rate := first+registry.Date(rng.IntN(17*365)), h.before
			if day.Year() >= 2013 {
				rate = h.after
			}
			s.do(fmt.Sprintf("diagnosis %s%d %s hospital=%s stage=%s", h.name, i, day, h.name, h.stage))
			if years := rng.ExpFloat64() / rate; years < 0.5 {
				s.do(fmt.Sprintf("death %s%d %s", h.name, i, day+registry.Date(365*years)))
			}
		}
	}
	for i := range 45 { // a burst, which takes a hidden CUSUM to its ceiling
		s.do(fmt.Sprintf("diagnosis burst%d 2003-03-01 hospital=large stage=2", i))
		s.do(fmt.Sprintf("death burst%d 2003-03-01", i))
	}
	for _, lines := range [][]string{
		{"watermark 2014-12-31"},
		{"watermark 2017-03-01"},
		{"diagnosis late 2012-12-31 hospital=small", "death late 2012-12-31"},
	} {
		for _, line := range append(lines, "settle") {
			s.do(line)
		}
	}
	if len(s.standing) == 0 {
		t.Error("no signal has been compared")
	}
}

// Where most deaths have other causes, a hospital with none has a likelihood on which scoring steps do not converge.
func TestAHospitalWithNoDeathsOfAMildCancerFollowsTheModel(t *testing.T) {
	s := newScript(t, writeWorld(t))
	s.do("monitor unit: hospital, follow_up: 0.3, charts: [{name: worse, rho: 2, against: own, limit: 3}]")
	s.do("start")
	for i := range registry.Date(1500) {
		day := date("2009-01-01") + i*3/5
		s.do(fmt.Sprintf("diagnosis p%d %s hospital=h%d birth_date=1945-01-01 stage=1", i, day, i%3))
		if i%3 != 0 && i%10 == 0 {
			s.do(fmt.Sprintf("death p%d %s", i, day+i%97))
		}
	}
	s.do("watermark 2012-01-31")
	s.do("settle")
}

func TestTheLevelStopsAtItsFloorWhenNoDeathsCome(t *testing.T) {
	s := &story{script: newScript(t, writeWorld(t))}
	s.do("monitor unit: hospital, charts: [{name: worse, rho: 2, against: peers, limit: 3}]")
	s.do("start")
	for i := range 200 {
		s.do(fmt.Sprintf("diagnosis p%d 2012-01-01 hospital=h%d stage=2", i, i%2))
	}
	s.do("watermark 2014-12-31")
	s.tell("scale m h0 worse 2014-12-31 0.01000") // a gap
	// Other causes give about 20 deaths a year. Two in each 50 days are fewer, but too many for a gap.
	for i := range 44 {
		s.do(fmt.Sprintf("death p%d %s", i, date("2012-01-05")+registry.Date(50*(i/2))))
	}
	s.tell("scale m h0 worse 2014-12-31 0.05000")
}

func TestAUnitLosesItsLimitsWhenItComesToBeMostOfTheRegistry(t *testing.T) {
	alarm := map[bool]float64{}
	for _, family := range []bool{false, true} {
		s := newScript(t, writeWorld(t))
		s.do(fmt.Sprintf("monitor unit: hospital, threshold: {family: %v}, charts: [{name: worse, rho: 2, against: peers}]", family))
		s.do("start")
		for i := range 90 {
			day, hospital := date("2011-01-01")+registry.Date(7*i), i%3
			if day.Year() == 2012 {
				hospital = 0
			}
			s.do(fmt.Sprintf("diagnosis p%d %s hospital=h%d stage=2", i, day, hospital))
			s.do(fmt.Sprintf("death p%d %s", i, day+60))
		}
		s.do("watermark 2013-01-31")
		s.do("settle")
		limits := s.monitor().Unit("h0").Chart("worse").Limits
		if alarm[family] = limits.On(date("2012-01-01")).Alarm; alarm[family] == 0 || limits.On(date("2013-01-01")).Alarm != 0 {
			t.Errorf("the limits are %v", limits)
		}
	}
	if alarm[true] <= alarm[false] {
		t.Errorf("the limits by family are %v", alarm)
	}
}
