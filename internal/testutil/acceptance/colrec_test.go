//go:build unix

package acceptance

import (
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"monitord/internal/testutil/testenv"
	"monitord/internal/testutil/testkafka"
	"monitord/internal/testutil/testserver"
	"monitord/registry"
)

var end2000, end2003 = registry.NewDate(2000, 12, 31), registry.NewDate(2003, 12, 31)

// colrecConfig writes the reference configuration, with top-level keys added and pairs of texts replaced.
func colrecConfig(t testing.TB, top string, oldNew ...string) string {
	t.Helper()
	text := readFile(t, testenv.Reference(t, "colrec", "monitord.yaml")) + "    threshold: {runs: 1000, horizon: 1}\n"
	text = strings.NewReplacer(append(oldNew, "slovenia.csv", testenv.Reference(t, "colrec", "slovenia.csv"))...).Replace(text)
	return testenv.WriteFile(t, t.TempDir(), "monitord.yaml", top+text)
}

var fixedLimits = []string{"rho: 1.25}", "rho: 1.25, limit: 3}", "rho: 0.8}", "rho: 0.8, limit: 5}"}

// The expected charts are the formula evaluated afresh for each day, on relsurv's fit.
func TestReplayReproducesTheReferenceCharts(t *testing.T) {
	pin := "file: " + testenv.Reference(t, "colrec", "expected", "baseline-model.json")
	for name, test := range map[string]struct {
		edits           []string
		value, expected float64
	}{
		"own fit": {nil, 0.05, 0.05},
		"pinned":  {[]string{"method: piecewise", pin, "covariates:", "#", "bands:", "#"}, 1e-6, 1e-6},
	} {
		rows := map[string][]string{}
		charts := replay(t, colrecConfig(t, "", append(test.edits, fixedLimits...)...), testenv.Reference(t, "colrec", "cases.csv"), end2003).charts
		for _, row := range strings.Fields(charts) {
			fields := strings.Split(row, ",")
			rows[strings.Join(fields[1:4], ",")] = fields[4:]
		}
		var worst [3]float64
		for _, row := range strings.Fields(readFile(t, testenv.Reference(t, "colrec", "expected", "charts.csv")))[1:] {
			fields := strings.Split(row, ",")
			for i := range worst {
				got, _ := strconv.ParseFloat(rows[strings.Join(fields[:3], ",")][i], 64)
				want, _ := strconv.ParseFloat(fields[3+i], 64)
				worst[i] = max(worst[i], math.Abs(got-want))
			}
		}
		t.Logf("%s: the largest differences in value, deaths and expected excess are %.2g", name, worst)
		if worst[0] > test.value || worst[1] > 0 || worst[2] > test.expected {
			t.Errorf("%s: too large", name)
		}
	}
}

func TestPublishThroughKafkaEqualsReplay(t *testing.T) {
	cases := testenv.Reference(t, "colrec", "cases.csv")
	for name, start := range map[string]func(testing.TB) string{
		"embedded": startBroker,
		"apache": func(t testing.TB) string {
			kafka := testkafka.StartApache(t)
			kafka.CreateTopic(t, "events", 3)
			return kafka.Addr
		},
	} {
		t.Run(name, func(t *testing.T) {
			cfg := colrecConfig(t, listen(t)+kafkaAt(start(t)))
			want := replay(t, cfg, cases, end2003)
			d := serve(t, cfg)
			monitord(t, "publish", "--config", cfg, "--through", end2003.String(), cases)
			d.awaitCharts(end2003)
			d.wantResults(want)
			d.stop()
			d = serve(t, cfg)
			d.wantResults(want)
			if d.metric("monitord_events_total") != 0 || strings.Contains(d.log(), "simulated") {
				t.Errorf("the restart read events or simulated limits again:\n%s", d.log())
			}
			promtool := exec.Command(testenv.Tool(t, "promtool"), "check", "metrics")
			promtool.Stdin = strings.NewReader(d.get("/metrics"))
			if output, err := promtool.CombinedOutput(); err != nil || len(output) > 0 {
				t.Errorf("promtool: %v\n%s", err, output)
			}
		})
	}
}

