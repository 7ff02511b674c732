package peers

import (
	"slices"

	"monitord/cusum"
	"monitord/internal/monitor"
	"monitord/registry"
)

// silence is a stretch in which a unit's deaths are plainly missing, from the first day of the climb that showed it.
// No year that it touches is part of the unit's history: U would fall, and accuse the unit when its deaths come again.
type silence struct {
	unit     int
	from, to registry.Date
}

// noteSilence adds a day to the unit's present silence.
func (p *pool) noteSilence(unit int, day registry.Date) {
	from := day - p.members[unit].climbDays
	if i := slices.IndexFunc(p.silences, func(s silence) bool { return s.unit == unit && s.from == from }); i >= 0 {
		p.silences[i].to = day
	} else {
		p.silences = append(p.silences, silence{unit, from, day})
	}
}

// addTo adds each unit's evidence to its sum, unless a silence touches the record.
func (r *record) addTo(sums []evidence, silences []silence) {
	for unit, e := range r.evidence {
		if !slices.ContainsFunc(silences, func(s silence) bool { return s.unit == unit && s.from <= r.to && r.from <= s.to }) {
			sums[unit] = sums[unit].plus(1, e)
		}
	}
}

// likelierMissing reports whether lost deaths explain a silence better than a unit that is far better than the rest.
func (s silence) likelierMissing(view *cusum.View) bool {
	var count monitor.DeathCount
	for day := (cusum.Day{}); day.Date < s.to; {
		if view.Next(&day); day.Date >= s.from {
			count.Expect(day.ExpectedPopulation, day.ExpectedExcess)
			for _, d := range day.Deaths {
				count.Observe(d.Population, d.Excess)
			}
		}
	}
	return count.LikelierMissing()
}
