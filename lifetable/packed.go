package lifetable

import (
	"slices"
	"strings"

	"monitord/internal/source/words"
)

// unpackKeys gives a column to each key where several share the first, as in Eurostat's "unit,sex,age,geo\time".
func unpackKeys(rows [][]string) [][]string {
	top := slices.IndexFunc(rows[:min(len(rows), maxTitleRows)], isPackedHeader)
	if top < 0 {
		return rows
	}
	// With few years, commas outnumber tabs, and the row has been cut at the wrong ones.
	cutAtCommas := !strings.Contains(rows[top][0], ",")
	unpacked := slices.Clone(rows)
	for i := top; i < len(rows); i++ {
		switch row := rows[i]; {
		case len(row) == 0:
		case cutAtCommas:
			unpacked[i] = strings.Split(strings.Join(row, "\t"), "\t")
		default:
			unpacked[i] = append(strings.Split(row[0], ","), row[1:]...)
		}
	}
	for column, label := range unpacked[top] {
		unpacked[top][column], _, _ = strings.Cut(label, `\`)
	}
	return unpacked
}

func isPackedHeader(row []string) bool {
	keys := strings.Split(cellAt(row, 0), ",")
	if slices.ContainsFunc(row, func(cell string) bool { return strings.Contains(cell, `\`) && strings.Contains(cell, "\t") }) {
		return true
	}
	return len(keys) > 1 && countFilled(row) > 1 && !strings.Contains(row[0], " ") &&
		slices.ContainsFunc(keys, func(key string) bool { return words.Age.Is(strings.Split(key, `\`)[0]) })
}

// turnAgesDown transposes a table that has a column for each age, below its titles. For any other it returns nil.
func turnAgesDown(rows [][]string) [][]string {
	const fewestAges, mostRows = 15, 2000
	top := slices.IndexFunc(rows[:min(len(rows), maxTitleRows)], func(row []string) bool { return countFilled(row) > fewestAges })
	if top < 0 || len(rows) > mostRows || len(rows[top]) > 2*maxAge {
		return nil
	}
	turned := make([][]string, len(rows[top]))
	for column := range turned {
		for _, row := range rows[top:] {
			turned[column] = append(turned[column], cellAt(row, column))
		}
	}
	for stub := 1; stub < maxHeaderRows; stub++ {
		if age, _ := parseAge(turned[stub][0]); age.from == 0 && countsUp(turned[stub:], 0) {
			return slices.Concat(rows[:top], turned)
		}
	}
	return nil
}
