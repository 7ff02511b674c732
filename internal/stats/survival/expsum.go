package survival

import "math"

// expSum adds up, for every day, many terms a·exp(r·t) that each last for a run of days.
//
// Visiting each day of each term would cost a person-day apiece. Instead the
// days are cut into blocks, a term is expanded as a Taylor series about the
// centre of each block that it touches, and its coefficients are added on its
// first day and taken away after its last. Steeper terms use shorter blocks,
// which keeps each term's relative error under 5e-10.
type expSum struct {
	days   int
	levels [len(blockShifts)][]series
}

type series [8]float64

// blockShifts are the base-2 logarithms of the lengths of block.
var blockShifts = [...]uint{9, 6, 3, 0}

// maxExponent bounds |r|·(half a block).
const maxExponent = 0.25

func newExpSum(days int) *expSum { return &expSum{days: days} }

// add adds a term on the days first..last. It takes the term's value on the day before, and returns that on the last.
func (e *expSum) add(first, last int, value, r float64) float64 {
	level := 0
	for level < len(blockShifts)-1 && math.Abs(r)*float64(int(1)<<blockShifts[level]) > 2*maxExponent {
		level++
	}
	if e.levels[level] == nil {
		e.levels[level] = make([]series, e.days+1)
	}
	changes, size := e.levels[level], 1<<(blockShifts[level]&31)
	for from := first; from <= last; {
		start := from &^ (size - 1)
		centre := start + size/2
		c0 := value * nearExp(r*float64(centre-from+1))
		value = c0 * nearExp(r*float64(min(last, start+size-1)-centre))
		r2 := r * r
		c1, c2, c4 := c0*r, c0*r2, c0*r2*r2
		c3, c5, c6 := c2*r, c4*r, c4*r2
		c7 := c6 * r
		s := &changes[from]
		s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7] = s[0]+c0, s[1]+c1, s[2]+c2, s[3]+c3, s[4]+c4, s[5]+c5, s[6]+c6, s[7]+c7
		if from = start + size; last+1 < from {
			s = &changes[last+1]
			s[0], s[1], s[2], s[3], s[4], s[5], s[6], s[7] = s[0]-c0, s[1]-c1, s[2]-c2, s[3]-c3, s[4]-c4, s[5]-c5, s[6]-c6, s[7]-c7
		}
	}
	return value
}

// nearExp is math.Exp to within 3e-11, and several times as fast near zero.
func nearExp(x float64) float64 {
	if math.Abs(x) > 1.05*maxExponent {
		return math.Exp(x)
	}
	x2 := x * x
	x4 := x2 * x2
	return 1 + x + x2*(1.0/2+x*(1.0/6)) + x4*(1.0/24+x*(1.0/120)+x2*(1.0/720+x*(1.0/5040))+x4*(1.0/40320))
}

// totals returns the sum on each day.
func (e *expSum) totals() []float64 {
	totals := make([]float64, e.days)
	for level, changes := range e.levels {
		if changes == nil {
			continue
		}
		size := 1 << blockShifts[level]
		var active series
		for day := range totals {
			if day%size == 0 {
				active = series{}
			}
			offset, sum := float64(day%size-size/2), 0.0
			for k := len(active) - 1; k >= 0; k-- {
				active[k] += changes[day][k]
				sum = active[k] + sum*offset/float64(k+1)
			}
			totals[day] += sum
		}
	}
	return totals
}
