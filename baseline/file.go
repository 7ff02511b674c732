package baseline

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"monitord/registry"
)

const fileFormat = 1

// modelFile is the JSON form of a Model. Other keys, such as a fit's checks, are ignored.
type modelFile struct {
	Format     int                  `json:"format"`
	Method     string               `json:"method"`
	Terms      []fileTerm           `json:"terms"`
	Levels     map[string][]string  `json:"levels"`
	Knots      map[string][]float64 `json:"knots,omitempty"`
	Bands      []float64            `json:"bands"`
	Hazard     []float64            `json:"hazard"`
	Covariance [][]float64          `json:"covariance,omitempty"`
}

// fileTerm is a Term whose estimate may be missing, which must not read as zero.
type fileTerm struct {
	Name     string   `json:"name"`
	Estimate *float64 `json:"estimate"`
	SE       float64  `json:"se,omitempty"`
}

// MarshalJSON writes the model file.
func (m Model) MarshalJSON() ([]byte, error) {
	if m.design == nil {
		return nil, errors.New("the model was neither fitted nor read")
	}
	return json.Marshal(m.file())
}

func (m *Model) file() modelFile {
	f := modelFile{
		Format: fileFormat, Method: m.Method, Bands: m.Bands, Hazard: m.Hazard, Covariance: m.covariance,
		Terms: []fileTerm{}, Levels: map[string][]string{}, Knots: map[string][]float64{},
	}
	for _, term := range m.Terms {
		f.Terms = append(f.Terms, fileTerm{term.Name, &term.Estimate, term.SE})
	}
	for _, v := range m.design.variables {
		if v.levels != nil {
			f.Levels[v.name] = v.levels
		} else if v.spline != nil {
			f.Knots[v.name] = v.spline.knots
		}
	}
	return f
}

// UnmarshalJSON reads a model file, and refuses one that could score a case wrongly.
func (m *Model) UnmarshalJSON(data []byte) error {
	var f modelFile
	if err := json.Unmarshal(data, &f); err != nil {
		return err
	}
	model, err := f.model()
	if err != nil {
		return err
	}
	*m = *model
	return nil
}

// model is the only maker of a Model, so a fitted one scores exactly as its file does.
func (f *modelFile) model() (*Model, error) {
	if f.Format != fileFormat {
		return nil, fmt.Errorf(`"format" is %d, and this version reads format %d`, f.Format, fileFormat)
	}
	if err := f.checkHazard(); err != nil {
		return nil, err
	}
	m := &Model{Method: f.Method, Bands: f.Bands, Hazard: f.Hazard, design: &design{}}
	if err := m.design.declare(f.Levels, f.Knots); err != nil {
		return nil, err
	}
	if err := m.addTerms(f.Terms); err != nil {
		return nil, err
	}
	if err := m.design.checkComplete(); err != nil {
		return nil, err
	}
	if len(f.Covariance) > 0 {
		factor, err := covarianceFactor(f.Covariance, len(f.Terms)+len(f.Hazard))
		if err != nil {
			return nil, err
		}
		m.covariance, m.factor = f.Covariance, factor
	}
	canonical, err := json.Marshal(m.file())
	if err != nil {
		return nil, err
	}
	sum := sha256.Sum256(canonical)
	m.digest = hex.EncodeToString(sum[:8])
	return m, nil
}

func (f *modelFile) checkHazard() error {
	if err := checkBands(f.Bands); err != nil {
		return err
	}
	if len(f.Hazard) != len(f.Bands)-1 {
		return fmt.Errorf(`"hazard" has %d values, but %d band edges need %d`, len(f.Hazard), len(f.Bands), len(f.Bands)-1)
	}
	for i, hazard := range f.Hazard {
		if !finite(hazard) || hazard <= 0 {
			return fmt.Errorf("the hazard of band %s is %v: it must be a positive rate per year", bandName(f.Bands[i], f.Bands[i+1]), hazard)
		}
	}
	return nil
}

// declare adds the categories and the splined numbers of a file.
func (d *design) declare(levels map[string][]string, knots map[string][]float64) error {
	for _, key := range slices.Sorted(maps.Keys(levels)) {
		name, distinct := registry.FoldName(key), map[string]bool{}
		for _, level := range levels[key] {
			distinct[levelKey(level)] = true
		}
		if len(distinct) == 0 || len(distinct) != len(levels[key]) || d.find(name, true) >= 0 {
			return fmt.Errorf(`"levels" must list each level of %s once, the reference first`, key)
		}
		if name == "age" {
			return errors.New(`"levels" lists age, which is always a number: give age groups another name`)
		}
		d.variables = append(d.variables, newCategory(name, levels[key]))
	}
	for _, key := range slices.Sorted(maps.Keys(knots)) {
		if len(knots[key]) < 2 || !increasing(knots[key]) {
			return fmt.Errorf("the knots of %s must be two or more increasing numbers", key)
		}
		v := d.number(registry.FoldName(key))
		d.variables[v].spline = newSpline(knots[key])
	}
	return nil
}

func (m *Model) addTerms(terms []fileTerm) error {
	seen := map[string]bool{}
	for _, term := range terms {
		c, err := m.design.parseColumn(term.Name, m.Bands)
		if err != nil {
			return fmt.Errorf("term %q: %w", term.Name, err)
		}
		if term.Estimate == nil || !finite(*term.Estimate) || !finite(term.SE) || term.SE < 0 {
			return fmt.Errorf(`term %q needs a finite "estimate", and an "se" that is not negative`, term.Name)
		}
		name := m.design.columnName(c, m.Bands)
		if seen[name] {
			return fmt.Errorf("term %q is listed twice", term.Name)
		}
		seen[name] = true
		m.design.columns = append(m.design.columns, c)
		m.Terms = append(m.Terms, Term{name, *term.Estimate, term.SE})
	}
	return nil
}

// checkComplete finds a level that would be scored as the reference for want of a term.
func (d *design) checkComplete() error {
	used := map[factor]bool{}
	for _, c := range d.columns {
		for _, f := range c.factors {
			used[f] = true
		}
	}
	for i, v := range d.variables {
		for level := 1; level < len(v.levels); level++ {
			if !used[factor{kind: categorical, variable: i, index: level}] {
				return fmt.Errorf("no term is named %s=%s: every level but the first needs one", v.name, v.levels[level])
			}
		}
	}
	return nil
}
