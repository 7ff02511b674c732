package web

import (
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"monitord/internal/config"
	"monitord/internal/engine/snapshot"
	"monitord/internal/testutil/testsnapshot"
)

func TestCharts(t *testing.T) {
	h := newHarness(t, config.Web{})
	if rows := decode[[]json.RawMessage](t, h.text("GET /api/v1/charts", "", 200)); len(rows) != 8 {
		t.Errorf("%d rows, want 4 units × 2 charts", len(rows))
	}
	wantIn(t, h.text("GET /api/v1/charts?chart=worse&unit=%3CSCRIPT%3E", "", 200),
		`"rho":1.25,"date":"2020-04-09","value":5,"warning":3,"alarm":4,"ratio":1.25,"signal":"alarm"`)
	wantIn(t, h.text("GET /api/v1/charts?chart=worse&unit="+url.QueryEscape(testsnapshot.Quoted), "", 200),
		`"warning":null,"alarm":null,"ratio":null,"signal":"","no_limit":"too few cases"`)
}

func TestSeries(t *testing.T) {
	h := newHarness(t, config.Web{})
	const series = "GET /api/v1/series?monitor=colorectal&chart=worse&unit="
	rows := decode[[]json.RawMessage](t, h.text(series+"all", "", 200))
	if len(rows) != 110 {
		t.Fatalf("%d rows, want 100 settled and 10 provisional", len(rows))
	}
	wantIn(t, string(rows[99]), `"date":"2020-04-09","value":1,"deaths":100,"expected_excess":50,`, `"alarm":4,"provisional":false`)
	wantIn(t, string(rows[100]), `"provisional":true`)

	got := h.text(series+url.QueryEscape(testsnapshot.Quoted)+"&format=csv&from=2020-04-08", "", 200)
	want := `monitor,unit,chart,date,value,deaths,expected_excess,scale
colorectal,"St. Mary's, ""Øst""/2",worse,2020-04-08,0.495,99,49.5,1
colorectal,"St. Mary's, ""Øst""/2",worse,2020-04-09,0.5,100,50,1
`
	if got != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
}

func TestAnswersGiveTheComparison(t *testing.T) {
	h := newHarness(t, config.Web{})
	h.backend.latest.Store(testsnapshot.Compared())
	const chart = "?monitor=colorectal&chart=outlier&unit=%3D1%2B1"
	wantIn(t, h.text("GET /api/v1/charts"+chart, "", 200), `"expected_excess":62.5,`, `"against":"peers","model_excess":50,"yearly_limits":true`,
		`"standing":{"from":"2020-01-01","ratio":1,"lower":0.9,"upper":1.1,"crude_ratio":1,"information":25,"past_ratio":1.2}`)
	wantIn(t, h.text("GET /api/v1/series"+chart, "", 200), `"against":"peers","scale":1.25}`)
	wantIn(t, h.text("GET /api/v1/series"+chart+"&format=csv", "", 200), "2020-04-09,0,100,62.5,1.25\n")
	wantIn(t, h.text("GET /api/v1/signals/a", "", 200), `"against":"own"`)
	wantIn(t, h.text("GET /api/v1/status", "", 200), `"comparison":{"spread":0.1,`, `{"since":"2021-01-01","from":"2016-01-01","to":"2020-12-31","digest":"d2","pinned":true}`)
	wantIn(t, h.text("GET /api/v1/series?monitor=colorectal&chart=outlier&unit=all", "", 404), "the charts are worse, better")
}

func TestEveryModelCanBeFetched(t *testing.T) {
	h := newHarness(t, config.Web{})
	h.backend.latest.Store(testsnapshot.Compared())
	for query, want := range map[string][2]string{
		"": {"piecewise", "colorectal.model.json"}, "?year=2020": {"piecewise", "colorectal.model.json"}, "?year=2021": {`"em"`, "colorectal.2021.model.json"},
	} {
		answer := h.do(request("GET /api/v1/monitors/colorectal/model"+query, ""), 200)
		wantIn(t, answer.Body.String(), want[0])
		wantIn(t, answer.Header().Get("Content-Disposition"), want[1])
	}
}

