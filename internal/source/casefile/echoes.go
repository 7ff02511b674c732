package casefile

import (
	"fmt"
	"slices"
	"strings"

	"monitord/internal/source/findings"
	"monitord/internal/source/words"
)

// echo watches a column that may repeat the status under any name: with the
// date of death, a word for dead, or a code that nearly all the dead share.
type echo struct {
	column int
	// dates counts the living who have a date, and the dead whose date is their last or stands under a header of death.
	dates mark
	// ofDeath is set where the header speaks of a death. Then later lists the dead whose date is after their last.
	ofDeath bool
	later   findings.List
	codes   []mark
}

type mark struct {
	text   string
	dead   int64
	living findings.List
}

const (
	maxEchoCodes = 12
	// echoTrial is the number of deaths after which a column that tells nothing of them is no longer watched.
	echoTrial = 200
)

func (p *parser) watchEchoes(cells []string, row *Row) {
	if row.Status == Lost || p.streaming {
		return
	}
	e := &p.vital
	for k := 0; k < len(e.echoes); k++ {
		switch m, watched := p.markOf(&e.echoes[k], cells, row); {
		case !watched:
			e.echoes = slices.Delete(e.echoes, k, k+1)
			k--
		case m == nil:
		case row.Status == Dead:
			m.dead++
		default:
			m.living.Add("", row.Line)
		}
	}
	if row.Status != Dead {
		return
	}
	if e.counted++; e.counted == echoTrial {
		e.echoes = slices.DeleteFunc(e.echoes, func(c echo) bool { return p.marksOfDeath(&c, echoTrial/2) == nil })
	}
}

// markOf returns where a row counts, or nil. It returns false for a column with too many values to be a status.
func (p *parser) markOf(c *echo, cells []string, row *Row) (*mark, bool) {
	text := cellAt(cells, c.column)
	if text == "" || p.missing.has(text) {
		return nil, true
	}
	if i := slices.IndexFunc(c.codes, func(m mark) bool { return m.text == text }); i >= 0 {
		return &c.codes[i], true
	}
	if row.Status == Dead && text == p.text(cells, lastDate) {
		return &c.dates, true
	}
	if date := roughDate(text); len(text) >= len("CCYYMMDD") && date.Year() > 1900 && date != 0 && date <= p.today {
		if row.Status == Dead && !c.ofDeath {
			return nil, true
		}
		if row.Status == Dead && date > row.Last+monthSlack {
			c.later.Add("", row.Line)
		}
		return &c.dates, 2*c.dates.living.Total() <= p.vital.living+echoTrial
	}
	c.codes = append(c.codes, mark{text: strings.Clone(text)})
	return &c.codes[len(c.codes)-1], len(c.codes) <= maxEchoCodes
}

// marksOfDeath returns the values that stand for a death in a column, if enough of the dead have them.
func (p *parser) marksOfDeath(c *echo, enough int64) (marks []*mark) {
	if c.dates.dead >= enough {
		return []*mark{&c.dates}
	}
	named, dead := (words.Death + " vital* vit os").In(p.header[c.column]), int64(0)
	for i := range c.codes {
		if m := &c.codes[i]; p.hintOf(m.text) == saysDead || named && m.dead >= enough {
			marks, dead = append(marks, m), dead+m.dead
		}
	}
	if dead < enough {
		return nil
	}
	return marks
}

// echoWarnings names the living who have what nine in ten of the dead have, and most of the living lack.
func (p *parser) echoWarnings(reported []int) (warnings []string) {
	for k := range p.vital.echoes {
		c := &p.vital.echoes[k]
		for _, m := range p.marksOfDeath(c, max(fewRows, p.vital.counted*9/10)) {
			if slices.Contains(reported, c.column) || 2*m.living.Total() > p.vital.living {
				continue
			}
			text := speaksOfDeath(p.header[c.column])
			if m == &c.dates {
				text = fmt.Sprintf("the patient is read as alive, but has a date in column %q, where the dead have their day of death; "+
					"give it as death_date in input.columns or, if it is something else, under another name", p.header[c.column])
			}
			warnings = append(warnings, m.living.Labelled(text)...)
		}
		if 4*c.later.Total() > p.vital.counted && !p.vital.asOftenAlive(c.dates.living.Total(), c.dates.dead) && !p.has(deathDate) && len(p.deathDates) == 0 {
			warnings = append(warnings, c.later.Labelled(p.putsDeathLater(p.header[c.column]))...)
		}
	}
	return warnings
}
