package lifetable

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
)

// layout says where a sheet keeps what. A column that it lacks is −1.
type layout struct {
	*header
	year, sex int
	values    []valueColumn
	kind      string
	filters   []filter
	// dimensions are in the order of their attributes' names.
	dimensions []dimension
}

// valueColumn is a column of rates or probabilities, with what its place in the sheet says of them.
type valueColumn struct {
	column, age int
	sex         sexes
	period      period
}

func newLayout(sheet *Sheet, o *Options) (*layout, error) {
	h, err := findHeader(sheet.Rows, o)
	if err != nil {
		return nil, err
	}
	if strings.Contains(strings.ToLower(h.title), "(cohort") {
		return nil, errors.New("this is a cohort table, whose years are years of birth: use the period table")
	}
	l := &layout{header: h, year: h.find(orNamed(o.Columns.Year, yearHeaders)), sex: h.find(orNamed(o.Columns.Sex, sexHeaders))}
	for _, named := range [][2]string{{"columns.year", o.Columns.Year}, {"columns.sex", o.Columns.Sex}} {
		if _, err := h.need(named[0], named[1]); named[1] != "" && err != nil {
			return nil, err
		}
	}
	if err := l.findValues(o); err != nil {
		return nil, err
	}
	return l, errors.Join(l.placeSexes(sheet, o), l.placePeriods(sheet, o), l.findStrata(sheet, o))
}

// findValues chooses the columns to read, and tells their kind from their name.
func (l *layout) findValues(o *Options) error {
	name, found := l.valueName(o)
	for column := range l.labels {
		v := valueColumn{column: column, sex: l.sexes[column], age: l.ageFor(column, o)}
		p, isPeriod := parsePeriod(l.labels[column])
		switch {
		case found && (l.names[column] == name || headerName(l.labels[column]) == name):
		case !found && o.Columns.Value == "" && l.names[column] == "" && l.labels[column] != "" && v.sex != noSex:
		case !found && o.Columns.Value == "" && isPeriod && l.year < 0:
			v.period = p
		default:
			continue
		}
		l.values = append(l.values, v)
	}
	if len(l.values) == 0 && o.Columns.Value != "" {
		return fmt.Errorf("columns.value names the column %q, but the header has %s", o.Columns.Value, l.header)
	}
	if len(l.values) == 0 {
		return fmt.Errorf("no column of rates or probabilities among %s: name it with columns: {value: …} and give its kind", l.header)
	}
	if l.kind = cmp.Or(o.Kind, l.kindOf(l.names[l.values[0].column])); l.kind == "" {
		return fmt.Errorf("cannot tell what column %q holds: set kind to %s, %s or %s", l.labels[l.values[0].column], kindRate, kindDeath, kindSurvival)
	}
	return nil
}

// valueName returns the best header for values. A stated kind prefers a column of that kind.
func (l *layout) valueName(o *Options) (string, bool) {
	if o.Columns.Value != "" {
		return headerName(o.Columns.Value), true
	}
	for _, anyKind := range []bool{false, true} {
		for _, candidate := range valueHeaders {
			for _, name := range candidate.names {
				if slices.Contains(l.names, name) && (anyKind || o.Kind == "" || cmp.Or(l.kindOf(name), o.Kind) == o.Kind) {
					return name, true
				}
			}
		}
	}
	return "", false
}

func (l *layout) kindOf(name string) string {
	if name == "prob" && l.isStata() {
		return kindSurvival
	}
	if name == "" && strings.Contains(strings.ToLower(l.title), "death rates") {
		return kindRate
	}
	kind, _ := kindNamed(name)
	return kind
}

// ageFor returns the column of ages, or where it is repeated, the nearest one to the left.
func (l *layout) ageFor(column int, o *Options) int {
	age := l.find(orNamed(o.Columns.Age, ageHeaders))
	for other := age + 1; age >= 0 && other < column; other++ {
		if l.labels[other] == l.labels[age] {
			age = other
		}
	}
	return age
}

// placeSexes gives a sex to each column of values, unless each row has its own.
func (l *layout) placeSexes(sheet *Sheet, o *Options) error {
	if l.sex >= 0 {
		return nil
	}
	stated, named := sexOf(o.Sex), cmp.Or(sexNamedIn(sheet.Tab), sexNamedIn(l.title))
	hasColumn := slices.ContainsFunc(l.values, func(v valueColumn) bool { return v.sex == stated })
	if stated != noSex && stated != bothSexes && named != noSex && stated != named && !hasColumn {
		return fmt.Errorf("sex is set to %s, but the title says %s", stated, named)
	}
	for i := range l.values {
		if l.values[i].sex = cmp.Or(l.values[i].sex, stated, named); l.values[i].sex == noSex {
			return errNoSex
		}
	}
	return nil
}

// placePeriods gives a period to each column of values, unless each row has its own.
func (l *layout) placePeriods(sheet *Sheet, o *Options) error {
	if l.year >= 0 || l.values[0].period != (period{}) {
		if o.Period != "" {
			return errors.New("period is set, but the file gives its own years: remove period")
		}
		return nil
	}
	p, ok := parsePeriod(o.Period)
	if !ok {
		p, ok = periodNamedIn(sheet.Tab)
	}
	if !ok {
		// A single year in a title may be the year of publication.
		p, ok = periodNamedIn(l.title)
		ok = ok && p.to > p.from
	}
	if !ok {
		return errNoPeriod
	}
	for i := range l.values {
		l.values[i].period = p
	}
	return nil
}
