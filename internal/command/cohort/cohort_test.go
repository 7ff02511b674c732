package cohort

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"monitord/ingest"
	"monitord/internal/config"
	"monitord/internal/monitor"
	"monitord/registry"
)

const header = "patient_id,birth_date,sex,diagnosis_date,last_date,status,hospital\n"

func date(text string) registry.Date {
	d, _ := registry.ParseDate(text)
	return d
}

func oneMonitor() (*config.Config, *monitor.Monitor) {
	m := &monitor.Monitor{Name: "m", Start: date("2000-01-01"), Baseline: monitor.Baseline{To: date("1999-12-31")}}
	return &config.Config{Monitors: []*monitor.Monitor{m}}, m
}

func load(t *testing.T, cfg *config.Config, content, through string) (c *Cohort, stderr string, err error) {
	var out strings.Builder
	c, err = Load(t.Context(), cfg, "-", date(through), strings.NewReader(content), &out)
	return c, out.String(), err
}

func brief(cases []registry.Case) (all []string) {
	for _, c := range cases {
		all = append(all, fmt.Sprint(c.PatientID, " ", c.Exit, " ", c.Dead))
	}
	return all
}

func diagnosis(id, on string) string {
	return `{"type":"diagnosis","patient_id":"` + id + `","date":"` + on + `","birth_date":"1930-01-01","sex":"male"}` + "\n"
}

func fact(kind, id, on string) string {
	return `{"type":"` + kind + `","patient_id":"` + id + `","date":"` + on + `"}` + "\n"
}

func TestBothFormsOfFileGiveTheSameCases(t *testing.T) {
	cases := header + `c,1930-01-01,male,2000-05-01,2004-01-01,alive,x
a,1930-01-01,male,1999-01-01,2000-06-01,dead,x
d,1930-01-01,male,2004-01-01,2004-02-01,dead,x
b,1930-01-01,male,1999-02-01,1999-08-01,lost,x
e,1930-01-01,male,1999-02-01,1998-01-01,dead,x
`
	events := "not JSON\n" + fact("death", "a", "2000-06-01") + diagnosis("c", "2000-05-01") + diagnosis("d", "2004-01-01") +
		diagnosis("b", "1999-02-01") + diagnosis("a", "1999-01-01") + fact("censor", "b", "1999-08-01") +
		fact("death", "e", "1998-01-01") + diagnosis("e", "1999-02-01")
	cfg, m := oneMonitor()
	for _, content := range []string{cases, events} {
		c, stderr, err := load(t, cfg, content, "2003-12-31")
		if err != nil {
			t.Fatal(err)
		}
		if got := brief(c.Cases(m, 0, registry.Forever)); !slices.Equal(got, []string{"a 2000-06-01 true", "b 1999-08-01 false", "c 2003-12-31 false"}) {
			t.Errorf("the cases are %q", got)
		}
		if got := brief(c.Baseline(m)); !slices.Equal(got, []string{"a 1999-12-31 false", "b 1999-08-01 false"}) {
			t.Errorf("the baseline is %q", got)
		}
		if !strings.Contains(stderr, "1 with facts in conflict") || !strings.Contains(stderr, "death before diagnosis") {
			t.Errorf("the report is %q", stderr)
		}
	}
}

func TestTheDefaultThroughDate(t *testing.T) {
	const (
		watermarks = `{"type":"watermark","date":"2001-01-01"}` + "\n" + `{"type":"watermark","date":"2002-01-01","monitors":["m"]}` + "\n"
		retraction = `{"type":"retract","what":"watermark","date":"2002-01-01"}` + "\n"
		forAnother = `{"type":"watermark","date":"2005-01-01","monitors":["other"]}` + "\n"
	)
	facts, lag := diagnosis("a", "2000-01-01")+fact("death", "a", "2003-01-31")+diagnosis("b", "2004-01-01"), 30
	for _, c := range []struct {
		more string
		lag  *int
		want string
	}{
		{watermarks + forAnother, nil, "2002-01-01, the file's watermark"},
		{watermarks + retraction, nil, "2001-01-01, the file's watermark"},
		{watermarks, &lag, "2003-01-01, the newest death less complete_lag"},
		{forAnother, nil, "2004-01-01, the file's latest date"},
	} {
		cfg, m := oneMonitor()
		m.CompleteLag = c.lag
		cohort, stderr, err := load(t, cfg, facts+c.more, "")
		if err != nil || !strings.Contains(stderr, c.want) || cohort.Through(m) != date(c.want[:10]) {
			t.Errorf("want %s, got %q, %v", c.want, stderr, err)
		}
	}
}

func TestAFewBadRowsAreReportedAndManyFail(t *testing.T) {
	none, half := 0.0, 0.5
	for _, c := range []struct {
		rows, bad int
		limit     *float64
		fails     bool
	}{
		{1000, 20, nil, false}, {1000, 21, nil, true}, {100, 10, nil, false}, {100, 11, nil, true},
		{6, 2, nil, false}, {6, 3, nil, true}, {1000, 1, &none, true}, {100, 50, &half, false},
	} {
		var content strings.Builder
		for i := range c.rows {
			last := "2001-01-01"
			if i < c.bad {
				last = []string{"2001-02-30", "1990-01-01"}[i%2] // rejected, or in conflict
			}
			fmt.Fprintf(&content, "%d,1930-01-01,male,2000-01-01,%s,dead,x\n", i, last)
		}
		cfg, _ := oneMonitor()
		cfg.Input = ingest.Input{MaxRejected: c.limit}
		_, stderr, err := load(t, cfg, header+content.String(), "")
		if (err != nil) != c.fails || !strings.Contains(stderr, fmt.Sprintf("%d of %d rows left out", c.bad, c.rows)) {
			t.Errorf("%d of %d: %v, with the report %q", c.bad, c.rows, err, stderr)
		}
	}
}

