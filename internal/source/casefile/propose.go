package casefile

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strings"

	"monitord/internal/source/table"
	"monitord/registry"
)

// MaxLevels is the most different values that are kept of a column.
const MaxLevels = 200

// Proposal is a first guess at how to read a file, for a person to confirm.
type Proposal struct {
	// Guessed pairs standard columns with the headers that they seem to have, and Missing lists those not found.
	Guessed [][2]string
	Missing []string
	// Status and Sex list the file's codes by their meaning, with "" for those that are not plain words.
	Status, Sex map[string][]string
	// Others are the remaining columns.
	Others []Profile
	// DateDoubt is why the dates need input.date_format, or "".
	DateDoubt string
}

// Profile is what a column holds.
type Profile struct {
	Header string
	// Levels counts each value, up to one more than MaxLevels of them.
	Levels map[string]int
	// filled counts the cells of the sample, and dates holds those that are dates, roughly.
	filled int
	dates  []registry.Date
}

// IsDate reports whether most of the column is dates.
func (p *Profile) IsDate() bool { return 2*len(p.dates) > p.filled }

// IsIdentifying reports whether nearly every row has its own value.
func (p *Profile) IsIdentifying() bool {
	return len(p.Levels) > MaxLevels || p.filled >= 20 && 10*len(p.Levels) > 9*p.filled
}

// Propose reads a file that has no settings yet.
func Propose(ctx context.Context, f *table.File, s Settings, today registry.Date) (*Proposal, error) {
	h, err := findHeading(ctx, f, &s)
	if err != nil {
		return nil, err
	}
	profiles, err := profile(ctx, f, h, &s)
	if err != nil {
		return nil, err
	}
	p := &Proposal{}
	named := h.index
	h.guessByName()
	h.guessByContent(profiles)
	s.Columns = map[string]string{}
	for f, i := range h.index {
		if i != named[f] {
			p.Guessed, s.Columns[field(f).String()] = append(p.Guessed, [2]string{field(f).String(), h.header[i]}), h.header[i]
		}
	}
	for _, f := range h.missing(&s) {
		p.Missing = append(p.Missing, f.String())
	}
	p.Status, p.Sex = h.codes(profiles, statusField, PlainStatus), h.codes(profiles, sexField, PlainSex)
	for i, column := range profiles {
		if squash(column.Header) != "" && !slices.Contains(h.index[:], i) {
			p.Others = append(p.Others, column)
		}
	}
	if len(p.Missing) == 0 {
		p.DateDoubt = dateDoubt(ctx, f, s, today)
	}
	return p, nil
}

func profile(ctx context.Context, f *table.File, h heading, s *Settings) ([]Profile, error) {
	const sample = 1000
	profiles := make([]Profile, len(h.header))
	for i, header := range h.header {
		profiles[i] = Profile{Header: header, Levels: map[string]int{}}
	}
	p := newParser(h.layout, s, 0)
	rough := dateReader{format: dateFormat{shortYears: true}, style: style{order: dayFirst}}
	err := f.Rows(ctx, h.sheet, func(line int64, cells []string) error {
		if line <= h.line || countNames(cells) > 0 && p.notData(cells) != "" {
			return nil
		}
		for i, cell := range cells[:min(len(cells), len(profiles))] {
			column := &profiles[i]
			if cell == "" || p.missing.has(cell) {
				continue
			}
			if len(column.Levels) <= MaxLevels {
				column.Levels[strings.Clone(cell)]++
			}
			if column.filled < sample {
				column.filled++
				if _, n := splitDate(cell); n == 3 || len(cell) == len("CCYYMMDD") && allDigits(cell) {
					column.addDate(rough.read(cell, birthDate, line))
				}
			}
		}
		return nil
	})
	return profiles, err
}

func (p *Profile) addDate(s spelling) {
	if s.shortYear || firstYear <= s.year && s.year < lastYear {
		p.dates = append(p.dates, registry.NewDate(s.year, min(s.month, 12), 1))
	}
}

func (l *layout) guessByName() {
	for f := range fieldCount {
		if !l.has(f) && (f != ageField || !l.has(birthDate)) {
			l.index[f] = l.guess(f)
		}
	}
}

// guessByContent serves headers in any language: words show sex and status,
// and three columns of dates can only be birth, diagnosis and last date, in that order.
func (l *layout) guessByContent(profiles []Profile) {
	var dates []int
	for i := range profiles {
		column := &profiles[i]
		switch {
		case slices.Contains(l.index[:], i) || squash(column.Header) == "":
		case column.IsDate():
			dates = append(dates, i)
		case !l.has(sexField) && column.all(PlainSex):
			l.index[sexField] = i
		case !l.has(statusField) && column.all(PlainStatus):
			l.index[statusField] = i
		case !l.has(patientID) && i == 0 && column.IsIdentifying():
			l.index[patientID] = i
		}
	}
	wanted := slices.DeleteFunc([]field{birthDate, diagnosisDate, lastDate}, l.has)
	if len(dates) != len(wanted) {
		return
	}
	mean := func(i int) (sum int) {
		for _, date := range profiles[i].dates {
			sum += int(date)
		}
		return sum / len(profiles[i].dates)
	}
	slices.SortFunc(dates, func(a, b int) int { return mean(a) - mean(b) })
	for k, f := range wanted {
		l.index[f] = dates[k]
	}
}

func (p *Profile) all(plain func(string) string) bool {
	for level := range p.Levels {
		if plain(level) == "" {
			return false
		}
	}
	return len(p.Levels) > 0
}

func (l *layout) codes(profiles []Profile, f field, plain func(string) string) map[string][]string {
	codes := map[string][]string{}
	if l.has(f) && !profiles[l.index[f]].IsIdentifying() {
		for _, code := range slices.Sorted(maps.Keys(profiles[l.index[f]].Levels)) {
			codes[plain(code)] = append(codes[plain(code)], code)
		}
	}
	return codes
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
