package baseline

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"monitord/registry"
)

const maxSplineSize = 10

// covariate is one entry of Spec.Covariates: a product of parts.
type covariate struct {
	parts  []part
	byBand bool
}

// part is a variable with the way in which it enters.
type part struct {
	name string
	kind kind
	size int // of a spline
}

func (p part) String() string {
	switch {
	case p.kind == splined:
		return fmt.Sprintf("spline(%s, %d)", p.name, p.size)
	case p.kind == numeric && p.name != "age":
		return "num(" + p.name + ")"
	}
	return p.name
}

// product spells the parts as a configuration does.
func (c covariate) product() string {
	names := make([]string, len(c.parts))
	for i, p := range c.parts {
		names[i] = p.String()
	}
	return strings.Join(names, ":")
}

func sameParts(a, b []part) bool {
	return len(a) == len(b) && !slices.ContainsFunc(a, func(p part) bool { return !slices.Contains(b, p) })
}

// parseCovariates reads a model's formula. by_band(x) takes the place of a plain x.
func parseCovariates(texts []string) ([]covariate, error) {
	var covariates []covariate
	for _, text := range rejoin(texts) {
		c, err := parseCovariate(text)
		if err != nil {
			return nil, fmt.Errorf("covariate %q: %w", text, err)
		}
		switch i := slices.IndexFunc(covariates, func(other covariate) bool { return sameParts(c.parts, other.parts) }); {
		case i < 0:
			covariates = append(covariates, c)
		case covariates[i].byBand != c.byBand:
			covariates[i].byBand = true
		default:
			return nil, fmt.Errorf("covariate %q is listed twice: remove one", text)
		}
	}
	return covariates, checkSplineSizes(covariates)
}

// rejoin mends "spline(age" and "3)", which is how YAML reads [spline(age, 3)].
func rejoin(texts []string) []string {
	var whole []string
	for _, text := range texts {
		if last := len(whole) - 1; last >= 0 && strings.Count(whole[last], "(") > strings.Count(whole[last], ")") {
			whole[last] += ", " + text
		} else {
			whole = append(whole, text)
		}
	}
	return whole
}

func checkSplineSizes(covariates []covariate) error {
	sizes := map[string]int{}
	for _, c := range covariates {
		for _, p := range c.parts {
			if p.kind != splined {
				continue
			}
			if size, ok := sizes[p.name]; ok && size != p.size {
				return fmt.Errorf("covariates have splines of %s with %d and %d degrees of freedom: use one size", p.name, size, p.size)
			}
			sizes[p.name] = p.size
		}
	}
	return nil
}

func parseCovariate(text string) (covariate, error) {
	var c covariate
	if inner, ok := argument(text, "by_band"); ok {
		text, c.byBand = inner, true
	}
	for piece := range strings.SplitSeq(text, ":") {
		p, err := parsePart(piece)
		if err != nil {
			return c, err
		}
		if p.name == "sex" && p.kind != categorical {
			return c, errors.New("sex is not a number: write it plainly")
		}
		if p.kind == categorical && slices.Contains(c.parts, p) {
			return c, fmt.Errorf("%s cannot interact with itself", p.name)
		}
		c.parts = append(c.parts, p)
	}
	return c, nil
}

func parsePart(text string) (p part, err error) {
	if inner, ok := argument(text, "spline"); ok {
		name, size, _ := strings.Cut(inner, ",")
		if number, ok := argument(name, "num"); ok {
			name = number
		}
		p.kind = splined
		if p.size, err = strconv.Atoi(strings.TrimSpace(size)); err != nil || p.size < 1 || p.size > maxSplineSize {
			return p, fmt.Errorf("a spline needs 1 to %d degrees of freedom, as in spline(age, 3)", maxSplineSize)
		}
		p.name, err = variableName(name)
		return p, err
	}
	inner, isNumber := argument(text, "num")
	if isNumber {
		text = inner
	}
	if p.name, err = variableName(text); !isNumber && p.name != "age" {
		p.kind = categorical
	}
	return p, err
}

// argument returns x from "function(x)".
func argument(text, function string) (string, bool) {
	name, rest, _ := strings.Cut(text, "(")
	inner, closed := strings.CutSuffix(strings.TrimSpace(rest), ")")
	return inner, closed && registry.FoldName(name) == function
}

func variableName(text string) (string, error) {
	name := registry.FoldName(text)
	if name == "" || strings.ContainsAny(name, "()[],:=*+^") {
		return "", errors.New("write a name, num(name), spline(name, 3), a:b, or by_band() around one of these")
	}
	return name, nil
}