func TestSignals(t *testing.T) {
	h := newHarness(t, config.Web{})
	for query, want := range map[string]string{"": "war", "state=firing": "wa", "unit=%3D1%2B1": "r", "chart=better": ""} {
		got := ""
		for _, signal := range decode[[]snapshot.Signal](t, h.text("GET /api/v1/signals?"+query, "", 200)) {
			got += signal.ID
		}
		if got != want {
			t.Errorf("?%s gives the ids %q, want %q", query, got, want)
		}
	}
}

func TestWrongRequestsSayWhatIsWrong(t *testing.T) {
	h := newHarness(t, config.Web{})
	const series = "series?monitor=colorectal&unit=all&chart=worse"
	for _, test := range []struct {
		target string
		status int
		reason string
	}{
		{"series", 400, "monitor is missing"},
		{"series?monitor=colorectal&unit=all", 400, "chart is missing"},
		{series + "&fromat=csv", 400, "unknown parameter"},
		{series + "&unit=other", 400, "more than once"},
		{series + "&format=xml", 400, "json or csv"},
		{series + "&from=2020-02-30", 400, "from is not a calendar date"},
		{series + "&to=%zz", 400, "not URL-encoded"},
		{"series?monitor=lung&unit=all&chart=worse", 404, "the monitors are colorectal"},
		{"series?monitor=colorectal&unit=west&chart=worse", 404, "has no unit"},
		{"series?monitor=colorectal&unit=all&chart=bad", 404, "the charts are worse, better"},
		{"charts?monitor=lung", 404, "there is no monitor"},
		{"signals?state=open", 400, "firing, reviewed or retracted"},
		{"signals/x", 404, "no signal"},
		{"signals/r/analysis", 404, "retracted"},
		{"monitors/lung/model", 404, "there is no monitor"},
		{"monitors/colorectal/model?year=2021", 404, "its models are those of 2020"},
		{"monitors/colorectal/model?year=last", 400, "a calendar year"},
		{"rejected?limit=0", 400, "from 1 to"},
	} {
		wantIn(t, decode[map[string]string](t, h.text("GET /api/v1/"+test.target, "", test.status))["error"], test.reason)
	}
	h.text("GET /api/v1/events", "", http.StatusMethodNotAllowed)
	wantIn(t, h.text("GET /signals/x", "", 404), "<h1>Not Found</h1>", `href="./../"`)
}

func TestBeforeThereAreCharts(t *testing.T) {
	h := newHarness(t, config.Web{})
	h.backend.latest.Store(&snapshot.Snapshot{Monitors: []*snapshot.Monitor{{Name: "colorectal", State: snapshot.Waiting, Detail: "waiting for 2019"}}})
	for _, list := range []string{"charts", "signals"} {
		if got := strings.TrimSpace(h.text("GET /api/v1/"+list, "", 200)); got != "[]" {
			t.Errorf("%s gives %s, want []", list, got)
		}
	}
	wantIn(t, h.text(example("GET /api/v1/series"), "", 404), "no charts yet", "waiting for 2019")
	wantIn(t, h.text("GET /api/v1/monitors/colorectal/model", "", 404), "no model yet")
	wantIn(t, h.text("GET /api/v1/status", "", 200), `"ready":false`, "Not monitoring yet")
	wantIn(t, h.text("GET /", "", 200), "Not monitoring yet")
	wantIn(t, h.text("GET /quality", "", 200), "Waiting for 2019")
	h.text("GET /-/healthy", "", 200)
	h.text("GET /-/ready", "", 503)
}

func TestStoppedIngestIsNotReady(t *testing.T) {
	h := newHarness(t, config.Web{})
	h.text("GET /-/ready", "", 200)
	h.backend.Snapshot().Error = "the disk is full"
	h.text("GET /-/ready", "", 503)
}
