package analysis

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"monitord/internal/source/findings"
	"monitord/internal/stats/estimate"
	"monitord/internal/stats/survival"
	"monitord/lifetable"
	"monitord/registry"
)

// stratum is one age group of one group, or the whole group.
type stratum struct {
	name     string
	weight   float64
	subjects []survival.Subject
	survival.Reach
}

// population is one group, ready to be estimated.
type population struct {
	name string
	// ages are the standard's age groups, or without one the whole group.
	ages []stratum
	// parts are what an estimate is the weighted sum of: the ages, or under Brenner's weighting all in one.
	parts []stratum
	// possible is the last day since diagnosis to which anyone could have been followed.
	possible int
	// caution, if set, goes beside each estimate.
	caution string
	window  survival.Window
	// pools are the runs of parts that have been asked to lend a hazard.
	pools map[[2]int]*stratum
}

// populations returns one for each group. The cases that are too young for the standard leave the study.
func (s *Study) populations(report *Report, table *lifetable.Table, e survival.Estimator, o TableOptions) ([]population, error) {
	if o.Standard != nil {
		s.standardise(report, o)
	}
	groups, err := s.subjects(report, table)
	if err != nil {
		return nil, err
	}
	populations := make([]population, len(groups))
	for k, subjects := range groups {
		p := &populations[k]
		p.name, p.window, p.pools = s.Groups[k].Name, e.Window, map[[2]int]*stratum{}
		for i := range subjects {
			p.possible = max(p.possible, int(min(s.Through, e.Window.To)-subjects[i].Diagnosis))
		}
		if o.Standard == nil {
			p.ages = []stratum{{"", 1, subjects, e.Window.Reach(subjects)}}
		} else {
			for i, ofAge := range o.Standard.split(subjects) {
				p.ages = append(p.ages, stratum{o.Standard.name(i), o.Standard[i].Weight, ofAge, e.Window.Reach(ofAge)})
			}
		}
		p.parts = p.ages
		if o.Brenner {
			if err := p.weighPatients(e); err != nil {
				return nil, err
			}
		}
	}
	return populations, nil
}

func (s *Study) standardise(report *Report, o TableOptions) {
	how := ""
	if o.Brenner {
		how = " and Brenner's method"
	}
	report.Notef("standardised by age at diagnosis%s, with the weights %s", how, o.Standard)
	tooYoung := 0
	for k, g := range s.Groups {
		s.Groups[k].Cases = slices.DeleteFunc(g.Cases, func(c registry.Case) bool { return o.Standard.groupOf(c.Birth, c.Diagnosis) < 0 })
		tooYoung += len(g.Cases) - len(s.Groups[k].Cases)
	}
	if tooYoung > 0 {
		report.Notef("left out: %s under %d, the standard's first age", findings.Count(tooYoung, "case"), o.Standard[0].From)
	}
}

// weighPatients pools the ages with weights that give those at risk on the first day the
// standard's shares (Brenner, Arndt, Gefeller and Hakulinen; Rutherford, Dickman, Coviello and Lambert).
func (p *population) weighPatients(e survival.Estimator) error {
	var pooled []survival.Subject
	var missing []string
	share := 0.0
	for _, age := range p.ages {
		curve, err := e.Curve(age.subjects, e.Window.FirstDay)
		if err != nil {
			return err
		}
		if len(curve) <= e.Window.FirstDay {
			missing, share = append(missing, age.name), share+age.weight
			continue
		}
		for _, s := range age.subjects {
			s.Weight = age.weight / curve[e.Window.FirstDay].Weight
			pooled = append(pooled, s)
		}
	}
	if len(pooled) == 0 {
		return nil
	}
	if len(missing) > 0 {
		p.caution = fmt.Sprintf("not fully standardised: nobody at the ages %s, %.0f%% of the standard", strings.Join(missing, ", "), 100*share)
	}
	p.parts = []stratum{{"", 1, pooled, e.Window.Reach(pooled)}}
	return nil
}

func (p *population) weights() []float64 {
	weights := make([]float64, len(p.parts))
	for k, s := range p.parts {
		weights[k] = s.weight
	}
	return weights
}

