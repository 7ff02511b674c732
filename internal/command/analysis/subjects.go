package analysis

import (
	"errors"
	"fmt"
	"slices"

	"monitord/internal/command/cohort"
	"monitord/internal/monitor"
	"monitord/internal/source/findings"
	"monitord/internal/stats/survival"
	"monitord/lifetable"
	"monitord/registry"
)

// LifeTable loads the monitor's life table, and notes its warnings in the report.
func (s *Study) LifeTable(report *Report) (*lifetable.Table, error) {
	if len(s.Monitor.LifeTable) == 0 {
		return nil, fmt.Errorf("monitor %s has no life_table, which this analysis of deaths needs", s.Monitor.Name)
	}
	table, err := s.Monitor.LoadLifeTable()
	if err != nil {
		return nil, err
	}
	samples := make([][]registry.Case, len(s.Groups))
	for i, g := range s.Groups {
		samples[i] = g.Cases
	}
	report.Notes = append(report.Notes, monitor.LifeTableWarnings(table, samples...)...)
	return table, nil
}

// Usable leaves out of the groups the cases for which check gives a reason, and notes
// them by row in the report. It fails if they are too many.
func (s *Study) Usable(report *Report, check func(*registry.Case) error) error {
	var leftOut findings.List
	used := 0
	for i := range s.Groups {
		cases, kept := s.Groups[i].Cases, 0
		for j := range cases {
			if err := check(&cases[j]); err != nil {
				leftOut.Add(err.Error(), cases[j].Origin.Offset)
				continue
			}
			if kept != j {
				cases[kept] = cases[j]
			}
			kept++
		}
		s.Groups[i].Cases, used = cases[:kept], used+kept
	}
	s.leftOut += int(leftOut.Total())
	if err := cohort.TooManyUnusable(s.config, s.leftOut, used); err != nil {
		return fmt.Errorf("%w: %s", err, firstFew(leftOut.Lines()))
	}
	for _, line := range leftOut.Lines() {
		report.Notef("left out: %s", line)
	}
	return nil
}

// subjects returns those of each group, in the order of its Cases, having left out the cases that match no stratum.
func (s *Study) subjects(report *Report, table *lifetable.Table) ([][]survival.Subject, error) {
	if len(table.Dimensions()) > 0 {
		err := s.Usable(report, func(c *registry.Case) error {
			if _, err := table.For(c); errors.Is(err, lifetable.ErrNoStratum) {
				return err
			}
			return nil
		})
		if err != nil {
			return nil, err
		}
	}
	groups := make([][]survival.Subject, len(s.Groups))
	for k, g := range s.Groups {
		groups[k] = make([]survival.Subject, len(g.Cases))
		for i := range g.Cases {
			var err error
			if groups[k][i], err = survival.NewSubject(&g.Cases[i], table); err != nil {
				return nil, err
			}
		}
	}
	return groups, nil
}

// whyBlank returns why nothing can be said of a day in the follow-up of some subjects, or "".
func whyBlank(subjects []survival.Subject, longest, day int) string {
	switch {
	case len(subjects) == 0:
		return "no cases"
	case !slices.ContainsFunc(subjects, func(s survival.Subject) bool { return s.Dead }):
		return "no deaths"
	case day > longest:
		return pastFollowUp(longest)
	}
	return ""
}

func pastFollowUp(longest int) string {
	return fmt.Sprintf("past all follow-up, which ends on day %d", longest)
}

const noDeathsYet = "no deaths by this day, so no standard error"

// plotDays returns about 200 days from the first to the last.
func plotDays(first, last int) []int {
	var days []int
	for day := first; day < last; day += 1 + (last-first)/200 {
		days = append(days, day)
	}
	return append(days, last)
}

// inColourOf gives a group's curves its name and one colour, with all but the first dashed. Without groups, each keeps its own.
func (s *Study) inColourOf(group string, curves ...Curve) []Curve {
	if len(s.By) == 0 {
		return curves
	}
	for i := range curves {
		if curves[i].Group, curves[i].Dashed = group, i > 0; curves[i].Name != "" {
			curves[i].Name = group + ", " + curves[i].Name
		}
	}
	return curves
}

// title names an analysis with its cases.
func (s *Study) title(what string) string {
	cases, deaths := 0, 0
	for _, g := range s.Groups {
		cases += len(g.Cases)
		for i := range g.Cases {
			if g.Cases[i].Dead {
				deaths++
			}
		}
	}
	return fmt.Sprintf("%s: %s, %s, %s, through %s", what, s.Monitor.Name, findings.Count(cases, "case"), findings.Count(deaths, "death"), s.Through)
}
