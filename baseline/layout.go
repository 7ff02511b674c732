package baseline

import (
	"fmt"
	"math"
	"slices"

	"monitord/internal/stats/newton"

	"gonum.org/v1/gonum/mat"
)

// layout places a sample's parameters θ: the terms, then each band's log hazard
// at the centre of the covariates.
type layout struct {
	*sample
	bands    []float64
	periods  []period
	periodOf []*period // by band
	terms    []term
	exit     []int32 // each subject's last band
}

// period is a run of bands in which every coefficient is constant. Under em, the hazard is smoothed within it.
type period struct {
	Span
	param []int // of each product, its place in θ
}

type term struct {
	product int
	span    Span
}

// newLayout takes the band edges, and those among them that divide the periods.
func newLayout(s *sample, bands, changes []float64) *layout {
	l := &layout{sample: s, bands: bands, exit: make([]int32, len(s.subjects))}
	whole := Span{0, len(bands) - 1}
	for k := range len(changes) - 1 {
		span := Span{slices.Index(bands, changes[k]), slices.Index(bands, changes[k+1])}
		l.periods = append(l.periods, period{span, make([]int, len(s.products))})
	}
	for j, p := range s.products {
		for k, period := range l.periods {
			if p.byBand {
				l.terms = append(l.terms, term{j, period.Span})
			} else if k == 0 {
				l.terms = append(l.terms, term{j, whole})
			}
			period.param[j] = len(l.terms) - 1
		}
	}
	for k, period := range l.periods {
		for range period.To - period.From {
			l.periodOf = append(l.periodOf, &l.periods[k])
		}
	}
	for i := range s.subjects {
		l.exit[i] = int32(bandOf(bands, s.subjects[i].years))
	}
	return l
}

func bandOf(bands []float64, years float64) int {
	band, _ := slices.BinarySearch(bands[1:len(bands)-1], years)
	return band
}

func (l *layout) size() int { return len(l.terms) + len(l.periodOf) }

func (l *layout) spanName(s Span) string { return bandName(l.bands[s.From], l.bands[s.To]) }

func (l *layout) termName(t term) string {
	return l.design.columnName(column{l.products[t.product].factors, t.span}, l.bands)
}

const (
	// converged is the change in a log hazard that makes a step the last. The error left is about
	// its square. The likelihood and its derivatives stay as of just before that step.
	converged = 2e-5
	// longestMove bounds the change in a log hazard in one iteration.
	longestMove = 2
)

func (l *layout) solver() newton.Solver {
	return newton.Solver{
		Solve: func(step *mat.VecDense, information *mat.SymDense, score *mat.VecDense) bool {
			inverse, ok := invert(information)
			if ok {
				step.MulVec(inverse, score)
			}
			return ok
		},
		Length: l.largestMove, MaxLength: longestMove, LastLength: converged, LastGain: math.Inf(1),
		Weights: []float64{0.02, 0.1, 0.3, 1},
	}
}

// largestMove returns the parameter by which a step changes a typical log hazard most, and by how much.
func (l *layout) largestMove(step []float64) (param int, move float64) {
	for j, change := range step {
		if j < len(l.terms) {
			change *= l.products[l.terms[j].product].spread
		}
		if math.IsNaN(change) {
			return j, math.Inf(1)
		}
		if math.Abs(change) > move {
			param, move = j, math.Abs(change)
		}
	}
	return param, move
}

// predictor returns βx for a row in a period.
func (p *period) predictor(theta []float64, row []entry) float64 {
	sum := 0.0
	for _, e := range row {
		sum += theta[p.param[e.product]] * e.value
	}
	return sum
}

// addRow adds weight·z to a vector, where z is the derivative in θ of a row's log hazard in a band.
func (l *layout) addRow(sum []float64, row []entry, band int, weight float64) {
	param := l.periodOf[band].param
	for _, e := range row {
		sum[param[e.product]] += weight * e.value
	}
	sum[len(l.terms)+band] += weight
}

// addOuter adds weight·z·zᵀ to the upper triangle of a matrix.
func (l *layout) addOuter(sum []float64, row []entry, band int, weight float64) {
	size, param, last := l.size(), l.periodOf[band].param, len(l.terms)+band
	for a, e := range row {
		line, scaled := sum[param[e.product]*size:], weight*e.value
		for _, f := range row[a:] {
			line[param[f.product]] += scaled * f.value
		}
		line[last] += scaled
	}
	sum[last*size+last] += weight
}

// estimate is a finished fit.
type estimate struct {
	theta      []float64
	covariance mat.Matrix
	parameters float64 // the effective number
	iterations int
}

// model uncentres an estimate.
func (l *layout) model(method string, e *estimate) (*Model, error) {
	shift := identity(l.size())
	for band, period := range l.periodOf {
		for j, p := range l.products {
			shift.Set(len(l.terms)+band, period.param[j], -p.centre)
		}
	}
	var theta mat.VecDense
	theta.MulVec(shift, mat.NewVecDense(l.size(), e.theta))
	var covariance mat.Dense
	covariance.Product(shift, e.covariance, shift.T())

	m := Model{Method: method, Bands: slices.Clone(l.bands), design: l.design}
	for i := range l.size() {
		m.covariance = append(m.covariance, mat.Row(nil, i, &covariance))
		for j := range i {
			m.covariance[i][j] = m.covariance[j][i]
		}
		if i < len(l.terms) {
			m.Terms = append(m.Terms, Term{l.termName(l.terms[i]), theta.AtVec(i), math.Sqrt(covariance.At(i, i))})
			continue
		}
		const largestExponent = 600 // exp overflows at 709
		if math.Abs(theta.AtVec(i)) > largestExponent {
			return nil, fmt.Errorf("the hazard where every term is zero is out of range: subtract a typical value from %s in the data", l.furthestFromZero(e.theta))
		}
		m.Hazard = append(m.Hazard, math.Exp(theta.AtVec(i)))
	}
	file := m.file()
	return file.model()
}

func (l *layout) furthestFromZero(theta []float64) string {
	name, furthest := "the numeric covariates", 0.0
	for j, t := range l.terms {
		if offset := math.Abs(theta[j] * l.products[t.product].centre); offset > furthest {
			name, furthest = l.termName(t), offset
		}
	}
	return name
}

func identity(size int) *mat.Dense {
	return mat.DenseCopyOf(mat.NewDiagDense(size, slices.Repeat([]float64{1}, size)))
}
