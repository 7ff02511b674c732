package estimate

import (
	"cmp"
	"math"
	"slices"
)

// censoringChiSquared is that of p = 0.001 on one degree of freedom.
const censoringChiSquared = 10.83

// Exit is the end of one patient's follow-up.
type Exit struct {
	Day      int
	Censored bool
}

// Censoring divides patients into groups within which censoring does not depend on the covariates.
type Censoring struct {
	// Groups hold rows of the design, each in order of exit, latest first.
	Groups [][]int
	// Terms are those by which the groups were formed.
	// Unresolved are those on which censoring still depends, in a group too small to divide.
	Terms, Unresolved []string

	design *Design
	exits  []Exit
	least  int
}

// Censoring splits the patients in two by the term on which their censoring depends most, and so on within each half,
// for as long as a log-rank test gives p < 0.001. A group has at least ten patients, and a hundredth of all.
func (d *Design) Censoring(exits []Exit) *Censoring {
	c := &Censoring{design: d, exits: exits, least: max(10, len(exits)/100)}
	everyone := make([]int, len(exits))
	for i := range everyone {
		everyone[i] = i
	}
	slices.SortFunc(everyone, func(i, j int) int { return cmp.Or(exits[j].Day-exits[i].Day, i-j) })
	c.divide(everyone)
	return c
}

func (c *Censoring) divide(members []int) {
	statistics := c.logRanks(members)
	for len(statistics) > 0 && slices.Max(statistics) > censoringChiSquared {
		j := slices.Index(statistics, slices.Max(statistics))
		if low, high := c.halves(members, j); min(len(low), len(high)) >= c.least {
			c.Terms = appendNew(c.Terms, c.design.Terms[j])
			c.divide(low)
			c.divide(high)
			return
		}
		statistics[j] = -1
	}
	for j, statistic := range statistics {
		if statistic < 0 {
			c.Unresolved = appendNew(c.Unresolved, c.design.Terms[j])
		}
	}
	c.Groups = append(c.Groups, members)
}

func appendNew(names []string, name string) []string {
	if slices.Contains(names, name) {
		return names
	}
	return append(names, name)
}

// logRanks returns, for each term, the chi-squared statistic of a trend in the hazard of censoring.
func (c *Censoring) logRanks(members []int) []float64 {
	type sums struct{ x, squares, score, variance float64 }
	terms, origin := make([]sums, len(c.design.Terms)), c.design.Rows[members[0]]
	for k := 0; k < len(members); {
		censored := 0.0
		for day := c.exits[members[k]].Day; k < len(members) && c.exits[members[k]].Day == day; k++ {
			isCensored := 0.0
			if c.exits[members[k]].Censored {
				isCensored = 1
			}
			censored += isCensored
			for j, value := range c.design.Rows[members[k]] {
				x := value - origin[j] // exactly 0 where the term is constant
				terms[j].x += x
				terms[j].squares += x * x
				terms[j].score += isCensored * x
			}
		}
		atRisk := float64(k)
		for j := range terms {
			mean := terms[j].x / atRisk
			terms[j].score -= censored * mean
			terms[j].variance += censored * (atRisk - censored) / max(atRisk-1, 1) * (terms[j].squares/atRisk - mean*mean)
		}
	}
	statistics := make([]float64, len(terms))
	for j, t := range terms {
		if t.variance > 1e-9 {
			statistics[j] = t.score * t.score / t.variance
		}
	}
	return statistics
}

// halves cuts the members as near the median of a term as its ties allow.
func (c *Censoring) halves(members []int, term int) (low, high []int) {
	values := make([]float64, len(members))
	for k, i := range members {
		values[k] = c.design.Rows[i][term]
	}
	slices.Sort(values)
	median := values[len(values)/2]
	below, _ := slices.BinarySearch(values, median)
	above := 0
	for above < len(values) && values[len(values)-1-above] > median {
		above++
	}
	for _, i := range members {
		if x := c.design.Rows[i][term]; x < median || x == median && below < above {
			low = append(low, i)
		} else {
			high = append(high, i)
		}
	}
	return low, high
}

// Followed returns how many of a group would be followed to a day if none had an event:
// their number times the Kaplan–Meier chance of not being censored before it.
func (c *Censoring) Followed(group []int, day int) float64 {
	followed := float64(len(group))
	for k := len(group) - 1; k >= 0 && c.exits[group[k]].Day < day; k-- {
		if c.exits[group[k]].Censored {
			followed *= float64(k) / float64(k+1)
		}
	}
	return followed
}

// GroupLike returns the group of the patient who is nearest to a scaled row in the Terms.
func (c *Censoring) GroupLike(row []float64) (like []int) {
	var terms []int
	for _, term := range c.Terms {
		terms = append(terms, slices.Index(c.design.Terms, term))
	}
	nearest := math.Inf(1)
	for _, group := range c.Groups {
		for _, i := range group {
			distance := 0.0
			for _, j := range terms {
				distance += math.Abs(row[j] - c.design.Rows[i][j])
			}
			if distance < nearest {
				nearest, like = distance, group
			}
		}
	}
	return like
}
