package baseline

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"

	"monitord/lifetable"
	"monitord/registry"
)

// maxLevels is far above any real category, and catches a number or an identifier listed as one.
const maxLevels = 250

// survey reads the variables of a formula while it learns their levels.
type survey struct {
	design    *design
	spellings []*spellings // of each variable; nil for a number
}

// spellings numbers the texts of one category in the order met.
type spellings struct {
	index  map[string]int
	texts  []string
	counts []int
}

// learnSample takes the levels and knots of the covariates from the cases that can be used.
func learnSample(cases []registry.Case, table *lifetable.Table, followUp float64, formula []string) (*sample, error) {
	covariates, err := parseCovariates(formula)
	if err != nil {
		return nil, err
	}
	sv := newSurvey(covariates)
	s, err := readSample(cases, table, followUp, len(sv.spellings), sv.read)
	if err != nil {
		return nil, err
	}
	s.design = sv.design
	if len(s.subjects) == 0 {
		return nil, fmt.Errorf("no case can be used%s: check the covariates and the life table against the data's columns", s.leftOutText())
	}
	for v, seen := range sv.spellings {
		if seen == nil {
			continue
		}
		if err := s.settleLevels(v, seen); err != nil {
			return nil, err
		}
	}
	for _, c := range covariates {
		if err := s.addProducts(c, covariates); err != nil {
			return nil, err
		}
	}
	s.expand()
	return s, nil
}

// Design returns a model with no effects, whose Terms and Row are those that Fit
// would give the covariates on these cases. It lets other regressions share the syntax.
func Design(cases []registry.Case, covariates []string) (*Model, error) {
	s, err := learnSample(cases, lifetable.None(), 1, covariates)
	if err != nil {
		return nil, err
	}
	if s.byBand() {
		return nil, errors.New("by_band applies only to a baseline model: write the covariate without it")
	}
	m := Model{Bands: []float64{0, 1}, Hazard: []float64{1}, design: s.design}
	for _, p := range s.products {
		m.Terms = append(m.Terms, Term{Name: s.design.productName(p.factors)})
	}
	file := m.file()
	return file.model()
}

func newSurvey(covariates []covariate) *survey {
	sv := &survey{design: &design{}}
	for _, c := range covariates {
		for _, p := range c.parts {
			switch {
			case sv.design.find(p.name, p.kind == categorical) >= 0:
			case p.kind == categorical:
				sv.design.variables = append(sv.design.variables, newCategory(p.name, []string{}))
				sv.spellings = append(sv.spellings, &spellings{index: map[string]int{}})
			default:
				sv.design.number(p.name)
				sv.spellings = append(sv.spellings, nil)
			}
		}
	}
	return sv
}

// read takes the numbers first, so that a case left out adds no level.
func (sv *survey) read(c *registry.Case, values []float64) ([]float64, error) {
	start := len(values)
	for i, v := range sv.design.variables {
		x, ok := 0.0, true
		if sv.spellings[i] == nil {
			x, ok = v.read(c)
		}
		if !ok {
			return nil, v.unreadable
		}
		values = append(values, x)
	}
	for i, seen := range sv.spellings {
		if seen != nil {
			values[start+i] = float64(seen.add(c.Value(sv.design.variables[i].name)))
		}
	}
	return values, nil
}

func (s *spellings) add(text string) int {
	const quickerThanHashing = 8
	i := slices.Index(s.texts[:min(len(s.texts), quickerThanHashing)], text)
	ok := i >= 0
	if !ok {
		i, ok = s.index[text]
	}
	if !ok {
		i = len(s.texts)
		s.index[text], s.texts, s.counts = i, append(s.texts, text), append(s.counts, 0)
	}
	s.counts[i]++
	return i
}

// levels returns the commonest spelling of each level, in order.
func (s *spellings) levels() []string {
	byKey := map[string]registry.Spellings{}
	for i, text := range s.texts {
		key := levelKey(text)
		if byKey[key] == nil {
			byKey[key] = registry.Spellings{}
		}
		byKey[key][text] = s.counts[i]
	}
	levels := slices.Sorted(maps.Keys(byKey))
	if allNumbers(levels) {
		slices.SortStableFunc(levels, func(a, b string) int {
			x, _ := parseNumber(a)
			y, _ := parseNumber(b)
			return cmp.Compare(x, y)
		})
	}
	for i, key := range levels {
		if key != unknownLevel {
			levels[i] = byKey[key].Commonest()
		}
	}
	return levels
}

func allNumbers(texts []string) bool {
	return !slices.ContainsFunc(texts, func(text string) bool {
		_, ok := parseNumber(text)
		return !ok
	})
}

// settleLevels turns a category's values from numbers of spellings into numbers of levels.
func (s *sample) settleLevels(v int, seen *spellings) error {
	name, levels := s.design.variables[v].name, seen.levels()
	if len(seen.texts) == 1 && seen.texts[0] == "" {
		return fmt.Errorf("no case has a value for the covariate %s: check its spelling against the data's columns, or remove it", name)
	}
	if len(levels) > maxLevels {
		return fmt.Errorf("the covariate %s has %d levels: write num(%[1]s) if it is a number, or else group its values", name, len(levels))
	}
	category := newCategory(name, levels)
	s.design.variables[v] = category
	level := make([]float64, len(seen.texts))
	for i, text := range seen.texts {
		level[i] = float64(category.index[levelKey(text)])
	}
	for i := v; i < len(s.values); i += len(s.design.variables) {
		s.values[i] = level[int(s.values[i])]
	}
	return nil
}
