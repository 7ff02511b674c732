package baseline

import (
	"fmt"
	"strings"
	"testing"

	"monitord/internal/testutil/testenv"
	"monitord/registry"
)

// The expected terms are the columns of R's model.matrix.
func TestTermsOfAFormula(t *testing.T) {
	cases := withAttribute(women("1", manyDays(12, 1)...), "grade", func(i int) string { return fmt.Sprint(9 + i%3) })
	for i := range len(cases) / 2 {
		cases[i].Sex = registry.Male
	}
	for formula, want := range map[string]string{
		"":                       "",
		"stage":                  "",
		"age;grade":              "age grade=10 grade=11",
		"num(grade)":             "grade",
		"spline(age;2)":          "spline(age,2)[1] spline(age,2)[2]",
		"age;sex;age:sex":        "age sex=male age:sex=male",
		"age:sex":                "age:sex=female age:sex=male",
		"sex;sex:grade":          "sex=male sex=female:grade=10 sex=male:grade=10 sex=female:grade=11 sex=male:grade=11",
		"sex:grade":              "sex=male:grade=9 sex=female:grade=10 sex=male:grade=10 sex=female:grade=11 sex=male:grade=11",
		"spline(age, 1);age:sex": "spline(age,1)[1] age:sex=male",
	} {
		m, err := Design(cases, strings.FieldsFunc(formula, func(r rune) bool { return r == ';' }))
		if err != nil {
			t.Fatal(formula, err)
		}
		var names []string
		for _, term := range m.Terms {
			names = append(names, term.Name)
		}
		if got := strings.Join(names, " "); got != want {
			t.Errorf("%s gives %q, want %q", formula, got, want)
		}
	}
}

func TestBadSpecs(t *testing.T) {
	for want, spec := range map[string]Spec{
		"method":             {Method: "cox"},
		"listed twice":       {Covariates: []string{"age", "num(age)"}},
		"write a name":       {Covariates: []string{"log(age)"}},
		"degrees of freedom": {Covariates: []string{"spline(age)"}},
		"use one size":       {Covariates: []string{"spline(age, 3)", "spline(age, 2):sex"}},
		"not a number":       {Covariates: []string{"num(sex)"}},
		"with itself":        {Covariates: []string{"stage:stage"}},
		"start at 0":         {Bands: []float64{1, 3}},
		"out of order":       {Bands: []float64{0, 2, 1, 3}},
		"end at 2":           {Bands: []float64{0, 2}},
		"only to method em":  {Bandwidth: 2},
		"must be positive":   {Method: "em", Bandwidth: -1},
	} {
		spec.FollowUp = 3
		if err := spec.Validate(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: got %v, want %q", spec, err, want)
		}
	}
}

// From R: splines::ns(x, knots = c(55, 68), Boundary.knots = c(20, 95)).
func TestSplineBasisIsThatOfR(t *testing.T) {
	s := newSpline([]float64{20, 55, 68, 95})
	for x, row := range map[float64][]float64{
		10:  {0.1089027932, -0.2702402645, 0.1613374713},
		35:  {-0.1240694078, 0.3743441918, -0.2234890697},
		70:  {0.5611799674, 0.3707024768, -0.1247836788},
		120: {-1.3354356116, 0.5360809622, 1.7993546495},
	} {
		for function, want := range row {
			testenv.Near(t, fmt.Sprint("basis at ", x), s.at(function, x), want, 1e-9)
		}
	}
}
