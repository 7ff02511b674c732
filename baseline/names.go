package baseline

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"monitord/registry"
)

// A term's name says all that is needed to compute it. It is factors joined by
// colons, each like "age", "stage=2" or "spline(age,3)[1]", and under by_band
// it ends like ":band(0,0.25]".
var (
	splineName = regexp.MustCompile(`^spline\(([^,()]+), ?(\d+)\)\[(\d+)\]$`)
	bandSuffix = regexp.MustCompile(`:band\(([^,()]+), ?([^,()]+)\]$`)
)

func formatYears(t float64) string { return strconv.FormatFloat(t, 'f', -1, 64) }

func bandName(from, to float64) string { return "(" + formatYears(from) + "," + formatYears(to) + "]" }

// productName names a column, leaving out its bands.
func (d *design) productName(factors []factor) string {
	parts := make([]string, len(factors))
	for i, f := range factors {
		v := d.variables[f.variable]
		switch f.kind {
		case numeric:
			parts[i] = v.name
		case categorical:
			parts[i] = v.name + "=" + v.levels[f.index]
		case splined:
			parts[i] = fmt.Sprintf("spline(%s,%d)[%d]", v.name, f.spline.size(), f.index+1)
		}
	}
	return strings.Join(parts, ":")
}

func (d *design) columnName(c column, bands []float64) string {
	name := d.productName(c.factors)
	if !c.span.covers(len(bands) - 1) {
		name += ":band" + bandName(bands[c.span.From], bands[c.span.To])
	}
	return name
}

// parseColumn is the inverse of columnName.
func (d *design) parseColumn(name string, bands []float64) (column, error) {
	span := Span{0, len(bands) - 1}
	if match := bandSuffix.FindStringSubmatch(name); match != nil {
		from, fromOK := parseNumber(match[1])
		to, toOK := parseNumber(match[2])
		span = Span{slices.Index(bands, from), slices.Index(bands, to)}
		if !fromOK || !toOK || span.From < 0 || span.To <= span.From {
			return column{}, errors.New("its band does not run between two of the model's band edges")
		}
		name = strings.TrimSuffix(name, match[0])
	}
	var factors []factor
	for pieces := strings.Split(name, ":"); len(pieces) > 0; {
		f, used, err := d.parseFactor(pieces)
		if err != nil {
			return column{}, err
		}
		factors, pieces = append(factors, f), pieces[used:]
	}
	return column{factors, span}, nil
}

// parseFactor reads the first factor, which takes several pieces if its level has a colon in it.
func (d *design) parseFactor(pieces []string) (f factor, used int, err error) {
	if match := splineName.FindStringSubmatch(pieces[0]); match != nil {
		f, err = d.parseBasis(match[1], match[2], match[3])
		return f, 1, err
	}
	name, _, isLevel := strings.Cut(pieces[0], "=")
	if !isLevel {
		if inner, ok := argument(name, "num"); ok {
			name = inner
		}
		if name, err = variableName(name); err != nil {
			return f, 0, err
		}
		if name == "sex" {
			return f, 0, errors.New("sex is not a number: write sex=male")
		}
		return factor{kind: numeric, variable: d.number(name)}, 1, nil
	}
	v := d.find(registry.FoldName(name), true)
	if v < 0 {
		return f, 0, fmt.Errorf(`"levels" does not list %s`, name)
	}
	for used = len(pieces); used > 0; used-- {
		_, level, _ := strings.Cut(strings.Join(pieces[:used], ":"), "=")
		if i, ok := d.variables[v].index[levelKey(level)]; ok {
			return factor{kind: categorical, variable: v, index: i}, used, nil
		}
	}
	return f, 0, fmt.Errorf("its level is not among the levels of %s", name)
}

func (d *design) parseBasis(name, size, position string) (factor, error) {
	v := d.find(registry.FoldName(name), false)
	if v < 0 || d.variables[v].spline == nil {
		return factor{}, fmt.Errorf(`"knots" does not list %s`, name)
	}
	s := d.variables[v].spline
	i, err := strconv.Atoi(position)
	if err != nil || size != strconv.Itoa(s.size()) || i < 1 || i > s.size() {
		return factor{}, fmt.Errorf("the %d knots of %s give the terms spline(%[2]s,%[3]d)[1] to [%[3]d]", len(s.knots), name, s.size())
	}
	return factor{kind: splined, variable: v, index: i - 1, spline: s}, nil
}
