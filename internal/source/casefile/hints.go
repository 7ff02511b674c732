package casefile

import (
	"fmt"
	"slices"
	"strings"

	"monitord/registry"
)

// weighHints notes where a cause of death, a second status or the like contradicts a row.
func (p *parser) weighHints(cells []string, row *Row) {
	for k, i := range p.deathHints {
		text, column := cellAt(cells, i), &p.vital.hinted[k]
		if text == "" || p.missing.has(text) {
			continue
		}
		switch said := p.hintOf(text); {
		case row.Status == Alive && (said == saysDead || said == saysSomething && !column.worded) && !slices.Contains(p.datedEither(cells), i):
			column.living.Add("", row.Line)
		case row.Status == Dead && said == saysAlive && column.worded:
			column.dead.Add("", row.Line)
		}
	}
}

type hint uint8

const (
	saysLittle hint = iota
	saysSomething
	saysDead
	saysAlive
)

func (p *parser) hintOf(text string) hint {
	said, known := p.hints[text]
	if known {
		return said
	}
	switch status := PlainStatus(text); {
	case status == "dead":
		said = saysDead
	case status == "alive" && registry.Fold(text) != "censored":
		said = saysAlive
	case status == "" && !saysNothing(text):
		said = saysSomething
	}
	if len(p.hints) < maxShared {
		p.hints[strings.Clone(text)] = said
	}
	return said
}

// hintWarnings leaves out a column that most of the living have filled in, since that is its code for no death.
func (p *parser) hintWarnings() (warnings []string) {
	for k, column := range p.vital.hinted {
		header := p.header[p.deathHints[k]]
		if column.worded || 2*column.living.Total() <= p.vital.living {
			warnings = slices.Concat(warnings, column.living.Labelled(
				fmt.Sprintf("the patient is read as alive, but column %q speaks of a death; give its date, or correct that column", header)))
		}
		warnings = slices.Concat(warnings, column.dead.Labelled(fmt.Sprintf("the patient is read as dead, but column %q says alive; correct one", header)))
	}
	return warnings
}
