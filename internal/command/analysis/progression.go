package analysis

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"monitord/internal/source/findings"
	"monitord/internal/stats/estimate"
	"monitord/internal/stats/progression"
	"monitord/internal/stats/survival"
	"monitord/registry"
)

const (
	incidenceMeasure           = "cumulative_incidence"
	fineMeasure                = "net_free_fine"
	graphicMeasure             = "net_free_copula_graphic"
	tauMeasure                 = "kendall_tau"
	weightedMeasure            = "kendall_tau_weighted"
	lowerMeasure, upperMeasure = "peterson_lower", "peterson_upper"
	eventFreeMeasure           = "event_free_copula"
	// misfitLevel is the p below which the copula is said not to fit.
	misfitLevel = 0.05
)

// Progression estimates each group's incidence of progression, its dependence on death,
// and the net chance of staying free of it. It compares the groups by Gray's test.
func Progression(ctx context.Context, s *Study) (*Report, error) {
	report := &Report{YLabel: "Probability of progression"}
	if err := s.describeProgression(report, "Progression"); err != nil {
		return nil, err
	}
	if len(s.By) > 0 {
		report.Tests = append(report.Tests, s.gray())
	}
	for _, g := range s.Groups {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		group := newProgressionGroup(g)
		group.addRows(report, s.Days)
		if s.Plot && group.Sample != nil {
			report.Curves = append(report.Curves, s.inColourOf(g.Name, group.curves(plotDays(0, min(group.longest, s.lastDay())))...)...)
		}
	}
	report.Notef("the net probabilities are of no progression if death could not come first; they and %s assume Clayton's copula", tauMeasure)
	report.Notef("kendall_tau_brown is too near 0 unless progression and death are independent: it is given for comparison")
	report.Notef("whatever the dependence, the net probability lies between %s and %s; where the copula fits, %s is near %[1]s", lowerMeasure, upperMeasure, eventFreeMeasure)
	s.withholdThinIntervals(report, survival.Always)
	s.describeRows(report, survival.Always, untilFirstEvent)
	return report, nil
}

// gray compares the groups' incidence up to the last day asked for, or else over all follow-up.
func (s *Study) gray() Test {
	name, last := "Gray's test of cumulative incidence by "+s.grouping(), maxDays
	if len(s.At) > 0 {
		last = s.lastDay()
		name += fmt.Sprintf(", up to day %d", last)
	}
	var samples []*progression.Sample
	for _, g := range s.Groups {
		patients := progression.PatientsOf(g.Cases)
		for i := range patients {
			patients[i] = patients[i].FollowedTo(last)
		}
		if len(patients) > 0 {
			samples = append(samples, progression.NewSample(patients))
		}
	}
	result, err := progression.Gray(samples)
	return newTest(name, result, err)
}

func newTest(name string, result progression.Test, err error) Test {
	if err != nil {
		return Test{Name: name, Reason: err.Error()}
	}
	return Test{Name: name, Statistic: result.Statistic, DF: result.Degrees, P: result.P}
}

// addCopulaCheck adds a group's check. If it fails, it cautions the rows that assume the copula.
func (r *Report) addCopulaCheck(group string, result progression.Test, err error, assumes func(Row) bool) {
	test := newTest("check of Clayton's copula in "+group, result, err)
	r.Tests = append(r.Tests, test)
	if err != nil || test.P >= misfitLevel {
		return
	}
	r.Notef("warning: in %s, Clayton's copula does not fit, as when progression itself raises mortality. What assumes it can be far off, "+
		"with intervals that do not show it: rely on the cumulative incidence, Peterson's bounds or fine-gray", group)
	for i := len(r.Rows) - 1; i >= 0 && r.Rows[i].Group == group; i-- {
		if assumes(r.Rows[i]) {
			r.Rows[i].caution(fmt.Sprintf("unreliable: Clayton's copula does not fit (p = %.2g)", test.P))
		}
	}
}

// describeProgression gives the report its title, and fails if no case progressed.
func (s *Study) describeProgression(report *Report, what string) error {
	err := s.Usable(report, func(c *registry.Case) error {
		if conflict := c.ToProgression().Conflict; conflict != "" {
			return errors.New(conflict)
		}
		return nil
	})
	if err != nil {
		return err
	}
	cases, progressions, atDeath := 0, 0, 0
	for _, g := range s.Groups {
		cases += len(g.Cases)
		for i := range g.Cases {
			if c := &g.Cases[i]; c.Progression != 0 {
				if progressions++; c.Dead && c.Progression == c.Exit {
					atDeath++
				}
			}
		}
	}
	if progressions == 0 {
		return fmt.Errorf("%w among the %s of monitor %s through %s: the file needs progression events, or dates in a progression_date column",
			progression.ErrNoProgressions, findings.Count(cases, "case"), s.Monitor.Name, s.Through)
	}
	if atDeath > 0 {
		report.Notef("%s on the day of death, counted as coming before it", findings.Count(atDeath, "progression"))
	}
	report.Title = s.title(fmt.Sprintf("%s (%s)", what, findings.Count(progressions, "progression")))
	return nil
}

