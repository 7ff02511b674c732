package progression

import (
	"math"
	"sort"

	"monitord/internal/stats/estimate"
)

// riskDay counts what happens on one day.
type riskDay struct {
	day    int
	atRisk float64
	// left is indexed by outcome.
	left [3]float64
	// before and after are −log of the Kaplan–Meier chance of neither an event nor a competing one.
	before, after float64
}

// riskTable has a row for each day on which a patient leaves the risk set.
type riskTable struct {
	rows []riskDay
	// row and how are per patient.
	row []int
	how []outcome
}

func newRiskTable(patients []Patient, c clock) *riskTable {
	t := &riskTable{row: make([]int, len(patients)), how: make([]outcome, len(patients))}
	last := 0
	for i, p := range patients {
		t.row[i], t.how[i] = c(p)
		last = max(last, t.row[i])
	}
	rowOfDay := make([]int, last+1)
	for _, day := range t.row {
		rowOfDay[day] = 1
	}
	for day, used := range rowOfDay {
		if used == 1 {
			rowOfDay[day] = len(t.rows)
			t.rows = append(t.rows, riskDay{day: day})
		}
	}
	for i, day := range t.row {
		t.row[i] = rowOfDay[day]
		t.rows[t.row[i]].left[t.how[i]]++
	}
	atRisk, hazard := float64(len(patients)), 0.0
	for k := range t.rows {
		r := &t.rows[k]
		r.atRisk, r.before = atRisk, hazard
		hazard -= math.Log1p(-(r.left[event] + r.left[competing]) / atRisk)
		r.after = hazard
		atRisk -= r.left[event] + r.left[competing] + r.left[censored]
	}
	return t
}

// through returns the rows up to and including a day.
func (t *riskTable) through(day int) []riskDay {
	return t.rows[:sort.Search(len(t.rows), func(k int) bool { return t.rows[k].day > day })]
}

// lastDay returns the longest follow-up.
func (t *riskTable) lastDay() int { return t.rows[len(t.rows)-1].day }

// atRisk counts those at risk on a day within follow-up.
func (t *riskTable) atRisk(day int) float64 { return t.rows[len(t.through(day-1))].atRisk }

// free returns a chance of no event by a day within follow-up, with its score interval.
// An event on that day would raise its cumulative hazard by the leverage over the number at risk.
func (t *riskTable) free(share, se, leverage float64, day int) estimate.Limited {
	if share <= 0 || share >= 1 {
		return estimate.Limited{Estimate: share, SE: se, Limits: func(float64) (lower, upper float64) { return share, share }}
	}
	surviving := estimate.Surviving{Share: share, Size: share * (1 - share) / (se * se), Followed: t.atRisk(day) / (share * leverage)}
	return estimate.Limited{Estimate: share, SE: se, Limits: surviving.Limits}
}

// hazard returns −log of the Kaplan–Meier estimate at the end of a day.
func (t *riskTable) hazard(day int) float64 {
	if rows := t.through(day); len(rows) > 0 {
		return rows[len(rows)-1].after
	}
	return 0
}

// eventStep returns the part of the day's rise in the hazard that its events make. The competing ones make the rest.
func (r *riskDay) eventStep() float64 { return -math.Log1p(-r.left[event] / r.atRisk) }

// addInfluence adds to dst each patient's influence on Σ weight·step, over the
// event steps and the competing steps of all rows. The influence is the slope in
// the patient's case weight, so that the sum of its squares estimates the variance.
func (t *riskTable) addInfluence(dst []float64, weights func(row int) (eventStep, competingStep float64)) {
	byExit, stayed := make([][3]float64, len(t.rows)), 0.0
	for k, r := range t.rows {
		onEvent, onCompeting := weights(k)
		// The steps are log(all/free) and log(free/neither). A step to a probability of zero has no slope.
		all := r.atRisk
		free := all - r.left[event]
		neither := free - r.left[competing]
		byExit[k] = [3]float64{stayed, stayed, stayed}
		if free > 0 {
			byExit[k][event] += onEvent / all
			stayed += onEvent/all - onEvent/free
			byExit[k][competing] = stayed
		}
		if neither > 0 {
			byExit[k][competing] += onCompeting / free
			stayed += onCompeting/free - onCompeting/neither
		}
		byExit[k][censored] = stayed
	}
	for i, k := range t.row {
		dst[i] += byExit[k][t.how[i]]
	}
}

// addHazardInfluence adds to dst each patient's influence on weight·hazard(day).
func (t *riskTable) addHazardInfluence(dst []float64, day int, weight float64) {
	t.addInfluence(dst, func(k int) (float64, float64) {
		if t.rows[k].day > day {
			return 0, 0
		}
		return weight, weight
	})
}
