package progression

import (
	"cmp"
	"slices"
)

// plane holds a point per patient, to sum over pairs in O(n log n).
type plane struct {
	x, y []int // not negative
	byX  []int // patients in the order of x
	top  int   // the greatest y
}

// side is the direction, from a patient, in which the other of a pair lies.
type side int

const (
	earlier side = -1
	later   side = 1
)

func newPlane(x, y []int) *plane {
	p := &plane{x: x, y: y, byX: make([]int, len(x)), top: slices.Max(y)}
	for i := range p.byX {
		p.byX[i] = i
	}
	slices.SortFunc(p.byX, func(i, j int) int { return cmp.Compare(x[i], x[j]) })
	return p
}

// quadrant returns, for each patient, the sum of weight over the patients who
// lie strictly to the given sides. It sweeps along x with a Fenwick tree on y.
func (p *plane) quadrant(inX, inY side, weight func(i int) float64) []float64 {
	n := len(p.x)
	patient := func(k int) int {
		if inX == later {
			return p.byX[n-1-k]
		}
		return p.byX[k]
	}
	height := func(i int) int {
		if inY == later {
			return p.top - p.y[i]
		}
		return p.y[i]
	}
	sums, tree := make([]float64, n), make([]float64, p.top+2)
	for k, added := 0, 0; k < n; k++ {
		i := patient(k)
		for ; p.x[patient(added)] != p.x[i]; added++ {
			j := patient(added)
			if w := weight(j); w != 0 {
				for node := height(j) + 1; node < len(tree); node += node & -node {
					tree[node] += w
				}
			}
		}
		for node := height(i); node > 0; node -= node & -node {
			sums[i] += tree[node]
		}
	}
	return sums
}

// rank orders patients by the row on which they leave a risk table, the censored after the events of their day.
func (t *riskTable) rank() []int {
	ranks := make([]int, len(t.row))
	for i, k := range t.row {
		ranks[i] = 2 * k
		if t.how[i] != event {
			ranks[i]++
		}
	}
	return ranks
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}
