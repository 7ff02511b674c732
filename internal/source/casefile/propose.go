package casefile

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"monitord/internal/source/table"
	"monitord/internal/source/words"
	"monitord/registry"
)

// Proposal is a first guess at how to read a file, for a person to confirm.
type Proposal struct {
	// Preset is the standard whose headers the file has, or "".
	Preset string
	// Guessed pairs standard columns with the headers that they seem to have, and Missing lists those not found.
	Guessed [][2]string
	Missing []string
	// Status and Sex list the file's codes by their meaning, with "" for those that nothing explains.
	Status, Sex map[string][]string
	// Others are the remaining columns, and Displaced those of them that have a standard name but other content.
	Others    []Profile
	Displaced []string
	// DateDoubt is why the dates need input.date_format, or "".
	DateDoubt string
}

// SpeaksOfDeath reports whether the column's name does.
func (p *Profile) SpeaksOfDeath() bool { return words.Death.In(p.Header) || namesDeathDate(p.Header) }

// Propose reads a file that has no settings yet.
func Propose(ctx context.Context, f *table.File, s Settings, today registry.Date) (*Proposal, error) {
	h, err := findHeading(ctx, f, &s)
	if err != nil {
		return nil, err
	}
	s.Preset = cmp.Or(s.Preset, impliedPreset(f), h.likelyPreset())
	h.layout = newLayout(h.header, &s)
	profiles, err := profile(ctx, f, h, &s)
	if err != nil {
		return nil, err
	}
	named := *h.layout
	g := &guesser{layout: h.layout, profiles: profiles}
	g.guess()
	p := &Proposal{Preset: s.Preset, Status: g.statusCodes(s.meanings("status")), Sex: g.sexCodes(s.meanings("sex"))}
	p.compare(g, &named)
	for _, f := range h.missing(&s) {
		p.Missing = append(p.Missing, f.String())
	}
	for i, column := range profiles {
		if squash(column.Header) != "" && g.isFree(i) {
			p.Others = append(p.Others, column)
		}
	}
	if len(p.Missing) == 0 {
		p.DateDoubt = dateDoubt(ctx, f, p.Provisional(s), today)
	}
	return p, nil
}

// compare lists where the guesses differ from what the headers alone give.
func (p *Proposal) compare(g *guesser, named *layout) {
	for f := range fieldCount {
		if g.has(f) && g.index[f] != named.index[f] {
			p.Guessed = append(p.Guessed, [2]string{f.String(), g.nameOf(f)})
		}
		if named.has(f) && g.isFree(named.index[f]) {
			p.Displaced = append(p.Displaced, g.header[named.index[f]])
		}
	}
	for _, d := range []durationColumn{g.survival, g.ageInDays} {
		if d.found() && d != named.survival && d != named.ageInDays {
			p.Guessed = append(p.Guessed, [2]string{d.name, g.header[d.index]})
		}
	}
}

// Provisional adds the proposal to settings, and answers its open questions anyhow, so that the rows can be looked at.
func (p *Proposal) Provisional(s Settings) Settings {
	s.Preset, s.Columns, s.Ignore = p.Preset, map[string]string{}, slices.Concat(s.Ignore, p.Displaced)
	for _, pair := range p.Guessed {
		s.Columns[pair[0]] = pair[1]
	}
	s.Values = map[string]map[string][]string{
		"status": {"alive": p.Status["alive"], "dead": p.Status["dead"], "lost": slices.Concat(p.Status["lost"], p.Status[""])},
		"sex":    {"female": p.Sex["female"], "male": slices.Concat(p.Sex["male"], p.Sex[""])},
	}
	if p.DateDoubt != "" {
		s.DateFormat = "DD/MM/YY"
	}
	return s
}

func dateDoubt(ctx context.Context, f *table.File, s Settings, today registry.Date) string {
	r, err := Open(ctx, f, s, today)
	if doubt := (dateDoubtError{}); errors.As(err, &doubt) {
		return doubt.Error()
	}
	if err == nil && 2*r.parser.dates.evidence.shortYears > r.Rows {
		return "years have two digits; export four, or accept the rule for centuries by giving the pattern, as in DD/MM/YY"
	}
	return ""
}

// dateDoubtError is a question that input.date_format answers.
type dateDoubtError struct{ error }
