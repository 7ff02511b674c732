package alerting

import (
	"encoding/pem"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/prometheus/client_golang/prometheus/testutil"

	"monitord/internal/testutil/testenv"
)

func TestWebhookHearsEachChangeOnce(t *testing.T) {
	hook := startReceiver(t)
	d := startDaemon(t, hook.config(), &memoryStore{})
	alerts := alarms("<!here>")
	d.Update(alerts)
	d.Update(alerts)
	alerts[0].Annotations = map[string]string{"summary": "moved"}
	d.Update(alerts)
	alerts[0].Cause = "a second episode"
	d.Update(alerts)
	d.Update([]Alert{{Labels: alerts[0].Labels, Resolution: "Reviewed"}, {Labels: alarms("never fired")[0].Labels, Resolution: "Retracted"}})
	d.awaitEmptyQueue(t)
	hook.expect(t, "firing <!here>", "firing <!here>", "resolved <!here>")

	first, last := hook.received()[0], hook.received()[2]
	if want := "[FIRING] More deaths at &lt;!here&gt;\nhttp://localhost/unit"; first.Text != want {
		t.Errorf("text %q, want %q", first.Text, want)
	}
	if want := "[RESOLVED] moved\nReviewed\nhttp://localhost/unit"; last.Text != want {
		t.Errorf("text %q, want %q", last.Text, want)
	}
	if first.ID == last.ID || first.GroupKey != last.GroupKey || !first.Alerts[0].StartsAt.Equal(last.Alerts[0].StartsAt) {
		t.Errorf("one alert must keep its key and start, with an id for each change: %+v, %+v", first, last)
	}
	if problems, err := testutil.GatherAndLint(d.registry); err != nil || len(problems) > 0 {
		t.Errorf("metrics: %v, %v", problems, err)
	}
}

func TestWebhookLosesNothingToAnOutageAndACrash(t *testing.T) {
	hook, store := startReceiver(t), &memoryStore{}
	d := startDaemon(t, hook.config(), store)
	d.Update(alarms("north"))
	d.awaitEmptyQueue(t)
	hook.down.Store(true)
	d.Update(alarms("north", "south"))
	d.Update(alarms("north"))
	testenv.Eventually(t, "the resolution to be stored", func() bool { return strings.Contains(string(store.crashed().data), "ends_at") })
	testenv.Eventually(t, "the failure to show", func() bool { return d.metric(t, "alert_delivery_failing") == 1 })
	store = store.crashed()
	d.stop()

	hook.down.Store(false)
	d = startDaemon(t, hook.config(), store)
	d.awaitEmptyQueue(t)
	hook.expect(t, "firing north", "firing south", "resolved south")
	d.Update(alarms("north"))
	d.Update(nil)
	hook.expect(t, "firing north", "firing south", "resolved south", "resolved north")
}

func TestARefusedAlertHoldsBackNoOther(t *testing.T) {
	hook := startReceiver(t)
	hook.refused.Store("north")
	d := startDaemon(t, hook.config(), &memoryStore{})
	d.Update(alarms("north"))
	d.Update(alarms("south"))
	hook.expect(t, "firing south")
	hook.refused.Store("")
	hook.expect(t, "firing south", "firing north", "resolved north")
}

func TestAFullDiskDoesNotStopDelivery(t *testing.T) {
	hook := startReceiver(t)
	d := startDaemon(t, hook.config(), &memoryStore{err: errors.New("no space left")})
	d.Update(alarms("north"))
	hook.expect(t, "firing north")
	if d.metric(t, "alert_store_failures_total") == 0 {
		t.Error("the failure was not counted")
	}
}

func TestReloadTellsOnlyTheNewWebhook(t *testing.T) {
	old, added := startReceiver(t), startReceiver(t)
	d := startDaemon(t, old.config(), &memoryStore{})
	d.Update(alarms("north"))
	d.awaitEmptyQueue(t)
	if err := d.Reload(Config{Webhooks: []Endpoint{{URLEnv: "MONITORD_TEST_UNSET"}}}); err == nil {
		t.Error("a reload with an unset variable succeeded")
	}
	if err := d.Reload(Config{Webhooks: []Endpoint{{URL: added.URL}, {URL: old.URL}}}); err != nil {
		t.Fatal(err)
	}
	d.Update(nil)
	old.expect(t, "firing north", "resolved north")
	added.expect(t, "firing north", "resolved north")
}

func TestCredentialsAreReadForEveryRequest(t *testing.T) {
	var authorization atomic.Value
	server := httptest.NewTLSServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		authorization.Store(r.URL.Path + " " + r.Header.Get("Authorization"))
	}))
	t.Cleanup(server.Close)
	dir := t.TempDir()
	ca := testenv.WriteFile(t, dir, "ca.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})))
	await := func(want string) { testenv.Eventually(t, want, func() bool { return authorization.Load() == want }) }

	token := testenv.WriteFile(t, dir, "token", "one\n")
	d := startDaemon(t, Config{Alertmanagers: []Endpoint{{URL: server.URL + "/prefix/", CAFile: ca, TokenFile: token}}}, &memoryStore{})
	await("/prefix/api/v2/alerts Bearer one")
	testenv.WriteFile(t, dir, "token", "two")
	await("/prefix/api/v2/alerts Bearer two")

	t.Setenv("PASSWORD", "open sesame") // the example of RFC 7617
	login := Endpoint{URL: server.URL + "/api/v2/alerts", CAFile: ca, Username: "Aladdin", PasswordEnv: "PASSWORD"}
	if err := d.Reload(Config{Alertmanagers: []Endpoint{login}}); err != nil {
		t.Fatal(err)
	}
	await("/api/v2/alerts Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ==")
}

func TestARedirectIsNoDeliveryAndSecretsStayOutOfSight(t *testing.T) {
	loginPage := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/login" {
			http.Redirect(w, r, "/login", http.StatusFound)
		}
	}))
	t.Cleanup(loginPage.Close)
	store := &memoryStore{}
	d := startDaemon(t, Config{Webhooks: []Endpoint{
		{URL: loginPage.URL + "/s3cret"}, {URL: loginPage.URL + "/other-s3cret"}, {URL: "http://user:s3cret@" + testenv.FreeAddress(t) + "/s3cret"},
	}}, store)
	d.Update(alarms("north"))
	testenv.Eventually(t, "all three to fail", func() bool { return d.metric(t, "alert_delivery_failing") == 3 })
	d.stop()
	if queued := d.metric(t, "alert_queue_length"); queued != 3 {
		t.Errorf("%v notifications are queued, want 3", queued)
	}
	families, _ := d.registry.Gather()
	visible := fmt.Sprint(families, string(store.data))
	for _, entry := range d.logs.All() {
		visible += fmt.Sprint(entry.ContextMap())
	}
	if strings.Contains(visible, "s3cret") || d.logs.Len() != 3 {
		t.Errorf("want one log line for each outage and no secret, got %s", visible)
	}
}
