package main

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"monitord/internal/stats/copula"
)

func TestProgressionRegressionPredicts(t *testing.T) {
	files := newCopulaFiles(t, "outcome: progression", progressionCases(t))
	for _, method := range []string{"pseudo", "peng-fine", "hsieh-huang", "chen", "pseudo --link logit"} {
		report := files.report(t, "progression-regression --covariates arm,age --at 365,731 --predict arm=a,age=60 --predict age=55,arm=B --plot "+filepath.Join(t.TempDir(), "p.svg")+" --method "+method)
		report.finds(t, "all net_incidence:arm=a,age=60 731", 1-math.Exp(-2./3))
		report.finds(t, "all net_incidence:age=55,arm=B 365", 1-math.Exp(-math.E/3))
	}
	files.report(t, "progression-regression --covariates arm --predict arm=z").says(t, "not one of")
	files.report(t, "progression-regression --covariates arm --method pseudo --link logit --at 365").finds(t, "all arm=b 365", math.Log(math.Expm1(math.E/3)/math.Expm1(1./3)))
	files.report(t, "progression-regression --covariates arm --method chen --association arm --predict arm=b").finds(t, "all kendall_tau:arm=b 0", 0.5)
}

func TestACopulaThatDoesNotFitIsNamedBesideTheEstimates(t *testing.T) {
	// Gumbel's copula on survival functions has its dependence early, where Clayton's has it late.
	files := newCopulaFiles(t, "outcome: progression", copulaCases(t, copula.SurvivalGumbel, func(odd bool, h1, h2 float64) (string, string, float64, float64) {
		return "male", fmt.Sprint(odd), 3 * h1, 3 * h2
	}))
	for _, method := range []string{"pseudo", "peng-fine", "hsieh-huang", "chen"} {
		report := files.report(t, "progression-regression --covariates arm --method "+method)
		if report.Tests[0].P > 0.001 || !strings.Contains(report.Rows[0].Reason, "copula does not fit") {
			t.Errorf("%s: %+v", method, report)
		}
	}
	if rows := files.report(t, "progression --at 365").Rows; rows[0].Reason != "" || !strings.Contains(rows[1].Reason, "copula does not fit") {
		t.Errorf("the incidence and τ: %+v", rows[:2])
	}
}

func TestAMonotoneEstimateNeverRises(t *testing.T) {
	files := newCopulaFiles(t, "life_table: table.csv", strings.Join(strings.SplitAfter(dependentCases(t), "\n")[:40], ""))
	for flag, want := range map[string]bool{"": true, "--monotone": false} {
		rows, rises := files.report(t, "dependence --tau 0.25 --bootstrap 40 --at 400,410,420,430,800,810,820,830 "+flag).Rows, false
		for k := range rows[1:] {
			rises = rises || rows[k+1].Estimate > rows[k].Estimate
		}
		if rises != want {
			t.Errorf("with %q: %+v", flag, rows)
		}
	}
}
