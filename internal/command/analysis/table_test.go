package analysis

import (
	"fmt"
	"strings"
	"testing"

	"monitord/internal/stats/survival"
	"monitord/internal/testutil/testenv"
	"monitord/registry"
)

var icss1 = testenv.Must(ParseStandard("icss1"))

func years(first, last int) Window {
	return Window{registry.NewDate(first, 1, 1), registry.NewDate(last, 12, 31)}
}

func TestTheAnnualTableAgreesWithPopEpiAndRelsurv(t *testing.T) {
	e, request := madeUpExtract(t, 2500, 63, ""), Request{At: []int{1095, 1826}}
	r := e.askR("popepi.R", "1095,1826")
	for name, o := range map[string]TableOptions{
		"standardised":         {Standard: icss1},
		"period":               {Period: years(2005, 2007)},
		"standardised period":  {Standard: icss1, Period: years(2005, 2007)},
		"hybrid":               {Period: years(2007, 2009), Hybrid: true},
		"conditional":          {Conditional: 365},
		"relsurv standardised": {Standard: icss1},
		"relsurv conditional":  {Conditional: 365},
	} {
		r.check(t, name+" ", e.net(request, NetOptions{survival.PoharPerme, o}).Rows, 0.003, 0.05)
		if name == "standardised" || name == "period" {
			r.check(t, name+" ", testenv.Must(Crude(t.Context(), e.study(request), o)).Rows[:2], 0.003, 0)
		}
	}
}

// sparse has patients with no population hazard to speak of. Those under 60 both die. Of the four others one dies, and one is lost.
func sparse(t *testing.T) *extract {
	return writeExtract(t, `patient_id,birth_date,sex,diagnosis_date,last_date,status,site
a,1950-01-01,male,2000-01-01,2000-01-11,dead,x
b,1950-01-01,female,2000-01-01,2000-01-21,dead,x
c,1930-01-01,male,2000-01-01,2000-01-31,dead,x
d,1930-01-01,male,2004-12-31,2006-01-01,alive,y
e,1930-01-01,female,2005-01-01,2010-01-01,alive,y
f,1930-01-01,male,2005-01-01,2010-01-01,alive,y
`, "year,age,sex,rate\n2000,0+,male,1e-12\n2000,0+,female,1e-12")
}

func TestSparseAgeGroupsByHand(t *testing.T) {
	e, request := sparse(t), Request{At: []int{1000}}
	options := TableOptions{Standard: testenv.Must(ParseStandard("0:0.2,60:0.8"))}
	for _, options.Brenner = range []bool{false, true} {
		net, crude := e.net(request, NetOptions{survival.PoharPerme, options}).Rows[0], testenv.Must(Crude(t.Context(), e.study(request), options)).Rows[0]
		testenv.Near(t, "net survival", net.Estimate, 0.2*0+0.8*0.75, 1e-9)
		testenv.Near(t, "died of the disease", crude.Estimate, 0.2*1+0.8*0.25, 1e-9)
		if want := (Counts{6, 3, 2}); net.Counts != want || crude.Counts != want || net.Reason != "" {
			t.Errorf("got %+v and %+v, want %+v", net, crude, want)
		}
	}
	options = TableOptions{Standard: testenv.Must(ParseStandard("0:0.5,40:0.1,60:0.4"))}
	if row := e.net(request, NetOptions{survival.PoharPerme, options}).Rows[0]; row.Reason != "ages 0-39: no cases" {
		t.Errorf("with an empty age group: %+v", row)
	}
	options.Brenner = true
	row := e.net(request, NetOptions{survival.PoharPerme, options}).Rows[0]
	if testenv.Near(t, "Brenner's", row.Estimate, 0.6, 1e-9); !strings.Contains(row.Reason, "0-39, 50% of the standard") {
		t.Errorf("with an empty age group and Brenner's weights: %+v", row)
	}
}

func TestGroupsAreCombinationsOfLevels(t *testing.T) {
	for want, request := range map[string]Request{
		"x / female 1, x / male 2, y / female 1, y / male 2": {By: []string{"site", "Sex", "site"}},
		"2000 3, 2004 1, 2005 2":                             {By: []string{"diagnosis_year"}},
		"2000-2004 / x 3, 2000-2004 / y 1, 2005-2009 / y 2":  {By: []string{"Period( 5 )", "site"}},
		"2001-2005 3": {By: []string{"period(5)"}, From: registry.NewDate(2001, 1, 1)},
	} {
		request.At = []int{365}
		var got []string
		for _, row := range sparse(t).net(request, poharPerme).Rows {
			got = append(got, fmt.Sprint(row.Group, " ", row.Cases))
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("by %v: %q, want %s", request.By, got, want)
		}
	}
}

func TestAPeriodPastTheLastDiagnosisIsHybrid(t *testing.T) {
	e := madeUpExtract(t, 400, 65, "")
	newest := e.study(Request{}).lastDiagnosis()
	// In its first days, a hybrid of 365 days is the cohort of the last 365 days of diagnoses.
	report := e.net(Request{At: []int{300}}, NetOptions{survival.PoharPerme, TableOptions{Period: years(2009, 2009)}})
	testenv.Near(t, "day 300", report.Rows[0].Estimate, e.net(Request{At: []int{300}, From: newest - 364}, poharPerme).Rows[0].Estimate, 1e-9)
	if !strings.HasPrefix(report.Notes[0], "hybrid") {
		t.Errorf("notes: %q", report.Notes)
	}
}

func TestTheTestEndsWithTheTable(t *testing.T) {
	// By day 15 one has died, in the half that is site x: observed less expected is 1/2, with a variance of 1/4.
	test := sparse(t).net(Request{By: []string{"site"}, At: []int{15}}, poharPerme).Tests[0]
	if testenv.Near(t, "chi-squared", test.Statistic, 1, 1e-6); !strings.HasSuffix(test.Name, "up to day 15") {
		t.Errorf("the test is named %q", test.Name)
	}
}
