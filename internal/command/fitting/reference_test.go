package fitting

import (
	"bytes"
	"encoding/csv"
	"encoding/json"
	"io"
	"math"
	"os"
	"slices"
	"strconv"
	"testing"

	"monitord/baseline"
	"monitord/internal/command/cohort"
	"monitord/internal/config"
	"monitord/internal/monitor"
	"monitord/internal/testutil/testenv"
	"monitord/lifetable"
	"monitord/registry"
)

// colrec loads a monitor of the Slovenian reference cohort.
func colrec(t testing.TB, file, name string) (*monitor.Monitor, *lifetable.Table, []registry.Case) {
	t.Helper()
	cfg := testenv.Must(config.Load(testenv.Reference(t, "colrec", file)))
	m := testenv.Must(cfg.Monitor(name))
	all := testenv.Must(cohort.Load(t.Context(), cfg, testenv.Reference(t, "colrec", "cases.csv"), 0, nil, io.Discard))
	return m, testenv.Must(m.LoadLifeTable()), all.Baseline(m)
}

func expected(t testing.TB, name string) string {
	return testenv.Reference(t, "colrec", "expected", name)
}

func TestPiecewiseAgreesWithRelsurvOnColrec(t *testing.T) {
	for _, tc := range []struct{ config, monitor, model string }{
		{"monitord.yaml", "colorectal", "baseline-model.json"},
		{"fits.yaml", "piecewise", "fit-piecewise.json"},
	} {
		m, life, cases := colrec(t, tc.config, tc.monitor)
		got, want := testenv.Must(m.Model(t.Context(), life, cases)), testenv.Must(monitor.ReadModel(expected(t, tc.model)))
		for j, term := range want.Terms {
			if got.Terms[j].Name != term.Name {
				t.Fatalf("term %d is %s, want %s", j, got.Terms[j].Name, term.Name)
			}
			testenv.Near(t, term.Name, got.Terms[j].Estimate, term.Estimate, 0.002)
			testenv.Near(t, "se of "+term.Name, got.Terms[j].SE/term.SE, 1, 0.01)
		}
		for band, hazard := range want.Hazard {
			testenv.Near(t, "hazard ratio to relsurv's", got.Hazard[band]/hazard, 1, 0.01)
		}
	}
}

// cumulative returns a case's cumulative excess hazard.
func cumulative(m *baseline.Model, c *registry.Case, years float64) float64 {
	sum := 0.0
	for band, rate := range testenv.Must(m.Rates(c, nil)) {
		sum += rate * max(0, min(years, m.Bands[band+1])-m.Bands[band])
	}
	return sum
}

func TestEMAgreesWithRelsurvOnColrec(t *testing.T) {
	m, life, cases := colrec(t, "fits.yaml", "em")
	got := testenv.Must(m.Model(t.Context(), life, cases))
	var want struct {
		Terms      []baseline.Term
		Years      []float64
		Cumulative []float64 `json:"cumulative_hazard"`
	}
	if err := json.Unmarshal(testenv.Must(os.ReadFile(expected(t, "fit-em.json"))), &want); err != nil {
		t.Fatal(err)
	}
	for j, term := range want.Terms {
		testenv.Near(t, term.Name, got.Terms[j].Estimate, term.Estimate, 2.5*term.SE)
	}
	woman := &registry.Case{Birth: 700000, Diagnosis: 700000 + 25568, Sex: registry.Female, Attributes: registry.Attributes{{Name: "stage", Value: "2"}}}
	risk := math.Exp(70*want.Terms[0].Estimate + want.Terms[2].Estimate)
	for i, years := range want.Years {
		testenv.Near(t, "cumulative hazard ratio to relsurv's", cumulative(got, woman, years)/(risk*want.Cumulative[i]), 1, 0.15)
	}
}

func TestVerdictsAgreeWithRelsurvOnColrec(t *testing.T) {
	m, life, cases := colrec(t, "fits.yaml", "piecewise")
	d := testenv.Must(testenv.Must(m.Fit(t.Context(), life, cases)).Diagnose(t.Context(), 1))
	rows := testenv.Must(csv.NewReader(bytes.NewReader(testenv.Must(os.ReadFile(expected(t, "proportional-hazards.csv"))))).ReadAll())
	for _, row := range rows[1:] {
		for _, column := range []int{1, 3} {
			term, test := row[0], rows[0][column]
			c := d.Checks[slices.IndexFunc(d.Checks, func(c baseline.Check) bool { return c.Term == term && c.Test == test })]
			testenv.Near(t, test+" of "+term+", over relsurv's", c.Statistic/testenv.Must(strconv.ParseFloat(row[column], 64)), 1, 0.1)
			if p := testenv.Must(strconv.ParseFloat(row[column+1], 64)); (p < 0.01) != (c.P < 0.01) {
				t.Errorf("%s of %s has p = %.3g, and in relsurv %.3g", test, term, c.P, p)
			}
		}
	}
}
