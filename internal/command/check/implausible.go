package check

import (
	"fmt"
	"slices"

	"monitord/internal/source/findings"
	"monitord/registry"
)

const (
	// enough is the fewest cases or deaths from which a pattern is judged.
	enough = 20
	oldest = 110
	year   = 365
)

// implausible returns what is unlikely to be true of a registry's cases, each with its likely cause.
// Survivors are followed to end at most.
func implausible(cases []registry.Case, end registry.Date) []string {
	var deaths, survivors []registry.Date
	var rows findings.List
	sameDay := 0
	for i := range cases {
		c := &cases[i]
		exit := c.Exit
		if !c.Dead {
			exit = min(exit, end)
		}
		switch {
		case c.Conflict != "":
			continue
		case c.Age() <= oldest && float64(exit-c.Birth) > oldest*registry.DaysPerYear:
			rows.Add("age over 110 at the end of follow-up; is a death missing?", c.Origin.Offset)
		}
		if !c.Dead {
			survivors = append(survivors, exit)
			continue
		}
		deaths = append(deaths, exit)
		if exit == c.Diagnosis {
			sameDay++
		}
	}
	slices.Sort(deaths)
	warnings := []string{survivorsEndEarly(deaths, survivors, end), deathsEndEarly(deaths, survivors)}
	if total := len(deaths) + len(survivors); sameDay >= enough/2 && sameDay*20 > total {
		warnings = append(warnings, fmt.Sprintf("%d of %d cases die on the day of diagnosis; "+
			"keep those known only from a death certificate or an autopsy out with select", sameDay, total))
	}
	return append(slices.DeleteFunc(warnings, func(w string) bool { return w == "" }), rows.Lines()...)
}

// survivorsEndEarly finds a last date that is only the last contact. Deaths are then
// counted in years whose survivors are not, which fakes an excess.
func survivorsEndEarly(deaths, survivors []registry.Date, end registry.Date) string {
	if len(deaths) == 0 {
		return ""
	}
	deathsEnd := min(end, deaths[len(deaths)-1-len(deaths)/100]) // a stray late date does not count
	early := 0
	for _, exit := range survivors {
		if exit < deathsEnd-year {
			early++
		}
	}
	if early < enough/4 || early*3 < len(survivors) {
		return ""
	}
	return fmt.Sprintf("the follow-up of %d of %d survivors ends more than a year before the deaths do (%s), which can fake an excess; "+
		"if last_date is only the last contact and you hear of every death, set input.presume_alive: true", early, len(survivors), deathsEnd)
}

// deathsEndEarly finds a linkage of deaths that lags the follow-up, which hides an excess.
func deathsEndEarly(deaths, survivors []registry.Date) string {
	if len(deaths) < enough || len(survivors) == 0 {
		return ""
	}
	newest := deaths[len(deaths)-1]
	firstOfLastYear, _ := slices.BinarySearch(deaths, newest-year)
	slices.Sort(survivors)
	gap := int(survivors[len(survivors)/2] - newest)
	if missing := (len(deaths) - firstOfLastYear) * gap / year; gap <= 62 || missing < enough/2 {
		return ""
	}
	return fmt.Sprintf("nobody dies after %s, though most survivors are followed for %d days more, which would hide an excess; "+
		"set --through to the date to which deaths are complete", newest, gap)
}