// progressionGroup has no Sample if it has no cases.
type progressionGroup struct {
	*progression.Sample
	name string
	// longest is the last day on which a patient is followed with neither event.
	longest    int
	progressed bool
	lateDeaths int
}

func newProgressionGroup(g Group) *progressionGroup {
	group, patients := &progressionGroup{name: g.Name}, progression.PatientsOf(g.Cases)
	for _, p := range patients {
		group.longest, group.progressed = max(group.longest, p.First), group.progressed || p.Progressed
		if p.DiedAfterProgression() {
			group.lateDeaths++
		}
	}
	if len(patients) > 0 {
		group.Sample = progression.NewSample(patients)
	}
	return group
}

func (g *progressionGroup) addRows(report *Report, days []int) {
	add := func(measure string, days []int, value func(day int) estimate.Value) {
		for _, day := range days {
			report.Rows = append(report.Rows, g.row(measure, day, value))
		}
	}
	add(incidenceMeasure, days, g.Incidence)
	add(tauMeasure, []int{NoDays}, func(int) estimate.Value { return g.Tau() })
	add("kendall_tau_brown", []int{NoDays}, func(int) estimate.Value { return g.BrownTau() })
	add(fineMeasure, days, g.NetFreeFine)
	add(graphicMeasure, days, g.NetFreeGraphic)
	add(weightedMeasure, []int{NoDays}, func(int) estimate.Value { return g.WeightedTau() })
	add(lowerMeasure, days, g.EventFree)
	add(upperMeasure, days, func(day int) estimate.Value { return g.Incidence(day).Complement() })
	add(eventFreeMeasure, days, g.CopulaEventFree)
	if !g.progressed {
		return
	}
	check, err := g.CheckCopula()
	report.addCopulaCheck(g.name, check, err, func(row Row) bool {
		return slices.Contains([]string{tauMeasure, weightedMeasure, fineMeasure, graphicMeasure}, row.Measure)
	})
	if g.lateDeaths < progression.FewLateDeaths {
		report.Notef("warning: %s has %s after progression, too few for a reliable %s or net probability",
			g.name, findings.Count(g.lateDeaths, "death"), tauMeasure)
	} else if g.Tau().Upper < 0 {
		report.Notef("warning: in %s, those who progress go on to die less often than the rest, which Clayton's copula describes poorly", g.name)
	}
}

func (g *progressionGroup) row(measure string, day int, value func(day int) estimate.Value) Row {
	switch {
	case g.Sample == nil:
		return Blank(g.name, measure, day, "no cases")
	case !g.progressed && measure != incidenceMeasure:
		return Blank(g.name, measure, day, progression.ErrNoProgressions.Error())
	case day != NoDays && !g.Covers(day):
		return Blank(g.name, measure, day, g.pastFollowUp())
	}
	v := value(day)
	row := valueRow(g.name, measure, day, v)
	switch {
	case v.SE > 0 && v.Lower < v.Upper:
	case measure == lowerMeasure && v.Estimate == 0:
		row.SE, row.Reason = math.NaN(), "all those at risk progressed or died, so no standard error"
	case v.Known() && measure == eventFreeMeasure:
		return row.WithoutInterval("a fitted value, so no standard error")
	case v.Known() && day == NoDays:
		return row.WithoutInterval("all comparable pairs of patients are alike, so no standard error")
	case v.Known():
		return row.WithoutInterval("none or all have progressed by this day, so no standard error")
	case day > g.longest:
		row.Reason = fmt.Sprintf("all had progressed or died by day %d, so nothing shows the net chance after it: see that day, or Peterson's bounds", g.longest)
	case day == NoDays || !(g.Tau().SE > 0):
		row.Reason = "too few deaths around progressions to estimate the dependence"
	default:
		row.Reason = "the estimator has no solution by this day: too few patients are left"
	}
	return row
}

func (g *progressionGroup) pastFollowUp() string {
	return fmt.Sprintf("past all follow-up without progression, which ends on day %d", g.longest)
}

// curves are the incidence, and the net chance of progression that lies above it.
func (g *progressionGroup) curves(days []int) []Curve {
	crude, net := Curve{Name: "cumulative incidence"}, Curve{Name: "net"}
	for _, day := range days {
		crude.Rows = append(crude.Rows, g.row(incidenceMeasure, day, g.Incidence))
		row := g.row(graphicMeasure, day, g.NetFreeGraphic)
		row.Estimate, row.Lower, row.Upper = 1-row.Estimate, 1-row.Upper, 1-row.Lower
		net.Rows = append(net.Rows, row)
	}
	return []Curve{crude, net}
}
