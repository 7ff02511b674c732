// Package lifetable gives the general population's hazard of death by sex, age,
// calendar year and further dimensions, from life tables as they are published.
// It may import registry, internal/source/delimited and internal/source/words.
package lifetable

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"monitord/registry"
)

// ErrNoStratum reports a case whose region, deprivation group or the like matches no row.
var ErrNoStratum = errors.New("the life table has no rows")

// Table is a life table. It is immutable, and safe for concurrent use.
type Table struct {
	name       string
	dimensions []string // names of case attributes, sorted
	schedules  []*schedule
	fillYears  bool
	notes      []string
	holdFrom   int
	codes      []SexCodes
	// own are the doubts about single files, and doubts adds those about the whole.
	own, doubts []doubt

	strata    map[string]*bySex // by the key of appendLevel
	only      *bySex            // the one stratum of a table with no dimensions
	noStratum error
}

type bySex [registry.Male + 1]*Grid

// None returns a table whose hazard is zero everywhere.
func None() *Table {
	zero := &Grid{rates: []float64{0}, ages: 1, years: 1, endless: true}
	only := &bySex{zero, zero, zero}
	return &Table{name: "none", only: only, strata: map[string]*bySex{"": only}}
}

// For returns the rows of a case's sex and further dimensions. Where an
// attribute matches no row, the error is ErrNoStratum: leave that case out.
func (t *Table) For(c *registry.Case) (*Grid, error) {
	grids := t.only
	if grids == nil {
		var buffer [128]byte
		key := buffer[:0]
		for _, name := range t.dimensions {
			key = appendLevel(key, c.Attributes.Get(name))
		}
		if grids = t.strata[string(key)]; grids == nil {
			return nil, t.noStratum
		}
	}
	if c.Sex > registry.Male || grids[c.Sex] == nil {
		return nil, fmt.Errorf("life table %s has no rows for sex %q: add a file for that sex, or narrow the monitor with select", t.name, c.Sex)
	}
	return grids[c.Sex], nil
}

// appendLevel appends a level as registry.Fold would have it, and a terminator.
// A blank is "unknown", and a code loses its leading zeros, as spreadsheets make it do.
func appendLevel(key []byte, level string) []byte {
	level = strings.TrimSpace(level)
	if level == "" {
		level = "unknown"
	}
	for len(level) > 1 && level[0] == '0' && isDigits(level) {
		level = level[1:]
	}
	afterSpace := false
	for _, r := range level {
		space := unicode.IsSpace(r)
		if !space {
			key = utf8.AppendRune(key, unicode.ToLower(r))
		} else if !afterSpace {
			key = append(key, ' ')
		}
		afterSpace = space
	}
	return append(key, 0)
}

// Dimensions returns the names of the case attributes that choose among the table's rows.
func (t *Table) Dimensions() []string { return slices.Clone(t.dimensions) }

// Notes says how the files were read: which columns, by which rules, and to what life expectancy.
func (t *Table) Notes() []string {
	if len(t.schedules) == 0 {
		return nil
	}
	return append(slices.Clone(t.notes), t.summary())
}

// SexOfCode returns the sex that a code in the files' column of sexes stands for, or zero.
func (t *Table) SexOfCode(code string) registry.Sex {
	for _, codes := range t.codes {
		if sex := codes.sexOf(code); sex != noSex {
			return registry.Sex(sex)
		}
	}
	return 0
}

// Warnings says what looks wrong with a table that could nevertheless be read.
func (t *Table) Warnings() (warnings []string) {
	for _, d := range t.doubts {
		warnings = append(warnings, d.text)
	}
	return warnings
}

// Digest identifies the hazards, whatever the names and layout of the files that they came from.
func (t *Table) Digest() string {
	hash := sha256.New()
	buffer := fmt.Appendf(nil, "%q", t.dimensions)
	for _, key := range slices.Sorted(maps.Keys(t.strata)) {
		for sex, g := range t.strata[key] {
			if g == nil {
				continue
			}
			buffer = fmt.Appendf(buffer, "%q %d %d %d %d;", key, sex, g.firstYear, g.years, g.ages)
			for _, rate := range g.rates {
				buffer = binary.LittleEndian.AppendUint64(buffer, math.Float64bits(rate))
			}
			hash.Write(buffer)
			buffer = buffer[:0]
		}
	}
	return hex.EncodeToString(hash.Sum(nil))
}