// cutAt2000 returns the cohort as an extract of 2000-12-31 had it, and the events since.
func cutAt2000(t *testing.T) (extract, events string) {
	rows := strings.Fields(readFile(t, testenv.Reference(t, "colrec", "cases.csv")))
	var live strings.Builder
	for i, row := range rows[1:] {
		fields := strings.Split(row, ",")
		id, last, status := fields[0], fields[4], fields[5]
		if last < end2000.String() || last == end2000.String() && status == "dead" {
			continue
		}
		if status == "dead" || last < end2003.String() {
			fmt.Fprintf(&live, `{"type":%q,"patient_id":%q,"date":%q}`+"\n", map[string]string{"dead": "death", "alive": "censor"}[status], id, last)
		}
		fields[4], fields[5] = end2000.String(), "alive"
		rows[i+1] = strings.Join(fields, ",")
	}
	return testenv.WriteFile(t, t.TempDir(), "extract.csv", strings.Join(rows, "\n")), live.String() + jsonLines(watermark(end2003))
}

func TestAnExtractAndThenLiveEventsEqualReplay(t *testing.T) {
	extract, events := cutAt2000(t)
	for name, source := range map[string]string{"kafka": kafkaAt(startBroker(t)), "http": ""} {
		t.Run(name, func(t *testing.T) {
			cfg := colrecConfig(t, listen(t)+source, fixedLimits...)
			d := serve(t, cfg)
			monitord(t, "publish", "--config", cfg, "--through", end2000.String(), extract)
			d.awaitCharts(end2000)
			answer := d.post("/api/v1/events", "not an event\n"+events)
			d.awaitCharts(end2003)
			d.wantResults(replay(t, cfg, testenv.Reference(t, "colrec", "cases.csv"), end2003))
			if !strings.Contains(answer, `"rejected":1`) || len(getJSON[[]struct{}](d, "/api/v1/rejected")) != 1 {
				t.Errorf("the bad event: answer %s, list %s", answer, d.get("/api/v1/rejected"))
			}
		})
	}
}

func TestARealAlertmanagerHearsOfTheSignalsAndOfTheirReview(t *testing.T) {
	cases, address, dir := testenv.Reference(t, "colrec", "cases.csv"), testenv.FreeAddress(t), t.TempDir()
	testserver.Start(t, "http://"+address+"/-/ready", exec.Command(testenv.Tool(t, "prometheus-alertmanager", "alertmanager"),
		"--config.file="+testenv.WriteFile(t, dir, "alertmanager.yml", "route: {receiver: none}\nreceivers: [{name: none}]"),
		"--storage.path="+dir, "--web.listen-address="+address, "--cluster.listen-address="))
	cfg := colrecConfig(t, listen(t)+kafkaAt(startBroker(t))+"alerting: {alertmanagers: ['http://"+address+"']}\n", "rho: 1.25}", "rho: 1.25, limit: 3}")
	d := serve(t, cfg)
	awaitAlerts := func(want ...string) {
		d.await(fmt.Sprint("the alerts ", want), func() bool {
			var alerts []struct{ Labels map[string]string }
			answer, err := fetch(http.MethodGet, "http://"+address+"/api/v2/alerts", "")
			testenv.NoError(t, err)
			testenv.NoError(t, json.Unmarshal([]byte(answer), &alerts))
			var got []string
			for _, a := range alerts {
				got = append(got, strings.Join([]string{a.Labels["alertname"], a.Labels["monitor"], a.Labels["unit"], a.Labels["chart"], a.Labels["level"]}, " "))
			}
			slices.Sort(got)
			return slices.Equal(got, want)
		})
	}
	monitord(t, "publish", "--config", cfg, "--through", end2003.String(), cases)
	d.awaitCharts(end2003)
	if !strings.Contains(d.results().signals, "all better alarm") {
		t.Error("there is no signal of improvement to keep from Alertmanager")
	}
	awaitAlerts("ExcessMortalitySignal colorectal all worse alarm", "ExcessMortalitySignal colorectal colon worse alarm")

	for _, s := range getJSON[[]struct{ ID, Unit, Chart string }](d, "/api/v1/signals") {
		if s.Unit == "colon" && s.Chart == "worse" {
			d.post("/api/v1/signals/"+s.ID+"/review", `{"by":"quality team","note":"stage was miscoded"}`)
		}
	}
	awaitAlerts("ExcessMortalitySignal colorectal all worse alarm")
}
