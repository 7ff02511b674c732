package baseline

import (
	"context"
	"math"

	"monitord/registry"
)

// riskSets describes who was at risk on each day of follow-up that has a death.
type riskSets struct {
	*likelihood
	days       []deathDay
	residual   []float64 // by subject: the martingale residual, death − ΛP − ΛE
	population []float64 // by band: the deaths that the life table expects
}

type deathDay struct {
	years  float64
	deaths []int32 // indices into sample.deaths
	atRisk int
	// overall and excess are the moments of those at risk, weighted by λP+λE and by exp(βx).
	overall, excess moments
}

// moments holds Σw, then Σw·x and Σw·x² of each product.
type moments []float64

func (m moments) add(row []entry, weight float64) {
	m[0] += weight
	for _, e := range row {
		m[1+2*e.product] += weight * e.value
		m[2+2*e.product] += weight * e.value * e.value
	}
}

func (m moments) mean(j int) float64 { return m[1+2*j] / m[0] }

func (m moments) variance(j int) float64 { return m[2+2*j]/m[0] - m.mean(j)*m.mean(j) }

// dailyMoments is filled with what leaves at the end of each day, and then summed backwards.
type dailyMoments [][]float64

func (d dailyMoments) sumBackwards() {
	for day := len(d) - 2; day >= 0; day-- {
		for j, later := range d[day+1] {
			d[day][j] += later
		}
	}
}

func newRiskSets(ctx context.Context, l *likelihood) (*riskSets, error) {
	r := &riskSets{likelihood: l, residual: make([]float64, len(l.subjects)), population: make([]float64, len(l.hazard))}
	days := dayOf(l.longest()) + 1
	population, err := r.sumPopulation(ctx, days)
	if err != nil {
		return nil, err
	}
	deaths, leaving := make([][]int32, days), make([]int, days)
	for d, i := range l.deaths {
		day := dayOf(l.subjects[i].years)
		deaths[day] = append(deaths[day], int32(d))
		r.residual[i]++
	}
	for i := range l.subjects {
		leaving[dayOf(l.subjects[i].years)]++
	}
	excess := make([]dailyMoments, len(l.periods))
	for k := range l.periods {
		excess[k] = r.sumExcess(k, days)
	}
	atRisk, k := len(l.subjects), 0
	for day := range days {
		if len(deaths[day]) > 0 {
			band := int(l.exit[l.deaths[deaths[day][0]]])
			for !l.periods[k].holds(band) {
				k++
			}
			for j, sum := range excess[k][day] {
				population[day][j] += l.hazard[band] * sum
			}
			r.days = append(r.days, deathDay{float64(day) / registry.DaysPerYear, deaths[day], atRisk, population[day], excess[k][day]})
		}
		atRisk -= leaving[day]
	}
	return r, nil
}

// sumPopulation returns the daily moments under λP, and charges ΛP to the subjects and bands.
func (r *riskSets) sumPopulation(ctx context.Context, days int) (dailyMoments, error) {
	daily := dailyMoments(grid(days, 1+2*len(r.products)))
	for i := range r.subjects {
		if i%4096 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		row, years, band, before := r.row(i), r.subjects[i].years, 0, 0.0
		// From −1, to take in the day of diagnosis.
		err := r.eachRate(i, -1, inDays(years), func(from, to, rate float64) {
			if from >= 0 {
				moments(daily[int(from)]).add(row, before-rate)
			}
			before = rate
			from, to = max(from, 0)/registry.DaysPerYear, to/registry.DaysPerYear
			r.residual[i] -= rate * (to - from)
			for ; band < int(r.exit[i]) && r.bands[band+1] < to; band++ {
				r.population[band] += rate * (r.bands[band+1] - from)
				from = r.bands[band+1]
			}
			r.population[band] += rate * (to - from)
		})
		if err != nil {
			return nil, err
		}
		moments(daily[dayOf(years)]).add(row, before)
	}
	daily.sumBackwards()
	return daily, nil
}

// inDays undoes the division of whole days by the length of a year exactly.
func inDays(years float64) float64 { return math.Round(years*registry.DaysPerYear*1e6) / 1e6 }

// sumExcess returns the daily moments under a period's exp(βx), and charges its ΛE to the subjects.
func (r *riskSets) sumExcess(k, days int) dailyMoments {
	daily, period := dailyMoments(grid(days, 1+2*len(r.products))), r.periods[k]
	cumulative := r.cumulative(period.Span, r.hazard)
	for i, exit := range r.exit {
		if int(exit) >= period.From {
			moments(daily[dayOf(r.subjects[i].years)]).add(r.row(i), r.risk[k][i])
			r.residual[i] -= r.risk[k][i] * cumulative.until(int(exit), r.subjects[i].years)
		}
	}
	daily.sumBackwards()
	return daily
}

// coarseSpans returns the bands, with the many of a smoothed hazard joined into a few.
func (l *layout) coarseSpans() []Span {
	const mostKept, joined = 15, 8
	if len(l.periodOf) <= mostKept {
		return l.bandSpans()
	}
	var spans []Span
	for _, period := range l.periods {
		bands := period.To - period.From
		parts := max(1, bands*joined/len(l.periodOf))
		for i := range parts {
			spans = append(spans, Span{period.From + i*bands/parts, period.From + (i+1)*bands/parts})
		}
	}
	return spans
}

func (r *riskSets) deathsByBand() []BandDeaths {
	observed := make([]int, len(r.hazard))
	for _, i := range r.deaths {
		observed[r.exit[i]]++
	}
	var rows []BandDeaths
	for _, span := range r.coarseSpans() {
		row := BandDeaths{From: r.bands[span.From], To: r.bands[span.To]}
		for band := span.From; band < span.To; band++ {
			row.Observed += observed[band]
			row.Population += r.population[band]
			row.Excess += r.hazard[band] * r.exposure[band]
		}
		rows = append(rows, row)
	}
	return rows
}

// valueOf returns a subject's centred value of a product.
func (s *sample) valueOf(subject int32, product int) float64 {
	for _, e := range s.row(int(subject)) {
		if e.product == product {
			return e.value
		}
	}
	return 0
}

// stretches divides the days into at most n runs with about as many deaths each.
func (r *riskSets) stretches(n int) [][]deathDay {
	var runs [][]deathDay
	first, deaths := 0, 0
	for i, day := range r.days {
		before := deaths
		if deaths += len(day.deaths); deaths*n/len(r.deaths) > before*n/len(r.deaths) {
			runs, first = append(runs, r.days[first:i+1]), i+1
		}
	}
	return runs
}
