package baseline

import (
	"math"

	"monitord/internal/stats/newton"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// likelihood is that of Estève et al., without the life table's constant term:
//
//	l(θ) = Σ deaths log(λP + λE) − Σ cases ΛE
//
// Its cost does not grow with the number of bands. The fields are as of the last call of At.
type likelihood struct {
	*layout
	value    float64
	hazard   []float64   // by band, at the centre
	risk     [][]float64 // exp(βx), by period and subject
	exposure []float64   // by band: Σ years·exp(βx)
	moment   [][]float64 // by band and product: Σ years·exp(βx)·x
	share    []float64   // by death: λE/(λP+λE), the chance that it is an excess death
	credited []float64   // Σ deaths share·z, in the order of θ
}

func newLikelihood(l *layout) *likelihood {
	bands := len(l.periodOf)
	return &likelihood{
		layout: l,
		hazard: make([]float64, bands), risk: grid(len(l.periods), len(l.subjects)),
		exposure: make([]float64, bands), moment: grid(bands, len(l.products)),
		share: make([]float64, len(l.deaths)), credited: make([]float64, l.size()),
	}
}

// grid returns a table of zeros.
func grid(rows, columns int) [][]float64 {
	cells, table := make([]float64, rows*columns), make([][]float64, rows)
	for i := range table {
		table[i] = cells[i*columns : (i+1)*columns : (i+1)*columns]
	}
	return table
}

// excess returns the excess deaths in each band.
func (l *likelihood) excess() []float64 { return l.credited[len(l.terms):] }

func (l *likelihood) At(theta []float64) float64 {
	for band := range l.hazard {
		l.hazard[band] = math.Exp(theta[len(l.terms)+band])
	}
	clear(l.credited)
	sum := 0.0
	for k := range l.periods {
		l.sumExposure(k, theta)
		sum += l.creditDeaths(k)
	}
	l.value = sum - floats.Dot(l.hazard, l.exposure)
	return l.value
}

// sumExposure files each subject under the band in which it leaves the period,
// then sums backwards for those who pass through a band.
func (l *likelihood) sumExposure(k int, theta []float64) {
	period, risk, products := &l.periods[k], l.risk[k], len(l.products)
	// For each product and then for 1: the sums of x·risk and of x·risk·years in the last band.
	leaving := make([][2]float64, (period.To+1)*(products+1))
	for i, exit := range l.exit {
		if int(exit) < period.From {
			continue
		}
		row, band := l.row(i), min(int(exit), period.To)
		w := math.Exp(period.predictor(theta, row))
		risk[i] = w
		timed, sums := w*(l.subjects[i].years-l.bands[band]), leaving[band*(products+1):]
		for _, e := range row {
			sums[e.product][0] += w * e.value
			sums[e.product][1] += timed * e.value
		}
		sums[products][0] += w
		sums[products][1] += timed
	}
	for j := range products + 1 {
		passing := 0.0
		for band := period.To - 1; band >= period.From; band-- {
			passing += leaving[(band+1)*(products+1)+j][0]
			sum := passing*(l.bands[band+1]-l.bands[band]) + leaving[band*(products+1)+j][1]
			if j < products {
				l.moment[band][j] = sum
			} else {
				l.exposure[band] = sum
			}
		}
	}
}

// creditDeaths shares out the deaths of a period, and returns their Σ log(λP+λE).
func (l *likelihood) creditDeaths(k int) float64 {
	period, risk := &l.periods[k], l.risk[k]
	sum, pending := 0.0, 1.0 // one logarithm serves many factors
	for d, i := range l.deaths {
		band := int(l.exit[i])
		if !period.holds(band) {
			continue
		}
		excess := l.hazard[band] * risk[i]
		total := excess + l.subjects[i].population
		l.share[d] = excess / total
		l.addRow(l.credited, l.row(int(i)), band, l.share[d])
		if pending *= total; pending < 1e-100 || pending > 1e100 {
			sum, pending = sum+math.Log(pending), 1
		}
	}
	return sum + math.Log(pending)
}

// Derivatives falls back on the complete information, which is positive definite.
func (l *likelihood) Derivatives() (score []float64, observed, complete *mat.SymDense) {
	complete = l.complete(l.hazard)
	return l.score(), newton.Blend(complete, l.missing(), 1, -1), complete
}

// score returns the gradient.
func (l *likelihood) score() []float64 {
	score := append([]float64(nil), l.credited...)
	for band, hazard := range l.hazard {
		for j, param := range l.periodOf[band].param {
			score[param] -= hazard * l.moment[band][j]
		}
		score[len(l.terms)+band] -= hazard * l.exposure[band]
	}
	return score
}

// complete returns Σ cases ∫ λE·z·zᵀ under the given band hazards: the
// information there would be if the cause of each death were known.
func (l *likelihood) complete(hazard []float64) *mat.SymDense {
	size := l.size()
	sum := make([]float64, size*size)
	for k := range l.periods {
		l.addSecondMoment(sum, k, hazard)
	}
	for band, rate := range hazard {
		last := len(l.terms) + band
		for j, param := range l.periodOf[band].param {
			sum[param*size+last] = rate * l.moment[band][j]
		}
		sum[last*size+last] = rate * l.exposure[band]
	}
	return mat.NewSymDense(size, sum)
}

// cumulativeHazard is Λ0(t) = offset[band] + slope[band]·t, counting only the time within a span of bands.
type cumulativeHazard struct{ offset, slope []float64 }

func (l *layout) cumulative(span Span, hazard []float64) cumulativeHazard {
	c := cumulativeHazard{make([]float64, len(hazard)), make([]float64, len(hazard))}
	sum := 0.0
	for band := span.From; band < len(hazard); band++ {
		if span.holds(band) {
			c.slope[band] = hazard[band]
		}
		c.offset[band] = sum - c.slope[band]*l.bands[band]
		sum += c.slope[band] * (l.bands[band+1] - l.bands[band])
	}
	return c
}

func (c cumulativeHazard) until(band int, years float64) float64 {
	return c.offset[band] + c.slope[band]*years
}

func (l *likelihood) addSecondMoment(sum []float64, k int, hazard []float64) {
	period, risk, size := &l.periods[k], l.risk[k], l.size()
	cumulative := l.cumulative(period.Span, hazard)
	for i, exit := range l.exit {
		if int(exit) < period.From {
			continue
		}
		row, weight := l.row(i), risk[i]*cumulative.until(int(exit), l.subjects[i].years)
		for a, e := range row {
			line, scaled := sum[period.param[e.product]*size:], weight*e.value
			for _, f := range row[a:] {
				line[period.param[f.product]] += scaled * f.value
			}
		}
	}
}

// missing returns Σ deaths share·(1−share)·z·zᵀ: the information lost with the cause of death (Louis).
func (l *likelihood) missing() *mat.SymDense {
	return l.overDeaths(func(share float64) float64 { return share * (1 - share) })
}

// scoreVariance returns Σ deaths share²·z·zᵀ, which estimates complete − missing and is never indefinite.
func (l *likelihood) scoreVariance() *mat.SymDense {
	return l.overDeaths(func(share float64) float64 { return share * share })
}

func (l *likelihood) overDeaths(weight func(share float64) float64) *mat.SymDense {
	sum := make([]float64, l.size()*l.size())
	for d, i := range l.deaths {
		l.addOuter(sum, l.row(int(i)), int(l.exit[i]), weight(l.share[d]))
	}
	return mat.NewSymDense(l.size(), sum)
}

// start returns a first θ: no effects, and most deaths due to the disease.
// It fails if the data cannot tell the parameters apart.
func (l *likelihood) start(p prior) ([]float64, error) {
	theta := make([]float64, l.size())
	l.At(theta)
	for band, years := range l.exposure {
		if years == 0 {
			return nil, l.noExposure(band)
		}
		theta[len(l.terms)+band] = math.Log((0.7*l.excess()[band] + 0.5) / years)
	}
	return theta, l.checkRank(p.addExpected(l.complete(l.hazard)))
}

// warmStart solves for a part of a large sample first, which halves the passes over the whole.
func (l *likelihood) warmStart(periods []float64, p prior, solve func(few *likelihood, theta []float64) error) ([]float64, error) {
	const thinning, enoughDeaths = 13, 1000
	if len(l.deaths) >= thinning*enoughDeaths {
		few := newLikelihood(newLayout(l.thinned(thinning), l.bands, periods))
		if theta, err := few.start(p); err == nil && solve(few, theta) == nil {
			return theta, nil
		}
	}
	return l.start(p)
}
