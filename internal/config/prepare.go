package config

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"monitord/internal/monitor"
	"monitord/registry"
)

// maxYears bounds follow-up and horizons, and so catches most that were given in days or months.
const maxYears = 50

func (s section) monitor(m *monitor.Monitor, names map[string]bool) {
	s.name(&m.Name, names)
	m.Unit = registry.FoldName(m.Unit)
	s.choice("outcome", &m.Outcome, monitor.OutcomeDeath, monitor.OutcomeProgression)
	s.choice("after_signal", &m.AfterSignal, afterSignal...)
	s.require(m.FollowUp > 0 && m.FollowUp <= maxYears, "follow_up",
		fmt.Sprintf("give the years for which each case is followed, above 0 and at most %d, such as 3", maxYears))
	s.require(m.Start != 0, "start", "give the first day of the charts, such as 2020-01-01")
	s.require(len(m.LifeTable) > 0 || m.Outcome == monitor.OutcomeProgression, "life_table", "name the file of population death rates")
	for i := range m.LifeTable {
		s.item("life_table", i).lifeTable(&m.LifeTable[i])
	}
	s.in("select").criteria(m.Select)
	if m.Start != 0 && m.FollowUp > 0 && m.FollowUp <= maxYears {
		s.in("baseline").baseline(m)
	}
	s.require(len(m.Charts) > 0, "charts", "list at least one chart, or remove the key for the default two")
	chartNames := map[string]bool{}
	for i := range m.Charts {
		s.item("charts", i).chart(&m.Charts[i], m.AfterSignal, chartNames)
	}
	for i, c := range m.Charts {
		s.item("charts", i).require(m.Unit != "" || !c.Against.Relative(), "against",
			"compares each unit with the others; name the attribute that holds the hospital in `unit`, or use against: baseline")
	}
	s.in("threshold").threshold(&m.Threshold)
}

var afterSignal = []string{"continue", "reset", "half"}

// name checks a name, which goes into file names, labels and URLs.
func (s section) name(name *string, taken map[string]bool) {
	*name = strings.TrimSpace(*name)
	awkward := func(r rune) bool { return unicode.IsControl(r) || r == '/' || r == '\\' }
	switch {
	case *name == "":
		s.problem("name", "is missing; give a short name")
	case strings.ContainsFunc(*name, awkward) || strings.HasPrefix(*name, "."):
		s.problem("name", "goes into file names, so leave out slashes and a leading dot")
	case taken[registry.Fold(*name)]:
		s.problem("name", fmt.Sprintf("%q is used twice; give each its own name", *name))
	}
	taken[registry.Fold(*name)] = true
}

func (s section) choice(key string, value *string, choices ...string) bool {
	*value = registry.Fold(*value)
	valid := slices.Contains(choices, *value)
	s.require(valid, key, fmt.Sprintf("%q is not known; use one of %s", *value, strings.Join(choices, ", ")))
	return valid
}

func (s section) criteria(criteria monitor.Select) {
	for i := range criteria {
		k := &criteria[i]
		place := s.in(k.Name)
		problems := k.Normalize()
		listed := len(k.Listed())
		place.require(listed > 0 || k.Min != nil || k.Max != nil, "", "is empty; list values, or give in, prefix, not, min or max")
		place.require(k.Name != "age" || listed == 0, "", "takes bounds in completed years, as in {min: 15, max: 99}")
		place.require(k.Min == nil || k.Max == nil || *k.Min <= *k.Max, "min", "is above max; swap them")
		for _, problem := range problems {
			place.problem("", problem)
		}
	}
	slices.SortFunc(criteria, func(a, b monitor.Criterion) int { return strings.Compare(a.Name, b.Name) })
}

func (s section) lifeTable(f *monitor.LifeTableFile) {
	if f.File == "" {
		s.problem("file", "is missing; name the file of population death rates")
		return
	}
	key := ""
	if s.has("file") {
		key = "file"
	}
	f.File = s.file(key, f.File)
	s.relay(f.Validate())
}

func (s section) baseline(m *monitor.Monitor) {
	b := &m.Baseline
	if b.To == 0 {
		b.To = m.Start - 1
	}
	s.require(b.To < m.Start, "to", fmt.Sprintf("must be before start (%s), or the charts would be compared with themselves", m.Start))
	s.require(b.From <= b.To, "from", fmt.Sprintf("must not be after the baseline's last day (%s); move it back", b.To))
	s.renewal(m)
	if b.File != "" {
		b.File = s.file("file", b.File)
	}
	if !s.choice("method", &b.Method, "piecewise", "em", "poisson", "binomial") {
		return
	}
	if s.has("bands") {
		if problem := bandsProblem(b.Bands, m.FollowUp); problem != "" {
			s.problem("bands", problem)
			return
		}
		// Nobody is followed in the bands beyond.
		b.Bands = append(slices.DeleteFunc(b.Bands, func(edge float64) bool { return edge >= m.FollowUp }), m.FollowUp)
	}
	s.relay(m.Spec().Validate())
}

