package dashboards

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"monitord/alerting"
	"monitord/internal/command/demo"
	"monitord/internal/config"
	"monitord/internal/testutil/testenv"
)

// playDemo plays the demo to its end. It returns the daemon's URL, and the annotations of the first alert sent.
func playDemo(t *testing.T) (daemonURL string, annotations map[string]string) {
	t.Helper()
	sent := make(chan map[string]string, 1)
	webhook := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		var message struct{ CommonAnnotations map[string]string }
		if json.NewDecoder(r.Body).Decode(&message) == nil && len(sent) == 0 {
			sent <- message.CommonAnnotations
		}
	}))
	t.Cleanup(webhook.Close)
	d, err := demo.Start(t.Context(), demo.Options{Listen: "127.0.0.1:0", Seed: 1, Configure: func(c *config.Config) {
		c.Alerting.Webhooks = []alerting.Endpoint{{URL: webhook.URL}}
	}})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = d.Close() })
	if _, err := d.Played(); err != nil {
		t.Fatal(err)
	}
	testenv.Eventually(t, "an alert", func() bool { return len(sent) > 0 })
	return d.URL, <-sent
}

func checkAlertLinks(t *testing.T, annotations map[string]string) {
	for _, link := range []string{"chart_url", "signal_url", "runbook_url"} {
		address, anchor, _ := strings.Cut(annotations[link], "#")
		if page := string(fetch(t, address)); anchor != "" && !strings.Contains(page, `id="`+anchor+`"`) {
			t.Errorf("%s has no heading %s", address, anchor)
		}
	}
}
