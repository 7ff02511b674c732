package lifetable

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"monitord/internal/source/words"
)

var (
	errNoSex    = errors.New("nothing says which sex the rates are for: set sex to male, female or both, or name the column with columns: {sex: …}")
	errNoPeriod = errors.New("nothing says which years the rates are for: set period, as in period: 2011-2013, or name the column with columns: {year: …}")
	errScale    = errors.New("if the values are per 1,000 or 100,000, say so with per")
	errSexCodes = errors.New("codes are never guessed: explain them, as in sex_codes: {male: 1, female: 2}")
)

// Propose returns options for a file that does not explain itself, with the grounds for each. They
// rest on hints, such as the file's name, that reading never trusts: a person must confirm them.
func Propose(sheets []Sheet) (o Options, grounds []string) {
	if len(sheets) == 0 {
		return o, nil
	}
	name := strings.TrimSuffix(sheets[0].Name, filepath.Ext(sheets[0].Name))
	_, err := FromSheets(sheets, o)
	if sex := sexInFileName(name); errors.Is(err, errNoSex) && sex != noSex {
		o.Sex, grounds = sex.String(), append(grounds, "the sex is taken from the file's name")
	}
	if p, ok := periodNamedIn(name); errors.Is(err, errNoPeriod) && ok {
		o.Period, grounds = p.String(), append(grounds, "the period is taken from the file's name")
	}
	if _, err = FromSheets(sheets, o); errors.Is(err, errScale) {
		return proposeScale(sheets, o, grounds)
	} else if !errors.Is(err, errSexCodes) {
		return o, grounds
	}
	for _, codes := range []SexCodes{{"1", "2"}, {"2", "1"}, {"0", "1"}, {"1", "0"}} {
		trial := o
		trial.SexCodes = codes
		if t, err := FromSheets(sheets, trial); err == nil && maleToFemale(t.schedules) > clearlyHigher {
			return trial, append(grounds, fmt.Sprintf("sex %s is taken as male, since it has the higher mortality", codes.Male))
		}
	}
	return o, grounds
}

// sexInFileName also takes a letter, as in table_F.
func sexInFileName(name string) sexes {
	letters := slices.DeleteFunc(words.Split(name), func(word string) bool { return word != "m" && word != "f" })
	if sex := sexNamedIn(name); sex != noSex || len(letters) != 1 {
		return sex
	}
	return sexOf(letters[0])
}

// proposeScale takes the one divisor that gives a usual life expectancy.
func proposeScale(sheets []Sheet, o Options, grounds []string) (Options, []string) {
	const usual = 65 // years; ten times the rates take over twenty off
	var fitting []Options
	for _, per := range []float64{100, 1000, 100000} {
		trial := o
		trial.Per = per
		if t, err := FromSheets(sheets, trial); err == nil && len(t.doubts) == 0 && medianOf(t.schedules, (*schedule).lifespan) > usual {
			fitting = append(fitting, trial)
		}
	}
	if len(fitting) != 1 {
		return o, grounds
	}
	return fitting[0], append(grounds, fmt.Sprintf("the values are taken as per %g, which alone gives a usual life expectancy", fitting[0].Per))
}
