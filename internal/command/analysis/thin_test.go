package analysis

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"monitord/internal/stats/copula"
	"monitord/internal/stats/progression"
	"monitord/internal/stats/survival"
	"monitord/internal/testutil/testenv"
	"monitord/registry"
)

// fate is some like cases, with their days since diagnosis. A progression of 0 is none.
type fate struct {
	cases, age, year, exit, progression int
	dead                                bool
	site                                string
}

// fated has cases diagnosed on the first of January, with no population hazard to speak of.
func fated(t *testing.T, fates ...fate) *extract {
	var file strings.Builder
	file.WriteString("patient_id,birth_date,sex,diagnosis_date,last_date,status,progression_date,site\n")
	for k, f := range fates {
		diagnosis, progressed := registry.NewDate(f.year, 1, 1), ""
		if f.progression > 0 {
			progressed = (diagnosis + registry.Date(f.progression)).String()
		}
		for i := range f.cases {
			fmt.Fprintf(&file, "p%d-%d,%d-01-01,male,%s,%s,%s,%s,%s\n", k, i, f.year-f.age, diagnosis, diagnosis+registry.Date(f.exit), map[bool]string{true: "dead", false: "alive"}[f.dead], progressed, f.site)
		}
	}
	return writeExtract(t, file.String(), "year,age,sex,rate\n2000,0+,male,1e-12\n2000,0+,female,1e-12")
}

func (e *extract) independent(r Request) *Report {
	return testenv.Must(Dependence(e.t.Context(), e.study(r), DependenceOptions{Copula: copula.Clayton, Taus: []float64{0}, Resamples: 40, Progress: func(_, _ int64) {}}))
}

func TestTheLastDeathAfterTheCensoredIsNoDyingOut(t *testing.T) {
	early, last := fate{cases: 12, age: 70, year: 2000, exit: 100, progression: 50, dead: true}, fate{cases: 1, age: 70, year: 2000, exit: 900, progression: 900, dead: true}
	censored, request := fate{cases: 17, age: 70, year: 2002, exit: 500}, Request{At: []int{900, 1000}}
	e := fated(t, early, censored, last)
	for _, row := range slices.Concat(e.net(request, poharPerme).Rows, e.crude(request).Rows, e.independent(request).Rows, testenv.Must(Progression(t.Context(), e.study(request))).Rows) {
		if row.Days != NoDays && (isFinite(row.Estimate) || row.Reason == "") {
			t.Errorf("with 17 of 30 alive at last contact: %+v", row)
		}
	}

	// One who is lost early is presumed dead with the others: 1/13 − 1/14 of the group.
	censored.cases, censored.exit = 1, 10
	e = fated(t, early, censored, last, fate{cases: 1, age: 50, year: 2005, exit: 10, site: "other"})
	request.To = registry.NewDate(2004, 1, 1)
	net, crude, z2 := e.net(request, poharPerme).Rows[1], e.crude(request).Rows[1], 1.959964*1.959964
	testenv.Near(t, "net survival", net.Estimate, 0, 1e-9)
	testenv.Near(t, "Wilson's limit for none of 13", net.Upper, z2/(13+z2), 1e-6)
	testenv.Near(t, "and for all of them", crude.Lower, 13/(13+z2), 1e-6)
}

func TestAnAgeGroupThatDiesOutAfterSomeCensoringStillCounts(t *testing.T) {
	e := fated(t, fate{cases: 2, age: 30, year: 2000, exit: 100}, fate{cases: 1, age: 30, year: 2000, exit: 200, dead: true},
		fate{cases: 10, age: 70, year: 2000, exit: 300, dead: true}, fate{cases: 10, age: 70, year: 2000, exit: 2000})
	row := func(standard string) Row {
		return e.net(Request{At: []int{1000}}, NetOptions{survival.PoharPerme, TableOptions{Standard: testenv.Must(ParseStandard(standard))}}).Rows[0]
	}
	testenv.Near(t, "with 7% of the standard", row("0:7,60:93").Estimate, 0.93*0.5, 1e-9)
	if got := row("0:60,60:40"); isFinite(got.Estimate) || !strings.HasPrefix(got.Reason, "ages 0-59: too few") {
		t.Errorf("with 60%%: %+v", got)
	}
}

