package alerts

import (
	"reflect"
	"testing"

	"monitord/internal/config"
	"monitord/internal/engine/snapshot"
)

func TestOnlyAChangedMonitorsAlertsAreWordedAgain(t *testing.T) {
	monitor := func(name string) *snapshot.Monitor { return &snapshot.Monitor{Name: name, State: snapshot.Charting} }
	s := &snapshot.Snapshot{
		Monitors: []*snapshot.Monitor{monitor("colorectal"), monitor("lung")},
		Signals:  []*snapshot.Signal{signal(nil), signal(func(s *snapshot.Signal) { s.Monitor = "lung" })},
	}
	var latest Latest
	cfg := &config.Config{}
	for _, step := range []struct {
		name               string
		do                 func()
		changed, firstAnew bool
	}{
		{"the first", func() {}, true, true},
		{"nothing", func() {}, false, false},
		{"a review of the second", func() {
			s.Monitors, s.Signals[1].State = []*snapshot.Monitor{s.Monitors[0], monitor("lung")}, snapshot.Reviewed
		}, true, false},
		{"a hold", func() { s.Hold = "catching up" }, true, true},
		{"a reload", func() { cfg = &config.Config{} }, true, true},
		{"a removal", func() { s.Monitors, s.Signals = s.Monitors[:1], s.Signals[:1] }, true, false},
	} {
		step.do()
		before := latest
		got, changed := latest.Update(s, cfg, "localhost:1")
		if changed != step.changed || changed && !reflect.DeepEqual(got, FromSnapshot(s, cfg.Alerting, cfg.Web.BaseURL("localhost:1"))) {
			t.Fatalf("%s: changed is %v, with %v", step.name, changed, got)
		}
		if !changed {
			continue
		}
		var last uintptr
		if before.alerts != nil {
			last = reflect.ValueOf(before.alerts[0][0].Annotations).Pointer()
		}
		if anew := reflect.ValueOf(got[0].Annotations).Pointer() != last; anew != step.firstAnew {
			t.Errorf("%s: worded anew is %v", step.name, anew)
		}
	}
}
