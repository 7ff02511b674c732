package episode

import (
	"slices"
	"strconv"

	"gonum.org/v1/gonum/stat/distuv"

	"monitord/internal/monitor"
	"monitord/internal/stats/survival"
	"monitord/registry"
)

const (
	// fewest is the smallest number of patients that a page may show.
	fewest = 5
	// shiftLevel is the p-value below which the case mix has shifted.
	shiftLevel  = 0.01
	pooledLevel = "suppressed groups together"
)

// suppress chooses the rows to hide, each of which has two counts: those with a count
// of 1 to 4, and then the smallest others until the hidden rows' totals, which anyone
// can work out by subtraction, are not that small either. It reports whether those totals may be shown.
func suppress(rows [][2]int) (hidden []bool, showPool bool) {
	small := func(row [2]int) bool { return 0 < row[0] && row[0] < fewest || 0 < row[1] && row[1] < fewest }
	hidden = make([]bool, len(rows))
	var pool [2]int
	hide := func(i int) { hidden[i], pool = true, [2]int{pool[0] + rows[i][0], pool[1] + rows[i][1]} }
	for i, row := range rows {
		if small(row) {
			hide(i)
		}
	}
	for small(pool) {
		next := -1
		for i, row := range rows {
			if !hidden[i] && (next < 0 || row[0]+row[1] < rows[next][0]+rows[next][1]) {
				next = i
			}
		}
		if next < 0 {
			return hidden, false
		}
		hide(next)
	}
	return hidden, pool != [2]int{}
}

func breakdown(attribute string, f *followed) Breakdown {
	levels := monitor.NewLevels(attribute, f.scored)
	totals, counts := make([]survival.Excess, len(levels.Names)), make([][2]int, len(levels.Names))
	for i := range f.scored {
		k := levels.Of(&f.scored[i])
		totals[k].Add(f.excess[i])
		counts[k] = [2]int{totals[k].Cases, totals[k].Deaths}
	}
	hidden, showPool := suppress(counts)
	result := Breakdown{Attribute: attribute}
	var pool survival.Excess
	for k, name := range levels.Names {
		result.Levels = append(result.Levels, GroupExcess{Level: name})
		if hidden[k] {
			pool.Add(totals[k])
		} else {
			result.Levels[k].Excess = newExcess(totals[k])
		}
	}
	if showPool {
		result.Levels = append(result.Levels, GroupExcess{Level: pooledLevel, Pooled: true, Excess: newExcess(pool)})
	}
	return result
}

func mixShift(a attribute, before, during []registry.Case) MixShift {
	names, counts := countLevels(a, before, during)
	hidden, showPool := suppress(counts)
	result, totals := MixShift{Attribute: a.name}, [2]int{len(before), len(during)}
	var shown [][2]int
	show := func(level *MixLevel, count [2]int) {
		level.Baseline = &Share{count[0], float64(count[0]) / float64(totals[0])}
		level.Episode = &Share{count[1], float64(count[1]) / float64(totals[1])}
		shown = append(shown, count)
	}
	var pool, unknown [2]int
	for k, name := range names {
		level := MixLevel{Level: name, Unknown: isUnknown(name)}
		if hidden[k] {
			pool = [2]int{pool[0] + counts[k][0], pool[1] + counts[k][1]}
		} else {
			show(&level, counts[k])
		}
		if level.Unknown {
			unknown = [2]int{unknown[0] + counts[k][0], unknown[1] + counts[k][1]}
		}
		result.Levels = append(result.Levels, level)
	}
	if showPool {
		level := MixLevel{Level: pooledLevel, Pooled: true}
		show(&level, pool)
		result.Levels = append(result.Levels, level)
	}
	if len(shown) > 1 {
		p := homogeneity(shown, totals)
		result.P, result.Shifted = &p, p < shiftLevel
	}
	// A verdict on at least five patients gives away no count, even where their row is hidden.
	if known := [2]int{totals[0] - unknown[0], totals[1] - unknown[1]}; min(unknown[0]+unknown[1], known[0]+known[1]) >= fewest {
		result.UnknownShifted = homogeneity([][2]int{unknown, known}, totals) < shiftLevel
	}
	return result
}

// countLevels returns each level's cases in the two samples.
func countLevels(a attribute, before, during []registry.Case) (names []string, counts [][2]int) {
	levels := monitor.NewLevels(a.name, before, during)
	counts = make([][2]int, len(levels.Names))
	for column, cases := range [][]registry.Case{before, during} {
		for i := range cases {
			counts[levels.Of(&cases[i])][column]++
		}
	}
	if !a.numeric {
		return levels.Names, counts
	}
	var unknown [2]int
	for k, name := range levels.Names {
		if isUnknown(name) {
			unknown = [2]int{unknown[0] + counts[k][0], unknown[1] + counts[k][1]}
		}
	}
	if unknown == [2]int{} {
		return []string{"known"}, [][2]int{{len(before), len(during)}}
	}
	return []string{"known", monitor.UnknownLevel}, [][2]int{{len(before) - unknown[0], len(during) - unknown[1]}, unknown}
}

// isUnknown recognises a blank, and the usual words and codes for one.
func isUnknown(level string) bool {
	return slices.Contains([]string{monitor.UnknownLevel, "unk", "missing", "not stated", "not known", "unstaged", "na", "n/a", "x", "99", "999"}, registry.Fold(level))
}

func isWord(level string) bool {
	_, err := strconv.ParseFloat(level, 64)
	return err != nil && !isUnknown(level)
}

// homogeneity returns the p-value of Pearson's test that two columns have one distribution over the rows.
func homogeneity(rows [][2]int, totals [2]int) float64 {
	statistic := 0.0
	for _, row := range rows {
		for column, observed := range row {
			expected := float64(row[0]+row[1]) * float64(totals[column]) / float64(totals[0]+totals[1])
			statistic += (float64(observed) - expected) * (float64(observed) - expected) / expected
		}
	}
	return distuv.ChiSquared{K: float64(len(rows) - 1)}.Survival(statistic)
}
