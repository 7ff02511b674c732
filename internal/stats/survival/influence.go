package survival

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// influence holds the running sums that give the slope of a Crude in each subject's weight.
//
// With h and p the day's observed and population hazards and Y the weight at risk, a subject of weight w moves
// them by dh = w·(dN − h)/Y and dp = w·(λ − p)/Y on each day u at risk. A sum M(t) = Σ S(u−)·r(u), where r is
// h or p, then moves by Σ S(u−)·dr − Σ (M(t) − M(u))·dh/(1 − h).
type influence struct {
	*Crude
	// drift[t+1] is the shift from being at risk up to day t, without dying and with no population hazard.
	drift []shift
	// exposure[t+1] sums S(u−)/Y up to day t.
	exposure []moments
}

// shift moves the moments M(t) of any later day by all or other, less scale·M(t).
type shift struct {
	all, other moments
	scale      float64
}

func (a shift) plus(b shift, times float64) shift {
	return shift{a.all.plus(b.all.times(times)), a.other.plus(b.other.times(times)), a.scale + b.scale*times}
}

func newInfluence(crude *Crude) *influence {
	f := &influence{crude, make([]shift, len(crude.whole)), make([]moments, len(crude.whole))}
	for day, weight := range f.tally.weight {
		f.drift[day+1], f.exposure[day+1] = f.drift[day], f.exposure[day]
		if weight == 0 {
			continue
		}
		exposure := at(day, f.whole[day].survival/weight)
		f.exposure[day+1] = f.exposure[day].plus(exposure)
		f.drift[day+1] = f.drift[day].plus(f.death(day), -f.tally.hazard(day)).plus(shift{other: exposure}, -f.tally.expected[day])
	}
	return f
}

// death returns the shift from one more death, of unit weight, on a day.
func (f *influence) death(day int) shift {
	weight, hazard := f.tally.weight[day], f.tally.hazard(day)
	own := shift{all: at(day, f.whole[day].survival/weight)}
	if hazard == 1 {
		return own
	}
	return own.plus(shift{f.whole[day+1].all, f.whole[day+1].other, 1}, 1/(weight*(1-hazard)))
}

// of returns a subject's influence on the estimates of a day.
func (f *influence) of(s *Subject, day int) (Outcome, error) {
	entry, exit := f.window.days(s, s.Exit, day)
	if entry > exit {
		return Outcome{}, nil
	}
	total := f.drift[exit+1].plus(f.drift[entry], -1)
	if s.Dead && exit == s.Days() {
		total = total.plus(f.death(exit), 1)
	}
	err := s.eachSpan(exit, func(first, last int, daily float64) {
		if last >= entry {
			total.other = total.other.plus(f.exposure[last+1].minus(f.exposure[max(first, entry)]).times(daily))
		}
	})
	end := f.whole[day+1]
	total = total.plus(shift{all: end.all, other: end.other}, -total.scale)
	return outcomeOf(total.all.times(s.Weight), total.other.times(s.Weight), day), err
}

// standardErrors takes subjects of one weight to be one age group, whose total weight on the first day is fixed.
func (f *influence) standardErrors(days []int) ([]Errors, error) {
	errs, n := make([]Errors, len(days)), float64(len(f.subjects))
	moved, starts := make([]Outcome, len(f.subjects)), make([]bool, len(f.subjects))
	starters := map[float64]float64{}
	for i := range f.subjects {
		s := &f.subjects[i]
		if entry, exit := f.window.Days(s.Diagnosis, s.Exit); entry == f.window.FirstDay && entry <= exit {
			starts[i] = true
			starters[s.Weight]++
		}
	}
	for j, day := range days {
		totals := map[float64]*Outcome{}
		for weight := range starters {
			totals[weight] = &Outcome{}
		}
		for i := range f.subjects {
			var err error
			if moved[i], err = f.of(&f.subjects[i], day); err != nil {
				return nil, err
			}
			if total := totals[f.subjects[i].Weight]; total != nil {
				floats.Add(total[:], moved[i][:])
			}
		}
		var squares Errors
		for i := range moved {
			if weight := f.subjects[i].Weight; starts[i] && starters[weight] > 1 {
				floats.AddScaled(moved[i][:], -1/starters[weight], totals[weight][:])
			}
			for k, x := range moved[i].withSums() {
				squares[k] += x * x
			}
		}
		for k, sum := range squares {
			errs[j][k] = math.Sqrt(sum * n / (n - 1))
		}
	}
	return errs, nil
}