func (s section) renewal(m *monitor.Monitor) {
	b := &m.Baseline
	s.choice("renew", &b.Renew, monitor.RenewNever, monitor.RenewYearly)
	if !m.Renews() {
		s.require(!s.has("years"), "years", "is the window of a renewed model; add renew: yearly, or use from and to")
		s.require(!s.has("pins"), "pins", "pins the models of later years; add renew: yearly, or use file")
		return
	}
	followUp := int(math.Ceil(m.FollowUp))
	if !s.has("years") {
		b.Years = max(5, followUp+2)
	}
	s.require(b.Years >= followUp && b.Years <= 2*maxYears, "years",
		fmt.Sprintf("must be from %d, or nobody in a model's window is followed to the end of follow_up, to %d", followUp, 2*maxYears))
	b.From = max(b.From, registry.DateOf((b.To+1).Time().AddDate(-b.Years, 0, 0)))
	for year, path := range b.Pins {
		key := joinKey("pins", strconv.Itoa(year))
		s.require(year > m.Start.Year(), key, fmt.Sprintf("must be a year after %d; baseline.file pins the first model", m.Start.Year()))
		b.Pins[year] = s.file(key, path)
	}
}

// relay reports each line of another package's error at the key with which it begins.
func (s section) relay(err error) {
	if err == nil {
		return
	}
	for message := range strings.SplitSeq(err.Error(), "\n") {
		word, _, _ := strings.Cut(message, " ")
		key := ""
		for _, candidate := range []string{word, word + "s"} {
			if s.has(candidate) {
				key = candidate
			}
		}
		s.problem(key, message)
	}
}

func bandsProblem(bands []float64, followUp float64) string {
	for i := 1; i < len(bands); i++ {
		if bands[i] <= bands[i-1] {
			return fmt.Sprintf("must increase, but %g comes after %g; put the edges in order, with decimal points", bands[i], bands[i-1])
		}
	}
	switch {
	case len(bands) == 0 || bands[0] != 0:
		return "must start at 0; add it as the first edge"
	case bands[len(bands)-1] < followUp:
		return fmt.Sprintf("must reach follow_up; add %g as the last edge", followUp)
	}
	return ""
}

func (s section) chart(c *monitor.Chart, monitorAfterSignal string, names map[string]bool) {
	s.name(&c.Name, names)
	given := slices.DeleteFunc([]string{"rho", "add", "accelerate"}, func(key string) bool { return !s.has(key) })
	s.require(len(given) == 1 || !s.has(""), "", "needs exactly one of rho, add and accelerate, as in {name: worse, rho: 1.25}")
	const ratio = "must be above 0 and not 1, which is no change; use 1.25 to look for more deaths, or 0.8 for fewer"
	s.require(!s.has("rho") || c.Rho > 0 && c.Rho != 1, "rho", ratio)
	s.require(!s.has("accelerate") || c.Accelerate > 0 && c.Accelerate != 1, "accelerate", ratio)
	s.require(!s.has("add") || c.Add != 0, "add", "must not be 0, which is no change; use 0.01 for one more death per 100 person-years")
	s.require(!s.has("limit") || c.Limit > 0, "limit", "must be above 0; remove it to have the limits simulated")
	s.require(c.HeadStart >= 0 && c.HeadStart < 1, "head_start", "must be a share of the alarm limit, from 0 to below 1, such as 0.5")
	against := cmp.Or(string(c.Against), string(monitor.AgainstBaseline))
	s.choice("against", &against, string(monitor.AgainstBaseline), string(monitor.AgainstPeers), string(monitor.AgainstOwn))
	c.Against = monitor.Against(against)
	if s.has("after_signal") {
		s.choice("after_signal", &c.AfterSignal, afterSignal...)
	} else {
		c.AfterSignal = monitorAfterSignal
	}
}

func (s section) threshold(t *monitor.Threshold) {
	const chance = "must be a probability between 0 and 1, such as 0.05"
	s.require(t.Warning > 0 && t.Warning < 1, "warning", chance)
	s.require(t.Alarm > 0 && t.Alarm < 1, "alarm", chance)
	s.require(t.Alarm <= t.Warning || t.Alarm >= 1 || t.Warning <= 0, "alarm",
		fmt.Sprintf("must not be likelier than warning (%g); lower it, or raise warning", t.Warning))
	s.require(t.Horizon > 0 && t.Horizon <= maxYears, "horizon", fmt.Sprintf("must be in years, above 0 and at most %d, such as 5", maxYears))
	s.require(t.Spread == nil || *t.Spread >= 0 && *t.Spread <= 0.5, "spread",
		"must be the standard deviation of the units' log ratios, from 0 to 0.5, such as 0.1")
	s.require(t.Runs >= 100 && t.Runs <= 100_000_000, "runs", "must be from 100 to 100000000; 10000 suits most uses")
}
