package lifetable

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"monitord/registry"
)

// dimension is a case attribute that chooses among rows. Its level is in a column, or fixed for the file.
type dimension struct {
	attribute string
	column    int
	fixed     string
}

// filter keeps the rows that have a level, as appendLevel writes it, in a column.
type filter struct {
	column int
	level  string
}

// statisticHeaders are the columns of a life table that are never dimensions.
var statisticHeaders = []string{"ax", "lx", "dx", "tx", "ex", "n", "lci", "uci", "se", "deaths", "population", "exposure", "openinterval"}

func (l *layout) findFilters(o *Options) error {
	for _, label := range slices.Sorted(maps.Keys(o.Where)) {
		column, err := l.need("where", label)
		if err != nil {
			return err
		}
		l.filters = append(l.filters, filter{column, string(appendLevel(nil, o.Where[label]))})
	}
	return nil
}

func (l *layout) findStrata(o *Options) error {
	for _, label := range slices.Sorted(maps.Keys(o.Match)) {
		column, err := l.need("match", label)
		if err != nil {
			return err
		}
		l.dimensions = append(l.dimensions, dimension{attribute: registry.FoldName(cmp.Or(o.Match[label], label)), column: column})
	}
	if len(o.Match) == 0 {
		for _, column := range l.apparentDimensions(l.data) {
			l.dimensions = append(l.dimensions, dimension{attribute: registry.FoldName(l.labels[column]), column: column})
		}
	}
	for attribute, level := range o.For {
		l.dimensions = append(l.dimensions, dimension{attribute: registry.FoldName(attribute), column: -1, fixed: level})
	}
	slices.SortFunc(l.dimensions, func(a, b dimension) int { return cmp.Compare(a.attribute, b.attribute) })
	for i := 1; i < len(l.dimensions); i++ {
		if l.dimensions[i].attribute == l.dimensions[i-1].attribute {
			return fmt.Errorf("the attribute %s is matched twice: keep one of its entries in match and for", l.dimensions[i].attribute)
		}
	}
	return nil
}

func (l *layout) keeps(row []string) bool {
	var buffer [64]byte
	for _, f := range l.filters {
		if string(appendLevel(buffer[:0], cellAt(row, f.column))) != f.level {
			return false
		}
	}
	return true
}

func (l *layout) appendStratum(key []byte, row []string) []byte {
	for _, d := range l.dimensions {
		key = appendLevel(key, cmp.Or(d.fixed, cellAt(row, d.column)))
	}
	return key
}

// apparentDimensions returns the columns that tell apart rows of one sex, year and age.
func (l *layout) apparentDimensions(rows [][]string) []int {
	candidates := l.unexplainedColumns()
	if len(candidates) == 0 {
		return nil
	}
	age := l.values[0].age
	rows = slices.DeleteFunc(slices.Clone(rows), func(row []string) bool {
		_, isAge := parseAge(cellAt(row, age))
		return !isAge || !l.keeps(row)
	})
	key := []int{age, l.year, l.sex}
	cells, ages := distinct(rows, key...), distinct(rows, age)
	for _, column := range candidates {
		if cells == len(rows) {
			break
		}
		// A dimension's levels each run through the ages; a statistic's values do not.
		if 2*distinct(rows, column, age) <= distinct(rows, column)*ages {
			continue
		}
		if finer := distinct(rows, append(key, column)...); finer > cells {
			key, cells = append(key, column), finer
		}
	}
	return key[3:]
}

func (l *layout) unexplainedColumns() (columns []int) {
	for column, label := range l.labels {
		name := withoutSex(label)
		explained := name == "" || column == l.year || column == l.sex || l.isBare(column) || l.kindOf(label) != "" || slices.Contains(statisticHeaders, name) ||
			slices.ContainsFunc(l.values, func(v valueColumn) bool { return v.column == column || v.age == column })
		if !explained {
			columns = append(columns, column)
		}
	}
	return columns
}

// distinct counts the combinations of values in some columns.
func distinct(rows [][]string, columns ...int) int {
	seen := map[string]bool{}
	var key []byte
	for _, row := range rows {
		key = key[:0]
		for _, column := range columns {
			key = appendLevel(key, cellAt(row, column))
		}
		if !seen[string(key)] {
			seen[string(key)] = true
		}
	}
	return len(seen)
}

// describeStratum spells out a sex and a key of levels, as in "male, region north".
func describeStratum(sex sexes, dimensions []string, key string) string {
	text := sex.String()
	for i, level := range strings.Split(key, "\x00")[:len(dimensions)] {
		text += ", " + dimensions[i] + " " + level
	}
	return text
}
