package calibration

import (
	"regexp"
	"strings"
	"testing"

	"monitord/internal/command/demo/synth"
	"monitord/internal/testutil/testenv"
	"monitord/threshold"
)

var (
	relative = strings.Replace(configuration, "rho: 1.5}", "rho: 1.5, against: own}, {name: outlier, rho: 2, against: peers}", 1)
	renewed  = strings.Replace(relative, "bands:", "renew: yearly, years: 3, bands:", 1)
	third    = synth.Hospital{Name: "Third", CasesPerYear: 90, MeanAge: 70, Advanced: 0.2}
)

// tableOf returns the printed table, with | between its cells.
func tableOf[R Row](rows []R) string {
	var table strings.Builder
	testenv.Must(0, Write(&table, rows, false))
	return regexp.MustCompile("  +").ReplaceAllString(table.String(), "|")
}

func wantLines(t *testing.T, table string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile("(?m)^" + strings.ReplaceAll(pattern, "|", `\|`)).MatchString(table) {
			t.Errorf("no line starts with %s in\n%s", pattern, table)
		}
	}
}

func TestYearlyLimitsAreThoseOfTheEngine(t *testing.T) {
	s := newSiteUnder(t, renewed, third)
	rows := s.checkedLimits(t)
	if len(rows) != 5*4-1 { // all has no chart against peers
		t.Errorf("there are %d rows", len(rows))
	}
	wantLines(t, tableOf(rows), "monitor|unit|chart|against|from|expected excess deaths|warning|alarm|$",
		`colon|all|worse|baseline|2015-01-01|\d`, `colon|Steady|outlier|peers|2018-01-01|\d`,
		`colon|Growing|worse|own|2016-.[^1]-..|\d`, // raised within the year in which it grows
		"colon|Steady|fixed|baseline|2015-01-01|-|-|3.00|fixed")
	wantLines(t, tableOf(testenv.Must(s.power(t, threshold.Change{}))), "monitor|unit|chart|against|level|power|", `colon|Steady|worse|own|alarm|\d`)
}

func TestYearlyAndSimulatedLimitsInOneTable(t *testing.T) {
	wantLines(t, tableOf(newSiteUnder(t, relative).checkedLimits(t)), "monitor|unit|chart|against|from|cases a year|expected excess deaths|warning|",
		`colon|Steady|plus|baseline|2015-01-01|[\d.]+|-|`,
		`colon|Steady|worse|own|2017-01-01|-|\d`) // once there are three units
}

func TestTablesWithoutAComparisonHaveNoColumnForIt(t *testing.T) {
	s := newSite(t)
	wantLines(t, tableOf(s.limits(t)), "monitor|unit|chart|from|cases a year|warning|alarm|$")
	wantLines(t, tableOf(testenv.Must(s.power(t, threshold.Change{}))), "monitor|unit|chart|level|power|median delay|$")
}
