package metrics

import (
	"bytes"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/common/expfmt"

	"monitord/cusum"
	"monitord/ingest"
	"monitord/internal/engine/snapshot"
	"monitord/internal/testutil/testenv"
	"monitord/internal/testutil/testsnapshot"
)

func exposition(t *testing.T, s *snapshot.Snapshot, kafka *ingest.ConsumerStatus) string {
	t.Helper()
	return textOf(t, NewGatherer(func() *snapshot.Snapshot { return s }, func() *ingest.ConsumerStatus { return kafka }, prometheus.NewRegistry()))
}

func textOf(t *testing.T, gatherer prometheus.Gatherer) string {
	t.Helper()
	families, err := prometheus.Gatherers{gatherer}.Gather() // which checks that no series is there twice
	if err != nil {
		t.Fatal(err)
	}
	var text bytes.Buffer
	for _, family := range families {
		if _, err := expfmt.MetricFamilyToText(&text, family); err != nil {
			t.Fatal(err)
		}
	}
	return text.String()
}

func wantLines(t *testing.T, text string, lines ...string) {
	t.Helper()
	for _, line := range lines {
		if !strings.Contains(text, "\nmonitord_"+line+"\n") {
			t.Errorf("there is no line monitord_%s", line)
		}
	}
}

func wantNone(t *testing.T, text string, prefixes ...string) {
	t.Helper()
	for _, prefix := range prefixes {
		if strings.Contains(text, "\nmonitord_"+prefix) {
			t.Errorf("a line starts with monitord_%s", prefix)
		}
	}
}

func TestSettledValues(t *testing.T) {
	text := exposition(t, testsnapshot.New(), nil)
	wantLines(t, text,
		`cusum_value{chart="worse",monitor="colorectal",unit="<script>"} 5`,
		`cusum_value{chart="worse",monitor="colorectal",unit="St. Mary's, \"Øst\"/2"} 0.5`,
		`cusum_limit{chart="worse",level="warning",monitor="colorectal",unit="all"} 3`,
		`cusum_signal{chart="worse",level="alarm",monitor="colorectal",unit="<script>"} 1`,
		`cusum_signal{chart="better",level="alarm",monitor="colorectal",unit="<script>"} 0`,
		`cusum_signal{chart="worse",level="alarm",monitor="colorectal",unit="=1+1"} 0`,
		`chart_info{chart="better",direction="better",monitor="colorectal"} 1`,
		`complete_through_timestamp_seconds{monitor="colorectal"} 1.5863904e+09`, // date -u -d 2020-04-09 +%s
		`recent_deaths{monitor="colorectal"} 90`,
		`recent_expected_deaths{monitor="colorectal"} 67.5`,
		`cases_left_out{monitor="colorectal"} 3`,
		`charts_without_limit{monitor="colorectal"} 2`,
		`events_total{result="accepted",type="death"} 100`,
		`events_total{result="rejected",type="unknown"} 1`,
		`events_total{result="rejected",type="diagnosis"} 0`,
	)
	wantNone(t, text, "kafka", "load_open", "spread", "national", "standing", "renewal")
}

func TestNoSignalSeriesWithoutALimit(t *testing.T) {
	s := testsnapshot.New()
	s.Monitors[0].Units[0].Charts[0].Limits = cusum.Limits{{From: testsnapshot.Start, Alarm: 4.5}, {From: testsnapshot.Through + 1, Alarm: 9}}
	s.Monitors[0].Unit(testsnapshot.Script).Charts[0].Limits = nil
	text := exposition(t, s, nil)
	wantNone(t, text,
		`cusum_signal{chart="worse",level="alarm",monitor="colorectal",unit="St.`,
		`cusum_signal{chart="worse",level="warning",monitor="colorectal",unit="all"`,
		`cusum_limit{chart="worse",level="warning",monitor="colorectal",unit="all"`,
	)
	wantLines(t, text,
		`cusum_limit{chart="worse",level="alarm",monitor="colorectal",unit="all"} 4.5`,
		`cusum_signal{chart="worse",level="alarm",monitor="colorectal",unit="<script>"} 1`, // It fires on while limits are simulated anew.
	)
}

func TestAMonitorWithoutChartsSaysSo(t *testing.T) {
	s := &snapshot.Snapshot{Error: "records lost", Monitors: []*snapshot.Monitor{{Name: "m", State: snapshot.Failed, FitError: "no deaths"}}}
	text := exposition(t, s, nil)
	wantLines(t, text, `monitor_state{monitor="m",state="failed"} 1`, `monitor_state{monitor="m",state="charting"} 0`,
		`fit_failed{monitor="m"} 1`, `ingest_stopped 1`, `ready 0`)
	wantNone(t, text, "cusum", "complete_through", "recent", "model_info")
}

func everyMetric(t *testing.T) string {
	t.Helper()
	s := compared()
	s.LoadOpenSince = time.Unix(1000, 0)
	s.Signals[0].Course = &snapshot.Course{State: snapshot.Sent}
	return exposition(t, s, &ingest.ConsumerStatus{Connected: true, Partitions: []ingest.PartitionStatus{{Topic: "events", Partition: 2, Lag: 7}}})
}

func TestEveryMetricIsExportedAndDocumented(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/metrics.md")
	if err != nil {
		t.Fatal(err)
	}
	text := everyMetric(t)
	wantLines(t, text, `kafka_lag_records{partition="2",topic="events"} 7`, `load_open_since_timestamp_seconds 1000`)
	for _, m := range all {
		if !strings.Contains(text, "# TYPE "+m.name+" ") {
			t.Errorf("%s is never exported", m.name)
		}
		if !bytes.Contains(manual, []byte("`"+m.name+"`")) {
			t.Errorf("%s is not in docs/metrics.md", m.name)
		}
	}
}

func TestPromtoolFindsNothing(t *testing.T) {
	check := exec.Command(testenv.Tool(t, "promtool"), "check", "metrics")
	check.Stdin = strings.NewReader(everyMetric(t))
	if output, err := check.CombinedOutput(); err != nil || len(output) > 0 {
		t.Errorf("promtool: %v\n%s", err, output)
	}
}

func TestOverdueAnswers(t *testing.T) {
	s := testsnapshot.New()
	wantNone(t, exposition(t, s, nil), "answers_overdue")
	for _, signal := range s.Signals {
		signal.Course = &snapshot.Course{State: snapshot.Sent, Overdue: signal.State == snapshot.Firing}
	}
	wantLines(t, exposition(t, s, nil), `answers_overdue{monitor="colorectal",unit="<script>"} 2`, `answers_overdue{monitor="colorectal",unit="=1+1"} 0`)
}