func (p *population) diedBy(day int) bool {
	return slices.ContainsFunc(p.parts, func(s stratum) bool { return 0 <= s.FirstDeath && s.FirstDeath <= day })
}

func (p *population) longest() int {
	longest := -1
	for _, s := range p.parts {
		longest = max(longest, s.Last)
	}
	return longest
}

// whyNone returns why no day has an estimate, or "".
func (p *population) whyNone() string {
	switch {
	case !slices.ContainsFunc(p.parts, func(s stratum) bool { return len(s.subjects) > 0 }):
		return "no cases"
	case p.longest() < 0:
		return "nobody is at risk in the follow-up that counts"
	case !p.diedBy(maxDays):
		return "no deaths"
	}
	return ""
}

// whyBlank returns why a day has no estimate, or "".
func (p *population) whyBlank(day int) string {
	if reason := p.whyNone(); reason != "" {
		return reason
	}
	if day > p.possible {
		return pastFollowUp(p.longest())
	}
	for k, s := range p.parts {
		switch reason := s.whyBlank(day); {
		case reason == "" || p.lender(k, day) != nil:
		case s.name != "":
			return "ages " + s.name + ": " + reason
		default:
			return reason
		}
	}
	return ""
}

func (s stratum) whyBlank(day int) string {
	switch {
	case !s.Covers(day):
		return s.whyEnded()
	case day >= s.Last && !s.reallyDiedOut():
		return fmt.Sprintf("too few are followed this far: the last at risk died on day %d, after the others were censored", s.Last)
	}
	return ""
}

// reallyDiedOut tells a group that has died out from one whose last at risk died after many were censored.
// An age group is only a part of an estimate, whose interval allows for it, so it may presume up to a tenth of the whole.
func (s stratum) reallyDiedOut() bool {
	return s.Presumed <= estimate.MostPresumed || s.name != "" && s.weight*s.Presumed <= mostUnknown
}

func (s stratum) whyEnded() string {
	switch longest := survival.LongestFollowUp(s.subjects); {
	case longest < 0:
		return "no cases"
	case s.End > longest:
		return pastFollowUp(longest)
	}
	return fmt.Sprintf("nobody is at risk in the period on day %d", s.End)
}

// row returns the weighted sum of the parts' values on a day that is not blank.
func (p *population) row(measure string, day int, values []estimate.Limited) Row {
	row := valueRow(p.name, measure, day, estimate.Sum(values, p.weights()))
	switch {
	case !p.diedBy(day):
		row = row.WithoutInterval(noDeathsYet)
	case math.IsNaN(row.SE):
		row = row.WithoutInterval("a single case has no standard error")
	case row.SE == 0 && slices.ContainsFunc(p.parts, func(s stratum) bool { return s.DiedOut && day >= s.Last }):
		row.SE, row.Reason = math.NaN(), "all those at risk died, so no standard error"
	}
	if names := p.ranOutBy(day); len(names) > 0 {
		row.caution(fmt.Sprintf("ages %s: not followed this far, so continued at the hazard of the nearest ages", strings.Join(names, ", ")))
	}
	if p.caution != "" {
		row.caution(p.caution)
	}
	return row
}

// noteSparseAges notes an age group that has died out, and what to do where one makes a standardised estimate blank.
func (p *population) noteSparseAges(report *Report, days []int) {
	counted := func(day int) bool {
		return p.whyBlank(day) == "" && slices.ContainsFunc(p.parts, func(s stratum) bool { return s.name != "" && s.DiedOut && s.Last <= day })
	}
	if slices.ContainsFunc(days, counted) {
		report.Notef("where the last of an age group to be at risk has died, the group's survival counts as 0 from then on")
	}
	if slices.ContainsFunc(days, func(day int) bool { return day <= p.longest() && strings.HasPrefix(p.whyBlank(day), "ages ") }) {
		report.Notef("a standardised estimate needs cases in every age group, followed to the day: add --brenner, or give wider groups, as in --standardise 15:0.42,65:0.29,75:0.29")
	}
}
