package alerting

import (
	"encoding/json"
	"fmt"
	"net/http"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"monitord/internal/testutil/testenv"
	"monitord/internal/testutil/testserver"
)

// alertmanager is a real one, with clustering off. It notifies hook.
type alertmanager struct {
	address string
	hook    *receiver
	stop    func()
}

func newAlertmanager(t *testing.T) *alertmanager {
	testenv.Tool(t, "prometheus-alertmanager", "alertmanager")
	t.Parallel()
	return &alertmanager{address: testenv.FreeAddress(t), hook: startReceiver(t)}
}

func (a *alertmanager) start(t *testing.T) {
	t.Helper()
	dir := t.TempDir()
	config := testenv.WriteFile(t, dir, "alertmanager.yml", fmt.Sprintf(`
route: {receiver: hook, group_by: ['...'], group_wait: 0s, group_interval: 1s, repeat_interval: 1h}
receivers: [{name: hook, webhook_configs: [{url: %q}]}]`, a.hook.URL))
	a.stop = testserver.Start(t, "http://"+a.address+"/-/ready", exec.Command(testenv.Tool(t, "prometheus-alertmanager", "alertmanager"),
		"--config.file="+config, "--storage.path="+dir, "--web.listen-address="+a.address, "--cluster.listen-address="))
}

func (a *alertmanager) config() Config {
	return Config{Alertmanagers: []Endpoint{{URL: "http://" + a.address}}}
}

func (a *alertmanager) active(t *testing.T) (alerts []wireAlert) {
	t.Helper()
	response, err := http.Get("http://" + a.address + alertsPath)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = response.Body.Close() }()
	if err := json.NewDecoder(response.Body).Decode(&alerts); err != nil {
		t.Fatal(err)
	}
	return alerts
}

func (a *alertmanager) await(t *testing.T, units ...string) {
	t.Helper()
	testenv.Eventually(t, "Alertmanager to hold just ["+strings.Join(units, ", ")+"]", func() bool {
		var got []string
		for _, alert := range a.active(t) {
			got = append(got, alert.Labels["unit"])
		}
		slices.Sort(got)
		return slices.Equal(got, units)
	})
}

func TestTwoReplicasGiveOneNotificationAndOneResolution(t *testing.T) {
	const unit = `St. Mary's, "Øst"/2`
	am := newAlertmanager(t)
	am.start(t)
	var replicas []*daemon
	for i := range 2 {
		d, alerts := startDaemon(t, am.config(), &memoryStore{}), alarms(unit)
		alerts[0].Annotations["chart_url"] = fmt.Sprint("http://replica-", i)
		d.Update(alerts)
		am.hook.expect(t, "firing "+unit)
		d.awaitRequests(t, 25, "success") // more than a group_interval
		replicas = append(replicas, d)
	}
	for _, d := range replicas {
		d.Update([]Alert{{Labels: alarms(unit)[0].Labels, Resolution: "Reviewed"}})
	}
	am.hook.expect(t, "firing "+unit, "resolved "+unit)
	replicas[0].awaitRequests(t, 25, "success")
	am.hook.expect(t, "firing "+unit, "resolved "+unit)
	if got := am.hook.received()[1].CommonAnnotations["resolution"]; got != "Reviewed" {
		t.Errorf("resolution %q", got)
	}
}

func TestAlertmanagerCatchesUpAfterAnOutageAndARestart(t *testing.T) {
	am := newAlertmanager(t)
	d := startDaemon(t, am.config(), &memoryStore{})
	testenv.Eventually(t, "the outage to show before any alert", func() bool { return d.metric(t, "alert_delivery_failing") == 1 })
	d.Update(alarms("north"))
	d.awaitRequests(t, 3, "failure")
	am.start(t)
	am.hook.expect(t, "firing north")
	began := am.active(t)[0].StartsAt

	am.stop()
	am.start(t)
	am.await(t, "north")
	if again := am.active(t)[0].StartsAt; !again.Equal(began) {
		t.Errorf("the start moved from %v to %v", began, again)
	}
	testenv.Eventually(t, "the outage to end", func() bool { return d.metric(t, "alert_delivery_failing") == 0 })
}

func TestEveryInstanceIsToldWhileAnotherIsDown(t *testing.T) {
	first := newAlertmanager(t)
	second := &alertmanager{address: testenv.FreeAddress(t), hook: first.hook}
	first.start(t)
	second.start(t)
	d := startDaemon(t, Config{Alertmanagers: append(first.config().Alertmanagers, second.config().Alertmanagers...)}, &memoryStore{})
	d.Update(alarms("north"))
	first.await(t, "north")
	second.await(t, "north")
	first.stop()
	d.Update(alarms("south"))
	second.await(t, "south")
}

func TestARestartOfTheDaemonResolvesNothing(t *testing.T) {
	am, store := newAlertmanager(t), &memoryStore{}
	am.start(t)
	d := startDaemon(t, am.config(), store)
	d.Update(alarms("north"))
	am.hook.expect(t, "firing north")
	d.stop()
	before := am.active(t)[0]
	if left := time.Until(before.EndsAt); left < 72*time.Hour {
		t.Errorf("the alert would lapse after %v", left)
	}

	d = startDaemon(t, am.config(), store)
	d.awaitRequests(t, 3, "success")
	if after := am.active(t); len(after) != 1 || !after[0].StartsAt.Equal(before.StartsAt) || !after[0].EndsAt.After(before.EndsAt) {
		t.Errorf("before the first update, %+v became %+v", before, after)
	}
	d.Update(nil)
	am.hook.expect(t, "firing north", "resolved north")

	d.Update(alarms("north"))
	am.hook.expect(t, "firing north", "resolved north", "firing north")
}
