package episode

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"monitord/cusum"
	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
	"monitord/internal/stats/estimate"
	"monitord/internal/stats/survival"
	"monitord/lifetable"
	"monitord/registry"
)

const caveat = "This episode was selected because it is extreme, so its figures overstate the true change, " +
	"and their intervals are too sure. They show where to look; they do not test whether anything changed."

// comparer is one run of Compare.
type comparer struct {
	monitor *monitor.Monitor
	table   *lifetable.Table
	models  monitor.Versions
}

// followed is a unit's follow-up within a period.
type followed struct {
	Period
	// scored are the cases at risk that the model can score, and excess is each one's.
	scored   []registry.Case
	excess   []survival.Excess
	unscored bool
}

// Compare sets the episode of a signal, Since to Until, beside the baseline period of its unit.
// The cases are the monitor's baseline and charted cases, of all units, and the scale is that of the signal's chart.
func Compare(ctx context.Context, cases []registry.Case, m *monitor.Monitor, table *lifetable.Table, models monitor.Versions,
	s *snapshot.Signal, scale cusum.Scale,
) (*Comparison, error) {
	if models == nil {
		return nil, errors.New("the baseline has not been fitted yet")
	}
	episode := survival.Window{From: s.Since, To: max(s.Date, s.Until)}
	before, charted := unitCases(cases, m, s.Unit, episode.To)
	c := &comparer{m, table, models}
	then, err := c.follow(ctx, before, survival.Window{From: baselineStart(m, cases), To: m.Start - 1}, nil)
	if err != nil {
		return nil, err
	}
	now, err := c.follow(ctx, charted, episode, scale)
	if err != nil {
		return nil, err
	}
	result := &Comparison{
		Caveat: caveat, Against: s.Against, FollowUp: m.FollowUp, Episode: now.Period, Baseline: then.Period,
		Groups: []Breakdown{}, Mix: []MixShift{}, Notes: []string{},
	}
	diagnosed := slices.DeleteFunc(charted, func(c registry.Case) bool { return c.Diagnosis < episode.From })
	for _, attribute := range c.attributes(before, diagnosed, now.scored) {
		if now.Excess != nil && !attribute.numeric {
			result.Groups = append(result.Groups, breakdown(attribute.name, now))
		}
		if min(len(before), len(diagnosed)) >= fewest {
			result.Mix = append(result.Mix, mixShift(attribute, before, diagnosed))
		}
	}
	result.explain(m, now)
	return result, nil
}

func (r *Comparison) explain(m *monitor.Monitor, episode *followed) {
	if m.Outcome == monitor.OutcomeProgression {
		r.Notes = append(r.Notes, "This monitor charts progression: read progressions for deaths, and time without progression for survival and life-years. A death only ends follow-up.")
	}
	if m.Renews() || r.Against.Relative() {
		r.Notes = append(r.Notes, "The baseline period is the time before monitoring began. The two periods also differ by all that has changed in the whole registry since then.")
	}
	if episode.unscored {
		r.Notes = append(r.Notes, "Some cases cannot be scored by the baseline model. As in the chart, they are left out of the deaths and the curves; the case mix includes them.")
	}
	if len(r.Mix) == 0 {
		r.Notes = append(r.Notes, "The case mix is not compared: fewer than five cases were diagnosed in the episode or in the baseline period.")
	}
}

// unitCases returns a unit's baseline cases, followed to the day before start, and its charted cases, followed to a day.
func unitCases(cases []registry.Case, m *monitor.Monitor, unit string, until registry.Date) (before, charted []registry.Case) {
	unit = registry.Fold(unit)
	for i := range cases {
		switch c := &cases[i]; {
		case c.Conflict != "" || unit != snapshot.AllUnits && registry.Fold(m.UnitOf(c)) != unit:
		case c.Diagnosis >= m.Start && c.Diagnosis <= until:
			charted = append(charted, c.FollowedTo(until))
		case c.Diagnosis >= m.Baseline.From && c.Diagnosis <= min(m.Baseline.To, m.Start-1):
			before = append(before, c.FollowedTo(m.Start-1))
		}
	}
	return before, charted
}

// baselineStart is baseline.from, or else 1 January before the first diagnosis, so as to give away nobody's date.
func baselineStart(m *monitor.Monitor, cases []registry.Case) registry.Date {
	first := m.Start - 1
	for i := range cases {
		first = min(first, cases[i].Diagnosis)
	}
	return cmp.Or(m.Baseline.From, registry.NewDate(first.Year(), 1, 1))
}