func TestAFileThatCannotServeAMonitorIsAnError(t *testing.T) {
	for want, change := range map[string]func(*monitor.Monitor){
		`"hosptal", which monitor m names in unit; did you mean hospital?`: func(m *monitor.Monitor) { m.Unit = "hosptal" },
		`"size", which monitor m names in baseline.covariates`:             func(m *monitor.Monitor) { m.Baseline.Covariates = []string{"age:num(size)"} },
		`"basis", which monitor m names in select`:                         func(m *monitor.Monitor) { m.Select = monitor.Select{{Name: "basis", Not: []string{"dco"}}} },
		"no case matches the select":                                       func(m *monitor.Monitor) { m.Select = monitor.Select{{Name: "hospital", In: []string{"y"}}} },
		"no column progression_date":                                       func(m *monitor.Monitor) { m.Outcome = monitor.OutcomeProgression },
	} {
		cfg, m := oneMonitor()
		change(m)
		if _, _, err := load(t, cfg, header+"a,1930-01-01,male,1999-01-01,2000-06-01,dead,x\n", ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	cfg, _ := oneMonitor()
	for content, want := range map[string]string{header: "no rows of data", fact("death", "a", "2000-01-01"): "holds no diagnosis"} {
		if _, _, err := load(t, cfg, content, ""); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	if _, _, err := load(t, cfg, header, "2999-01-01"); err == nil || !strings.Contains(err.Error(), "in the future") {
		t.Errorf("a --through in the future gives %v", err)
	}
}

func TestPatientsAreInOrderOfIdentifier(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var cases []registry.Case
	var want []string
	for _, n := range random.Perm(3000) {
		id := fmt.Sprint("reg", []string{"", "-long-shared-middle-", "é"}[n%3], n)
		want = append(want, id)
		cases = append(cases, slices.Repeat([]registry.Case{{PatientID: id}}, 1+n%2)...)
	}
	slices.Sort(want)
	var got []string
	covered := 0
	for _, p := range patientsInOrder(cases) {
		got, covered = append(got, cases[p.end-1].PatientID), covered+int(p.end-p.first)
	}
	if !slices.Equal(got, want) || covered != len(cases) {
		t.Errorf("got %d patients with %d cases, or not in order", len(got), covered)
	}
}

func TestAListedValueThatNoCaseHasIsReported(t *testing.T) {
	cfg, m := oneMonitor()
	m.Select = monitor.Select{{Name: "hospital", Prefix: []string{"no", "ea"}, Not: []string{"south", "wset"}}}
	_, stderr, err := load(t, cfg, header+"a,1930-01-01,male,1999-01-01,2000-06-01,dead,North\nb,1930-01-01,male,1999-01-01,2000-06-01,dead,South\n", "")
	if err != nil || !strings.Contains(stderr, `select.hospital of monitor m lists ["wset" "ea*"], which no case has`) {
		t.Errorf("got %v and %q", err, stderr)
	}
}

func TestAGuessedCodePageCannotDefeatTheConfiguration(t *testing.T) {
	const content = header + "a,1930-01-01,male,1999-01-01,2000-06-01,dead,\xc8rnomelj\nb,1930-01-01,male,1999-01-01,2000-06-01,dead,Ptuj\n" // Windows-1250
	for key, change := range map[string]func(*config.Config){
		"select.hospital": func(c *config.Config) {
			c.Monitors[0].Select = monitor.Select{{Name: "hospital", Not: []string{"črnomelj"}}}
		},
		"input.values.hospital": func(c *config.Config) {
			c.Input.Values = map[string]map[string][]string{"hospital": {"south": {"Črnomelj"}}}
		},
	} {
		cfg, m := oneMonitor()
		m.Unit = "hospital"
		change(cfg)
		if _, stderr, err := load(t, cfg, content, ""); err == nil || !strings.Contains(err.Error(), key) || !strings.Contains(stderr, `one unit is "Èrnomelj"`) {
			t.Errorf("%s: got %v and %q", key, err, stderr)
		}
		cfg.Input.Encoding = "windows-1250"
		if _, _, err := load(t, cfg, content, ""); err != nil {
			t.Error(err)
		}
	}
}

func TestEveryCommandWarnsOfImplausibleDeaths(t *testing.T) {
	for want, end := range map[string]func(i int) string{
		"warning: nobody dies": func(int) string { return "2003-12-31,alive" },
		"warning: 40 of 200 deaths are on day 15": func(i int) string {
			if i%5 == 0 {
				return fmt.Sprintf("2001-%02d,dead", 1+i%12)
			}
			return fmt.Sprintf("2001-%02d-%02d,dead", 1+i%12, 1+i%14)
		},
	} {
		content := header
		for i := range 200 {
			content += fmt.Sprintf("%d,1930-01-01,male,2000-01-01,%s,x\n", i, end(i))
		}
		cfg, _ := oneMonitor()
		if _, stderr, err := load(t, cfg, content, ""); err != nil || !strings.Contains(stderr, want) {
			t.Errorf("want %q, got %v and %q", want, err, stderr)
		}
	}
}

func TestAccentsInAnEventFileAreComposed(t *testing.T) {
	cfg, _ := oneMonitor()
	c, _, err := load(t, cfg, strings.Replace(diagnosis("a", "2000-01-01"), "}", `,"attributes":{"hospital":"Su\u0308d"}}`, 1), "")
	if err != nil || c.All()[0].Value("hospital") != "S\u00fcd" {
		t.Errorf("got %v and %+v", err, c)
	}
}
