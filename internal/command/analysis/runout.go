package analysis

import (
	"monitord/internal/stats/survival"
)

const (
	// mostUnknown is the largest share of a standardised estimate that may rest on patients whose fate was not seen.
	mostUnknown = 0.1
	// fewestLending is how many cases an age group borrows a hazard from, if there are so many.
	fewestLending = 50
)

// ranOut reports an age group whose last patient was censored before a day.
func (s stratum) ranOut(day int) bool {
	return s.name != "" && !s.Covers(day) && s.Last >= 0 && s.Last < s.End
}

// lender returns the nearest ages that are followed to a day, pooled, for a part that ran out before it.
// It is nil if there are none, or if too much of the standard was left alive in the parts that ran out.
func (p *population) lender(part, day int) *stratum {
	if !p.parts[part].ranOut(day) {
		return nil
	}
	unknown := 0.0
	for _, s := range p.parts {
		if s.ranOut(day) {
			unknown += s.weight * s.Left
		}
	}
	if unknown > mostUnknown {
		return nil
	}
	for distance := 1; distance < len(p.parts); distance++ {
		pool := p.pool(max(0, part-distance), min(len(p.parts), part+distance+1))
		enough := len(pool.subjects) >= fewestLending || distance == len(p.parts)-1
		if enough && pool.whyBlank(day) == "" {
			return pool
		}
	}
	return nil
}

// pool returns the parts from one up to another as one.
func (p *population) pool(from, to int) *stratum {
	key := [2]int{from, to}
	if p.pools[key] == nil {
		var subjects []survival.Subject
		for _, s := range p.parts[from:to] {
			subjects = append(subjects, s.subjects...)
		}
		p.pools[key] = &stratum{"", 1, subjects, p.window.Reach(subjects)}
	}
	return p.pools[key]
}

// ranOutBy names the age groups that borrow a hazard on a day that is not blank.
func (p *population) ranOutBy(day int) (names []string) {
	for _, s := range p.parts {
		if s.ranOut(day) {
			names = append(names, s.name)
		}
	}
	return names
}
