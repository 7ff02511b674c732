package alerting

import (
	"slices"
	"strings"
	"testing"
	"time"

	"go.uber.org/zap"
)

var noon = time.Date(2030, 1, 1, 12, 0, 0, 0, time.UTC)

func TestAResolutionIsKeptUntilEveryAlertmanagerHasHeardIt(t *testing.T) {
	n, err := New(Config{Alertmanagers: []Endpoint{{URL: "http://localhost:1"}, {URL: "http://localhost:2"}}}, &memoryStore{}, nil, zap.NewNop())
	if err != nil {
		t.Fatal(err)
	}
	now := noon
	n.now = func() time.Time { return now }
	n.Update(alarms("north"))
	n.Update(nil)

	for _, step := range []struct {
		now, firstHeard, secondHeard time.Duration
		toFirst, toSecond            int
	}{
		{4 * time.Minute, 4 * time.Minute, -time.Minute, 1, 1},
		{time.Hour, time.Hour, -time.Minute, 0, 1},
		{time.Hour, time.Hour, time.Hour, 0, 0},
	} {
		now = noon.Add(step.now)
		n.targets[0].upToDate, n.targets[1].upToDate = noon.Add(step.firstHeard), noon.Add(step.secondHeard)
		n.forgetResolved()
		toFirst, toSecond := n.outbox.alertmanagerBatch(n.targets[0].upToDate, now), n.outbox.alertmanagerBatch(n.targets[1].upToDate, now)
		if len(toFirst) != step.toFirst || len(toSecond) != step.toSecond || len(n.outbox.Alerts) != step.toSecond {
			t.Errorf("%+v: sends %v and %v, keeps %v", step, toFirst, toSecond, n.outbox.Alerts)
		}
	}
}

func TestAnAlertNeverEndsBeforeItStarts(t *testing.T) {
	o, _ := decodeOutbox(nil)
	o.update(alarms("north"), noon)
	o.update(nil, noon.Add(-time.Hour))
	if alert := o.alertmanagerBatch(time.Time{}, noon)[0]; alert.EndsAt.Before(alert.StartsAt) {
		t.Errorf("%+v", alert)
	}
}

func TestAFullQueueDropsOldNewsFirst(t *testing.T) {
	o, _ := decodeOutbox(nil)
	o.setWebhooks([]string{"hook"})
	for i := range maxQueue + 10 {
		o.update(alarms("steady", "flapping")[:1+i%2], noon.Add(time.Duration(i)*time.Second))
	}
	queue := o.Queues["hook"]
	if len(queue) != maxQueue || o.dropped != 10 || queue[0].Alert.Labels["unit"] != "steady" {
		t.Errorf("%d queued, %d dropped, first %+v", len(queue), o.dropped, queue[0])
	}
}

func TestTheStoredFormatStaysReadable(t *testing.T) {
	const stored = `{"version":1,"last_notice":7,"alerts":{},"queues":{"hook":[{"number":7,"alert":
		{"labels":{"unit":"north"},"url":"u","cause":"c","starts_at":"2030-01-01T12:00:00Z","ends_at":"2030-01-01T13:00:00Z"}}]}}`
	o, err := decodeOutbox([]byte(stored))
	if err != nil {
		t.Fatal(err)
	}
	if !slices.ContainsFunc(o.Queues["hook"], func(n notice) bool { return n.Alert.StartsAt.Equal(noon) && !n.Alert.firing() }) {
		t.Errorf("read %+v", o)
	}
	if _, err := decodeOutbox([]byte(`{"version":2}`)); err == nil || !strings.Contains(err.Error(), "later release") {
		t.Errorf("a later format gave %v", err)
	}
}
