package passage

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// points is the size of the lattice. Point i stands for the height (i + ½)·spacing, and the limit is at i = points.
const points = 16

type masses [points]float64

func spacingOf(limit float64) float64 { return limit / (points + 0.5) }

// place shares a probability between the two points around a height, and returns the part that lies on the limit or past it.
func (m *masses) place(probability, height, spacing float64) (passed float64) {
	at := min(max(height/spacing-0.5, 0), points)
	below := int(at)
	if below == points {
		return probability
	}
	upper := probability * (at - float64(below))
	m[below] += probability - upper
	if below+1 == points {
		return upper
	}
	m[below+1] += upper
	return 0
}

// move is a step of so many points, which the chain takes at a rate per period.
type move struct {
	by   int
	rate float64
}

// moves returns a chain with the motion's variance, skewness and mean. Jumps of a size s become moves of
// s + 1 points, balanced by single points the other way. The moves up and those down are then each scaled so that the mean
// is right, and so is the generating function at the exponent by which the chance of a great height falls.
func (m *motion) moves(spacing float64, list []move) []move {
	const maxExponent = 3
	list = append(list[:0], move{by: 1}, move{by: -1})
	variance := 0.0
	for _, part := range m.parts {
		variance += part.variance
	}
	exponent, want := min(max(-2*m.mean/variance, 0), maxExponent), 0.0
	for _, part := range m.parts {
		if part.variance == 0 {
			continue
		}
		want += part.variance * curvature(exponent*part.jump)
		sign, back := 1, 1
		if part.jump < 0 {
			sign, back = -1, 0
		}
		whole, fraction := math.Modf(math.Abs(part.jump)/spacing + 1)
		for i, share := range [...]float64{1 - fraction, fraction} {
			size := whole + float64(i)
			rate := share * part.variance / (spacing * spacing * size * (size + 1))
			list[back].rate += rate * size
			if size == 1 {
				list[1-back].rate += rate
			} else if rate > 0 {
				list = append(list, move{by: sign * int(size), rate: rate})
			}
		}
	}
	var flow, up, down float64 // the mean of the moves in either direction, and their parts of want
	for _, mv := range list {
		by := float64(mv.by) * spacing
		if part := mv.rate * by * by * curvature(exponent*by); by > 0 {
			flow, up = flow+mv.rate*by, up+part
		} else {
			down += part
		}
	}
	net := m.mean / flow
	scaleUp := max((want+net*down)/(up+down), net, 0)
	for i := range list {
		if list[i].by > 0 {
			list[i].rate *= scaleUp
		} else {
			list[i].rate *= scaleUp - net
		}
	}
	return list
}

// curvature is (e^x − 1 − x)/x².
func curvature(x float64) float64 {
	if math.Abs(x) < 1e-3 {
		return 0.5 + x/6
	}
	x = min(x, 200)
	return (math.Expm1(x) - x) / (x * x)
}

// run takes the masses through a period, and returns the probability that passes the limit.
func (m *masses) run(moves []move) float64 {
	const (
		moving   = 0.5 // the most that moves in one step
		minSteps = 24
		// After so many steps the shape no longer changes, and each further step loses the same share.
		maxSteps = 2000
	)
	total := 0.0
	for _, mv := range moves {
		total += mv.rate
	}
	steps := max(math.Ceil(total/moving), minSteps)
	stay, up, down := 1-total/steps, moves[0].rate/steps, moves[1].rate/steps
	var passed, last float64
	from, to := m, new(masses)
	for range int(min(steps, maxSteps)) {
		last = up * from[points-1]
		to[0] = (stay+down)*from[0] + down*from[1]
		for i := 1; i < points-1; i++ {
			to[i] = up*from[i-1] + stay*from[i] + down*from[i+1]
		}
		to[points-1] = up*from[points-2] + stay*from[points-1]
		for _, mv := range moves[2:] {
			last += to.addMoved(from, mv.by, mv.rate/steps)
		}
		passed += last
		from, to = to, from
	}
	*m = *from
	if left := floats.Sum(m[:]); steps > maxSteps && left > 0 {
		lost := -math.Expm1(-(steps - maxSteps) * math.Log1p(last/left))
		floats.Scale(1-lost, m[:])
		passed += lost * left
	}
	return passed
}

// addMoved adds a share of other masses, moved by so many points, and returns what passes the limit.
func (m *masses) addMoved(from *masses, by int, share float64) (passed float64) {
	size := min(max(by, -by), points)
	source, target, outside := from[:points-size], m[size:], from[points-size:]
	if by < 0 {
		source, target, outside = from[size:], m[:points-size], from[:size]
	}
	target = target[:len(source)]
	for i, mass := range source {
		target[i] += share * mass
	}
	for _, mass := range outside {
		passed += share * mass
	}
	if by < 0 {
		m[0] += passed
		return 0
	}
	return passed
}