func (c *comparer) follow(ctx context.Context, cases []registry.Case, window survival.Window, scale cusum.Scale) (*followed, error) {
	f := &followed{Period: Period{From: window.From, To: window.To, Survival: []CurvePoint{}}}
	expectation := &survival.Expectation{FollowUp: c.monitor.FollowUp}
	if len(scale) > 0 {
		expectation.Scale = scale.On
	}
	var subjects []survival.Subject
	var total survival.Excess
	var rates []float64
	for i := range cases {
		if i%4096 == 0 && ctx.Err() != nil {
			return nil, ctx.Err()
		}
		var excess survival.Excess
		subject, err := survival.NewSubject(&cases[i], c.table)
		if err == nil {
			model := c.models.On(cases[i].Diagnosis).Model
			expectation.Bands = model.Bands
			rates, err = model.Rates(&cases[i], rates)
		}
		if err == nil {
			excess, err = expectation.Compare(&subject, rates, window)
		}
		f.unscored = f.unscored || err != nil && cases[i].Exit >= window.From
		if excess.Cases > 0 {
			f.scored, f.excess, subjects = append(f.scored, cases[i]), append(f.excess, excess), append(subjects, subject)
			total.Add(excess)
		}
	}
	if total.Cases < fewest {
		f.Reason = "Fewer than five cases were at risk."
		return f, nil
	}
	f.Cases, f.Excess = total.Cases, newExcess(total)
	return f, f.drawSurvival(subjects, window, int(c.monitor.FollowUp*registry.DaysPerYear))
}

// drawSurvival sets the period estimate, at about monthly steps.
func (p *Period) drawSurvival(subjects []survival.Subject, window survival.Window, horizon int) error {
	const step = 30
	curve, err := survival.Estimator{Method: survival.PoharPerme, Window: window}.Curve(subjects, horizon)
	if end := slices.IndexFunc(curve, func(p survival.Point) bool { return p.AtRisk < fewest || p.Estimate == 0 }); end >= 0 {
		curve = curve[:end]
	}
	if len(curve) <= min(step, horizon) {
		p.Reason = "There is no survival curve: fewer than five cases were at risk in their first month."
		return err
	}
	for day, point := range curve {
		if day%step == 0 || day == horizon {
			lower, upper := survival.LogInterval(point.Estimate, point.SE)
			p.Survival = append(p.Survival, CurvePoint{day, point.Estimate, lower, upper})
		}
	}
	return err
}

// newExcess adds the intervals: the exact Poisson one for the deaths, and a normal one for the years.
func newExcess(e survival.Excess) *Excess {
	deaths, expected := float64(e.Deaths), e.ExpectedPopulation+e.ExpectedExcess
	lower, upper := 0.0, distuv.Gamma{Alpha: deaths + 1, Beta: 1}.Quantile(0.975)
	if deaths > 0 {
		lower = distuv.Gamma{Alpha: deaths, Beta: 1}.Quantile(0.025)
	}
	margin := estimate.Z95 * math.Sqrt(e.YearsLostVariance)
	return &Excess{
		Deaths: e.Deaths, ExpectedPopulation: e.ExpectedPopulation, ExpectedExcess: e.ExpectedExcess,
		ExtraDeaths: Interval{deaths - expected, lower - expected, upper - expected},
		YearsLost:   Interval{e.YearsLost, e.YearsLost - margin, e.YearsLost + margin},
	}
}

// attribute is something by which to split the cases. Of a numeric one, only known and unknown are told apart.
type attribute struct {
	name    string
	numeric bool
}

// attributes returns age, sex, stage where the cases have it, and what the model reads.
func (c *comparer) attributes(samples ...[]registry.Case) []attribute {
	const mostLevels = 12
	attributes := []attribute{{name: "age"}, {name: "sex"}}
	for _, name := range append([]string{"stage"}, c.models[0].Model.Variables()...) {
		levels := monitor.NewLevels(name, samples...).Names
		absent := len(levels) == 0 || slices.Equal(levels, []string{monitor.UnknownLevel})
		if !absent && name != c.monitor.Unit && !slices.ContainsFunc(attributes, func(a attribute) bool { return a.name == name }) {
			attributes = append(attributes, attribute{name, len(levels) > mostLevels && !slices.ContainsFunc(levels, isWord)})
		}
	}
	return attributes
}
