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
