package progression

import (
	"encoding/json"
	"math"
	"os/exec"
	"testing"

	"monitord/internal/stats/estimate"
	"monitord/internal/testutil/testenv"
)

type rEstimates struct{ Estimate, SE []float64 }

func (want rEstimates) check(t *testing.T, what string, got []estimate.Value) {
	t.Helper()
	if len(got) != len(want.Estimate) {
		t.Fatalf("%s: %d estimates, R has %d", what, len(got), len(want.Estimate))
	}
	for k, v := range got {
		testenv.Near(t, what, v.Estimate, want.Estimate[k], 1e-6*math.Abs(want.Estimate[k])+1e-12)
		testenv.Near(t, what+" SE", v.SE, want.SE[k], 1e-6*want.SE[k]+1e-12)
	}
}

// mgus2 is in whole months, so it is full of ties, and nine patients progress in the month of their death.
func TestAgreesWithCmprskOnMgus2(t *testing.T) {
	rscript := testenv.Rscript(t, "cmprsk", "jsonlite")
	out, err := exec.Command(rscript, "testdata/cmprsk.R").Output()
	if err != nil {
		t.Fatal(err)
	}
	var r struct {
		Patients                          []Patient
		X                                 [][]float64
		Band, Months                      []int
		Gray                              Test
		Incidence, FineGray, Grouped, Cox rEstimates
		Predicted                         []float64
	}
	if err := json.Unmarshal(out, &r); err != nil {
		t.Fatal(err)
	}

	var incidence []estimate.Value
	for _, month := range r.Months {
		incidence = append(incidence, NewSample(r.Patients).Incidence(month))
	}
	r.Incidence.check(t, "incidence", incidence)

	bands, groups := make([][]Patient, 4), make([]*Sample, 4)
	for i, band := range r.Band {
		bands[band] = append(bands[band], r.Patients[i])
	}
	for k := range groups {
		groups[k] = NewSample(bands[k])
	}
	gray, err := Gray(groups)
	if err != nil || gray.Degrees != r.Gray.Degrees {
		t.Fatalf("Gray's test: %+v, %v", gray, err)
	}
	testenv.Near(t, "Gray's statistic", gray.Statistic, r.Gray.Statistic, 1e-8)
	testenv.Near(t, "Gray's p", gray.P, r.Gray.P, 1e-8)

	design := mustStandardize(t, r.X)
	pooled := testenv.Must(fitHazards(t.Context(), r.Patients, toFirstEvent, design, everyone(len(r.Patients))))
	r.FineGray.check(t, "Fine–Gray", effects(design, pooled.X, standardErrors(pooled.influence())))

	// Those diagnosed late are censored sooner, which the fit must find for itself.
	var sexAndPeriod [][]float64
	for _, x := range r.X {
		sexAndPeriod = append(sexAndPeriod, x[1:])
	}
	grouped := mustStandardize(t, sexAndPeriod)
	fit := testenv.Must(Model{Method: FineGray}.Fit(t.Context(), r.Patients, grouped))
	for j, v := range fit.Effects {
		testenv.Near(t, "with censoring by group", v.Estimate, r.Grouped.Estimate[j], 1e-7)
		testenv.Near(t, "its SE", v.SE/r.Grouped.SE[j], 1, 1e-4)
	}
	for k, want := range r.Predicted {
		testenv.Near(t, "predicted incidence", fit.Incidence(grouped.Scaled([]float64{1, 1}), r.Months[k+1]).Estimate, want, 1e-7)
	}

	cox, err := fitHazards(t.Context(), r.Patients, toDeath, design)
	if err != nil {
		t.Fatal(err)
	}
	r.Cox.check(t, "Cox", effects(design, cox.X, standardErrors(cox.influence())))
}
