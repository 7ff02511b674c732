//go:build unix

package acceptance

import (
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"

	"github.com/prometheus/common/expfmt"
	"github.com/prometheus/common/model"

	"monitord/internal/engine/snapshot"
	"monitord/internal/testutil/released"
	"monitord/internal/testutil/testenv"
	"monitord/internal/testutil/workload"
	"monitord/registry"
)

func TestReleasedAnswersAndMetrics(t *testing.T) {
	notifications := make(chan string, 100)
	webhook := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		notifications <- string(body)
	}))
	t.Cleanup(webhook.Close)
	top := listen(t) + kafkaAt(startBroker(t)) + fmt.Sprintf("alerting: {webhooks: [%q]}", webhook.URL)
	d := serve(t, testenv.Must(workload.Setup{Top: top, Baseline: workload.Fitted}.Write(t.TempDir())).Path)

	var facts []string
	answer := func(route, body string) { facts = append(facts, released.JSON(t, route, body)...) }
	events := append(workload.Events(workload.Registry(2, 4000), 1), watermark(workload.Last))
	answer("POST events", d.post("/api/v1/events", "{\n"+jsonLines(events...)))
	d.awaitCharts(workload.Last)
	d.await("a notification", func() bool { return len(notifications) > 0 })
	answer("webhook", <-notifications)

	const series = "series?monitor=m&unit=h0&chart=worse"
	signals := getJSON[[]snapshot.Signal](d, "/api/v1/signals?unit=h0&chart=worse&state=firing")
	for _, route := range []string{"status", "charts", series, "signals", "signals/{id}", "signals/{id}/analysis", "rejected"} {
		answer("GET "+route, d.get("/api/v1/"+strings.ReplaceAll(route, "{id}", signals[0].ID)))
	}
	facts = append(facts, released.CSV("GET series", d.get("/api/v1/"+series+"&format=csv"))...)
	answer("POST review", d.post("/api/v1/signals/"+signals[0].ID+"/review", `{"by":"Ann","note":"recoded","restart":true}`))
	firstCase, _, _ := strings.Cut(d.post("/api/v1/cases", ""), "\n")
	answer("POST cases", firstCase)

	// One metric exists only while a load is open.
	d.post("/api/v1/events", jsonLines(registry.Event{Type: registry.Load, LoadID: 1}))
	d.await("the load", func() bool { return d.status().LoadID == 1 })
	released.Check(t, "metrics", metricFacts(d.get("/metrics")))
	answer("POST refit", d.post("/api/v1/monitors/m/refit", ""))
	released.Check(t, "api-answers", facts)
}

func metricFacts(text string) (facts []string) {
	parser := expfmt.NewTextParser(model.UTF8Validation)
	for name, family := range testenv.Must(parser.TextToMetricFamilies(strings.NewReader(text))) {
		facts = append(facts, name+": "+strings.ToLower(family.GetType().String()))
		for _, sample := range family.GetMetric() {
			for _, label := range sample.GetLabel() {
				facts = append(facts, name+": label "+label.GetName())
			}
		}
	}
	return slices.DeleteFunc(facts, func(fact string) bool { return !strings.HasPrefix(fact, "monitord_") })
}