func TestADayThatFewCouldReachHasNoInterval(t *testing.T) {
	for followable, want := range map[int]bool{9: false, 10: true} {
		e := fated(t, fate{cases: followable, age: 70, year: 2000, exit: 1096}, fate{cases: 5, age: 70, year: 2002, exit: 100, progression: 50, dead: true}, fate{cases: 16, age: 70, year: 2002, exit: 365})
		request := Request{At: []int{1000}}
		for _, report := range []*Report{e.net(request, poharPerme), e.crude(request), e.independent(request), testenv.Must(Progression(t.Context(), e.study(request)))} {
			if row := report.Rows[0]; !isFinite(row.Estimate) || isFinite(row.Lower) != want || strings.HasPrefix(row.Reason, "only 9 cases") == want {
				t.Errorf("%s, of whom %d could be followed: %+v", report.Title, followable, row)
			}
		}
		if want {
			net, independent := e.net(request, poharPerme).Rows[0], e.independent(request).Rows[0]
			testenv.Near(t, "the lower limit at τ = 0", independent.Lower, net.Lower, 1e-9)
			testenv.Near(t, "the upper one", independent.Upper, net.Upper, 1e-9)
			testenv.Near(t, "the crude upper limit", e.crude(request).Rows[0].Upper, 1-net.Lower, 0.01)
		}
	}
}

func TestASmallGroupWithNoDeathsIsNoOutlier(t *testing.T) {
	// 30 of 308 die on one day, and none of them among the 8. Observed less expected is 30·s, with the variance 30·s·(1 − s), for s = 8/308.
	e := fated(t, fate{cases: 8, age: 70, year: 2000, exit: 900, site: "a"}, fate{cases: 270, age: 70, year: 2000, exit: 900, site: "b"}, fate{cases: 30, age: 70, year: 2000, exit: 100, dead: true, site: "b"})
	test := e.net(Request{By: []string{"site"}, At: []int{365}}, poharPerme).Tests[0]
	if testenv.Near(t, "chi-squared", test.Statistic, 30*8/300.0, 1e-6); !strings.Contains(test.Name, "pooled variance") {
		t.Errorf("the test is named %q", test.Name)
	}
}

func TestAPeriodThatHasNotReachedADayBlanksOnlyItself(t *testing.T) {
	random, fates := rand.New(rand.NewPCG(1, 1)), make([]fate, 900)
	for i := range fates {
		year, frailty := 2002+i%11, random.ExpFloat64()
		day := func() int { return 1 + int(2000*math.Log1p(random.ExpFloat64()/frailty)) }
		progressed, died, end := day(), day(), 365*(2013-year)
		if fates[i] = (fate{cases: 1, age: 60, year: year, exit: min(died, end), dead: died <= end, site: []string{"a", "b"}[i%2]}); progressed < fates[i].exit {
			fates[i].progression = progressed
		}
	}
	const latest, patient = "period(5)=2010-2014", "site=b,period(5)=2010-2014"
	e := fated(t, fates...)
	regress := func(method progression.Method, request Request, predict ...string) []Row {
		options := ProgressionOptions{Method: method, Covariates: []string{"site", "period(5)"}, Predict: predict, Progress: func(_, _ int64) {}}
		return testenv.Must(ProgressionRegression(t.Context(), e.study(request), options)).Rows
	}
	for _, method := range []progression.Method{progression.Pseudo, progression.PengFine, progression.HsiehHuang} {
		rows := regress(method, Request{At: []int{365, 1826}}, patient)
		for _, row := range rows {
			if blank := row.Days == 1826 && strings.HasSuffix(row.Measure, latest); blank == isFinite(row.Upper) || blank != strings.Contains(row.Reason, "followed to this day") {
				t.Errorf("%s: %+v", method, row)
			}
		}
		// The later period has little to add on that day: it helps only to estimate death, and its dependence.
		isSite := func(row Row) bool { return row.Measure == "site=b" && row.Days == 1826 }
		earlier := regress(method, Request{At: []int{365, 1826}, To: registry.NewDate(2009, 12, 31)})
		got, want := rows[slices.IndexFunc(rows, isSite)], earlier[slices.IndexFunc(earlier, isSite)]
		testenv.Near(t, string(method), got.Estimate, want.Estimate, want.SE/2)
		testenv.Near(t, string(method)+" SE ratio", got.SE/want.SE, 1, 0.1)
	}
	for _, method := range []progression.Method{progression.FineGray, progression.Chen} {
		for _, row := range regress(method, Request{At: []int{365, 2500}}, patient, "site=b,period(5)=2000-2004") {
			if strings.Contains(row.Reason, "extrapolated") != (row.Days == 2500 && strings.HasSuffix(row.Measure, latest)) {
				t.Errorf("%s: %+v", method, row)
			}
		}
	}
}
