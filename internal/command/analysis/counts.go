package analysis

import (
	"cmp"

	"monitord/internal/stats/survival"
	"monitord/registry"
)

// Counts are the patients behind a row.
type Counts struct {
	// Cases are those of the group with follow-up that counts, and Deaths theirs up to the row's day.
	Cases, Deaths int
	// AtRisk are those still followed at the start of the day. A row with no day has none to show.
	AtRisk int
}

// untilExit and untilFirstEvent give the date on which a case leaves those at risk.
func untilExit(c *registry.Case) registry.Date       { return c.Exit }
func untilFirstEvent(c *registry.Case) registry.Date { return cmp.Or(c.Progression, c.Exit) }

// describeRows gives each row its group's levels, and its counts within a window.
func (s *Study) describeRows(r *Report, window survival.Window, until func(*registry.Case) registry.Date) {
	r.By = mapNames(s.By, shownName)
	groups := map[string]*Group{}
	for k := range s.Groups {
		groups[s.Groups[k].Name] = &s.Groups[k]
	}
	type cell struct {
		group string
		day   int
	}
	known := map[cell]Counts{}
	for i := range r.Rows {
		row := &r.Rows[i]
		key, g := cell{row.Group, row.Days}, groups[row.Group]
		if _, ok := known[key]; !ok {
			known[key] = count(g.Cases, window, row.Days, until)
		}
		row.Levels, row.Counts = g.Levels, known[key]
	}
}

func count(cases []registry.Case, window survival.Window, day int, until func(*registry.Case) registry.Date) (n Counts) {
	for i := range cases {
		c := &cases[i]
		first, last := window.Days(c.Diagnosis, c.Exit)
		if first > last {
			continue
		}
		n.Cases++
		if c.Dead && c.Exit <= window.To && (day == NoDays || last <= day) {
			n.Deaths++
		}
		if first <= day && day <= min(last, int(until(c)-c.Diagnosis)) {
			n.AtRisk++
		}
	}
	return n
}
