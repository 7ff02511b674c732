package cusum

import "monitord/registry"

// Totals are a unit's counts from the start, within the follow-up.
type Totals struct {
	Cases, Deaths int
	// ExpectedExcess is ΣΛE under the chart's Scale, and ExpectedPopulation is ΣΛP over the same time at risk.
	ExpectedExcess, ExpectedPopulation float64
}

func (t Totals) minus(u Totals) Totals {
	return Totals{t.Cases - u.Cases, t.Deaths - u.Deaths, t.ExpectedExcess - u.ExpectedExcess, t.ExpectedPopulation - u.ExpectedPopulation}
}

// Point is a chart at the end of one day.
type Point struct {
	Date  registry.Date
	Value float64
	Totals
}

// Crossing is the first day of an episode on which the chart exceeds one level's limit.
type Crossing struct {
	Level        Level
	Date         registry.Date
	Value, Limit float64
	// Since is the first day of the climb, and Until the last day of the episode so far.
	Since, Until registry.Date
	// Climb holds the counts from Since to Date.
	Climb Totals
	// Rise is how far the chart climbed on those days: Value, less any height that it started from.
	Rise float64
	// Reach is the furthest that the chart has come from Date until the episode's end or a review,
	// on a scale where each day's warning limit is 0 and its alarm limit 1.
	Reach float64
	// Peak is the highest value from Date until the episode ends, or a review re-arms the level.
	Peak float64
}

var levels = [...]Level{Warning, Alarm}

// watch follows one level through an episode.
type watch struct {
	signalled bool
	// floor is the height from which the limit is measured: zero, or after a review the chart's lowest value since.
	floor float64
	// foot is the day before the climb, with the value that the climb starts from.
	foot Point
	// crossing is its place in the walker's list, once it has signalled.
	crossing int
}

// walker is a chart's whole state between two days, so a copy of it can resume the walk.
type walker struct {
	Point
	carried                               float64 // what the next day starts from: Value, unless restarted
	excessRate, populationRate, driftRate int64
	limit                                 Limit
	nextLimit, nextReview                 int
	watches                               [len(levels)]watch
	// crossings[ended:] belong to the running episode.
	crossings []Crossing
	ended     int
}

func newWalker(start registry.Date, r *Rules) walker {
	w := walker{Point: Point{Date: start - 1}}
	w.restart(r.HeadStart * r.Limits.On(start).Alarm)
	w.Value = w.carried
	return w
}

// advance moves one day on: Ψ(d) = max(0, Ψ(d−1) + jumps − drift).
func (w *walker) advance(v *View, chart *chartColumns, r *Rules) {
	w.Date++
	row, scale := v.row(int(w.Date-v.layout.start)), r.Scale.On(w.Date)
	died, jumps := int(row.sum(deathsColumn)), float64(row.sum(chart.jump))/one
	w.Cases += int(row.sum(casesColumn))
	w.Deaths += died
	w.excessRate += row.sum(excessRateColumn)
	w.populationRate += row.sum(populationRateColumn)
	if chart.drift != excessRateColumn {
		w.driftRate += row.sum(chart.drift)
	}
	if len(r.Scale) > 0 && died != 0 {
		jumps = 0
		deaths := v.deathsOn(w.Date, chart.list())
		for i := range deaths {
			jumps += chart.alternative.Jump(&deaths[i], scale)
		}
	}
	excess := float64(scale * float64(w.excessRate) / one)
	w.ExpectedExcess += excess
	w.ExpectedPopulation += float64(w.populationRate) / one
	drift := float64(scale * float64(w.driftRate-w.excessRate) / one)
	if chart.drift == excessRateColumn {
		drift = float64((chart.alternative.Rho - 1) * excess) // the conversion forbids a fused multiply-add
	}
	w.Value = max(0, w.carried+(jumps-drift))
	w.carried = w.Value

	for w.nextLimit < len(r.Limits) && r.Limits[w.nextLimit].From <= w.Date {
		w.limit = r.Limits[w.nextLimit]
		w.nextLimit++
	}
	w.judge(r)
	for w.nextReview < len(r.Reviews) && r.Reviews[w.nextReview].Date <= w.Date {
		if review := r.Reviews[w.nextReview]; review.Date == w.Date {
			w.review(review)
		}
		w.nextReview++
	}
}

// judge holds the day's value against the limits.
func (w *walker) judge(r *Rules) {
	if w.Value == 0 {
		w.endEpisode(w.Date - 1)
		w.restart(0)
		return
	}
	alarmed := false
	for i, limit := range [...]float64{w.limit.Warning, w.limit.Alarm} {
		watch := &w.watches[i]
		switch {
		case w.Value <= watch.floor && !watch.signalled:
			watch.floor, watch.foot = w.Value, w.Point
		case limit > 0 && !watch.signalled && w.Value > watch.floor+limit:
			watch.signalled, watch.crossing, alarmed = true, len(w.crossings), levels[i] == Alarm
			w.crossings = append(w.crossings, Crossing{
				Level: levels[i], Date: w.Date, Value: w.Value, Limit: limit,
				Since: watch.foot.Date + 1, Climb: w.minus(watch.foot.Totals), Rise: w.Value - watch.foot.Value,
			})
		}
		if !watch.signalled {
			continue
		}
		c := &w.crossings[watch.crossing]
		if c.Peak = max(c.Peak, w.Value); w.limit.Alarm > 0 {
			c.Reach = max(c.Reach, w.limit.reach(w.Value-watch.floor))
		}
	}
	switch {
	case alarmed && r.AfterSignal == Reset:
		w.restart(0)
	case alarmed && r.AfterSignal == Half:
		w.restart(w.limit.Alarm / 2)
	}
}

// restart opens a new episode tomorrow, from the given height.
func (w *walker) restart(height float64) {
	w.endEpisode(w.Date)
	w.carried = height
	for i := range w.watches {
		w.watches[i] = watch{foot: Point{w.Date, height, w.Totals}}
	}
}

func (w *walker) endEpisode(last registry.Date) {
	for ; w.ended < len(w.crossings); w.ended++ {
		w.crossings[w.ended].Until = last
	}
}
