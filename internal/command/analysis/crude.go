package analysis

import (
	"context"
	"math"

	"monitord/internal/stats/estimate"
	"monitord/internal/stats/survival"
)

// Crude estimates each group's probabilities of death by cause, and the life-years lost to each cause.
func Crude(ctx context.Context, s *Study, o TableOptions) (*Report, error) {
	report := &Report{YLabel: "Probability of death"}
	window, err := s.window(report, o)
	if err != nil {
		return nil, err
	}
	table, err := s.LifeTable(report)
	if err != nil {
		return nil, err
	}
	groups, err := s.populations(report, table, survival.Estimator{Method: survival.Observed, Window: window}, o)
	if err != nil {
		return nil, err
	}
	for k := range groups {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := report.addCrude(s, &groups[k], window); err != nil {
			return nil, err
		}
	}
	report.Title = s.title("Crude mortality")
	s.withholdThinIntervals(report, window)
	s.describeRows(report, window, untilExit)
	return report, nil
}

func (r *Report) addCrude(s *Study, p *population, window survival.Window) error {
	byMeasure, err := crudeRows(p, window, s.Days)
	if err != nil {
		return err
	}
	for _, rows := range byMeasure {
		for _, row := range rows {
			if r.Rows = append(r.Rows, row); row.Estimate < 0 {
				r.Notef("an estimate below 0 means fewer deaths than the life table expects: by chance, or because deaths are missing or the table does not suit the cases")
			}
		}
	}
	p.noteSparseAges(r, s.Days)
	if !s.Plot {
		return nil
	}
	if byMeasure, err = crudeRows(p, window, plotDays(window.FirstDay, s.lastDay())); err != nil {
		return err
	}
	disease, other := Curve{Name: "disease", Rows: byMeasure[0]}, Curve{Name: "other causes", Rows: byMeasure[1]}
	r.Curves = append(r.Curves, s.inColourOf(p.name, disease, other)...)
	return nil
}

// crudeRows returns a row for each of survival.Measures and each of the days, which are in order.
func crudeRows(p *population, window survival.Window, days []int) (rows [len(survival.Measures)][]Row, err error) {
	known := 0
	for known < len(days) && p.whyBlank(days[known]) == "" {
		known++
	}
	// values has, by day and measure, one for each part.
	values := make([][len(survival.Measures)][]estimate.Limited, known)
	lent := map[*stratum]*survival.Crude{}
	for part, s := range p.parts {
		if known == 0 {
			break
		}
		crude, err := survival.NewCrude(s.subjects, window, days[known-1])
		if err != nil {
			return rows, err
		}
		standardErrors, err := crude.StandardErrors(days[:known])
		if err != nil {
			return rows, err
		}
		for j, day := range days[:known] {
			ofDay := crude.Values(day, standardErrors[j])
			if lender := p.lender(part, day); lender != nil {
				if lent[lender] == nil {
					if lent[lender], err = survival.NewCrude(lender.subjects, window, days[known-1]); err != nil {
						return rows, err
					}
				}
				ofDay = crude.Continued(day, standardErrors[j], s.Last, lent[lender])
			}
			for k, v := range ofDay {
				if len(p.parts) == 1 && len(s.subjects) == 1 {
					v.SE = math.NaN()
				}
				values[j][k] = append(values[j][k], v)
			}
		}
	}
	for k, measure := range survival.Measures {
		for j, day := range days[:known] {
			rows[k] = append(rows[k], p.row(string(measure), day, values[j][k]))
		}
		for _, day := range days[known:] {
			rows[k] = append(rows[k], Blank(p.name, string(measure), day, p.whyBlank(day)))
		}
	}
	return rows, nil
}
