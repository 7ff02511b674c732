package analysis

import (
	"context"

	"monitord/internal/stats/survival"
)

// Crude estimates each group's probabilities of death by cause, and the life-years lost to each cause.
func Crude(ctx context.Context, s *Study) (*Report, error) {
	report := &Report{YLabel: "Probability of death"}
	table, err := s.LifeTable(report)
	if err != nil {
		return nil, err
	}
	groups, err := s.subjects(report, table)
	if err != nil {
		return nil, err
	}
	for k, subjects := range groups {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		if err := report.addCrude(s, s.Groups[k].Name, subjects); err != nil {
			return nil, err
		}
	}
	report.Title = s.title("Crude mortality")
	return report, nil
}

func (r *Report) addCrude(s *Study, group string, subjects []survival.Subject) error {
	byMeasure, err := crudeRows(group, subjects, s.Days)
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
	if !s.Plot {
		return nil
	}
	if byMeasure, err = crudeRows(group, subjects, plotDays(s.Days[len(s.Days)-1])); err != nil {
		return err
	}
	disease, other := Curve{Name: "disease", Rows: byMeasure[0]}, Curve{Name: "other causes", Rows: byMeasure[1]}
	r.Curves = append(r.Curves, s.inColourOf(group, disease, other)...)
	return nil
}

// crudeRows returns a row for each of survival.Measures and each of the days, which are in order.
func crudeRows(group string, subjects []survival.Subject, days []int) (rows [len(survival.Measures)][]Row, err error) {
	longest, known := survival.LongestFollowUp(subjects), 0
	for known < len(days) && whyBlank(subjects, longest, days[known]) == "" {
		known++
	}
	if known > 0 {
		crude, err := survival.NewCrude(subjects, days[known-1])
		if err != nil {
			return rows, err
		}
		standardErrors, err := crude.StandardErrors(days[:known])
		if err != nil {
			return rows, err
		}
		for j, day := range days[:known] {
			for k, measure := range survival.Measures {
				row := Wald(group, string(measure), day, crude.At(day)[k], standardErrors[j][k])
				if crude.Deaths(day) == 0 {
					row = row.WithoutInterval(noDeathsYet)
				} else if len(subjects) == 1 {
					row = row.WithoutInterval("a single case has no standard error")
				}
				rows[k] = append(rows[k], row)
			}
		}
	}
	for _, day := range days[known:] {
		for k, measure := range survival.Measures {
			rows[k] = append(rows[k], Blank(group, string(measure), day, whyBlank(subjects, longest, day)))
		}
	}
	return rows, nil
}
