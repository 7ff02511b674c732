package lifetable

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"monitord/registry"
)

// Options say how to read one file. The zero value reads a file that explains itself.
type Options struct {
	// Sheet names the one sheet of a workbook to read. By default all that hold a table are read.
	Sheet string `yaml:"sheet,omitempty"`
	// Sex is male, female or both, for a file that does not say whose rates it holds.
	Sex string `yaml:"sex,omitempty"`
	// Period is the year or years, as in 2011-2013, of a file with no column of years.
	Period string `yaml:"period,omitempty"`
	// Columns names the columns whose headers are not the usual ones.
	Columns Columns `yaml:"columns,omitempty"`
	// Kind is what the values are: rate, daily_rate, death_probability or survival_probability.
	Kind string `yaml:"kind,omitempty"`
	// Per divides the values, as in 100000.
	Per float64 `yaml:"per,omitempty"`
	// Annual says that the probabilities of a band of ages are for one year, not for the whole band.
	Annual bool `yaml:"annual,omitempty"`
	// SexCodes explains the values of the sex column.
	SexCodes SexCodes `yaml:"sex_codes,omitempty"`
	// Ages is what a plain number in the age column means: starts or midpoints of bands, or days.
	Ages string `yaml:"ages,omitempty"`
	// FillYears lets each period's rates hold until the next period, for tables published only for some years.
	FillYears bool `yaml:"fill_years,omitempty"`
	// HoldFrom is a year before the table's first, from which on its first rates are used.
	HoldFrom int `yaml:"hold_from,omitempty"`
	// Match maps each further dimension's column to the case attribute that holds it.
	Match map[string]string `yaml:"match,omitempty"`
	// For gives the case attributes to which the whole file applies, as in region: north.
	For map[string]string `yaml:"for,omitempty"`
	// Where keeps only the rows that have these values in these columns.
	Where map[string]string `yaml:"where,omitempty"`
}

// Columns are headers in a life table.
type Columns struct {
	Year  string `yaml:"year,omitempty"`
	Age   string `yaml:"age,omitempty"`
	Sex   string `yaml:"sex,omitempty"`
	Value string `yaml:"value,omitempty"`
}

// SexCodes are the values that stand for each sex.
type SexCodes struct {
	Male   string `yaml:"male,omitempty"`
	Female string `yaml:"female,omitempty"`
}

const (
	kindRate      = "rate"
	kindDailyRate = "daily_rate"
	kindDeath     = "death_probability"
	kindSurvival  = "survival_probability"

	agesStarts    = "starts"
	agesMidpoints = "midpoints"
	agesDays      = "days"
)

// Validate returns what is wrong with the options, whatever the file holds.
func (o Options) Validate() error {
	_, periodOK := parsePeriod(o.Period)
	switch {
	case o.Sex != "" && sexOf(o.Sex) == noSex:
		return fmt.Errorf("sex is %q: write male, female or both", o.Sex)
	case o.Period != "" && !periodOK:
		return fmt.Errorf("period is %q: write a year or a range of years, as in 2011-2013", o.Period)
	case o.HoldFrom != 0 && (o.HoldFrom < firstYear || o.HoldFrom > lastYear):
		return fmt.Errorf("hold_from is %d: write a year, as in 2011", o.HoldFrom)
	case o.Per < 0 || math.IsNaN(o.Per) || math.IsInf(o.Per, 0):
		return errors.New("per must be a positive number, as in 100000")
	case o.SexCodes.Male != "" && registry.Fold(o.SexCodes.Male) == registry.Fold(o.SexCodes.Female):
		return errors.New("sex_codes gives both sexes the same code")
	}
	return errors.Join(
		oneOf("kind", o.Kind, kindRate, kindDailyRate, kindDeath, kindSurvival),
		oneOf("ages", o.Ages, agesStarts, agesMidpoints, agesDays))
}

func oneOf(key, value string, allowed ...string) error {
	if value == "" || slices.Contains(allowed, value) {
		return nil
	}
	return fmt.Errorf("%s is %q: write one of %s", key, value, strings.Join(allowed, ", "))
}
