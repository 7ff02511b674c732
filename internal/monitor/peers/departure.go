package peers

import (
	"math"

	"monitord/cusum"
	"monitord/internal/monitor"
	"monitord/registry"
)

// A unit that departs from its standing must not move the others' level. Three CUSUMs watch for that: of
// more excess deaths, of fewer, and of deaths that go missing. As the highest goes from suspect to excluded, the unit's weight falls to minWeight.
const (
	departureRatio, missingRatio    = 1.5, monitor.MissingRatio
	suspect, excluded, maxDeparture = 2.5, 5, 12
	minWeight                       = 0.01
	// A unit's CUSUM stands still while that of the others is above shared: a change that touches everyone is no departure.
	shared = 3
	// Above lasting, which chance seldom reaches, the others' limits allow for doing without the unit.
	lasting = 8
)

var logMissingRatio = math.Log(missingRatio)

// counts is a day's evidence, with its deaths and those expected from other causes.
type counts struct {
	evidence
	deaths, population float64
}

func countsOf(day *cusum.Day, scale float64) counts {
	return counts{evidenceOf(day, scale), float64(len(day.Deaths)), day.ExpectedPopulation}
}

func (c counts) plus(weight float64, d counts) counts {
	return counts{c.evidence.plus(weight, d.evidence), c.deaths + weight*d.deaths, c.population + weight*d.population}
}

// missing is the log-likelihood ratio for deaths that go missing, if the excess hazard has the given ratio.
func (c *counts) missing(ratio float64) float64 {
	return c.deaths*logMissingRatio + (1-missingRatio)*(c.population+ratio*c.expected)
}

func cumulate(sum, term float64) float64 { return min(max(sum+term, 0), maxDeparture) }

// cusums are the three: more, fewer and missing.
type cusums [3]float64

// add takes a day's counts, against which the level has the given ratio. The others' CUSUMs may be nil.
func (s *cusums) add(c counts, ratio float64, others *cusums) {
	for i, term := range [...]float64{c.logRatio(ratio*departureRatio, ratio), c.logRatio(ratio/departureRatio, ratio), c.missing(ratio)} {
		if others == nil || others[i] <= shared {
			s[i] = cumulate(s[i], term)
		}
	}
}

// departure is how far a unit has left the others' level.
type departure struct {
	own, others cusums
	// silent is set while the unit's deaths are plainly missing. Unless everyone's are, it then counts nowhere.
	silent bool
	// climbDays have passed since the third of own was zero.
	climbDays registry.Date
	// surplus is what the unit has lately added to the levels: its weighted attributed deaths less the expected ones.
	surplus float64
}

func (d *departure) highest() float64 { return max(d.own[0], d.own[1], d.own[2]) }

// out reports that the surplus is to be taken back. The third CUSUM has no mirror image, so its chance climbs would raise the levels.
func (d *departure) out() bool { return max(d.own[0], d.own[1]) > excluded || d.own[2] > lasting }

func (d *departure) farOut() bool { return d.highest() > lasting }

func (d *departure) weight() float64 {
	return min(max((excluded-d.highest())/(excluded-suspect), minWeight), 1)
}

// watch takes a unit's day, in full and as it went into the levels. kept is the share of the surplus that the levels still hold.
func (d *departure) watch(today counts, weighted evidence, ratio, kept float64) {
	d.own.add(today, ratio, &d.others)
	if d.climbDays++; d.own[2] == 0 {
		d.climbDays = 0
	}
	d.silent = d.own[2] > monitor.PlainlyMissing || d.silent && d.own[2] > excluded
	d.surplus = kept*d.surplus + weighted.attributedAt(ratio) - ratio*weighted.expected
}
