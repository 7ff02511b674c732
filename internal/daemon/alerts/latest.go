package alerts

import (
	"slices"

	"monitord/alerting"
	"monitord/internal/config"
	"monitord/internal/engine/snapshot"
)

// Latest keeps each monitor's alerts from one snapshot to the next. A monitor that has not
// changed is the same value in both, and so are its signals. The zero value is ready to use.
type Latest struct {
	cfg      *config.Config
	hold     string
	monitors []*snapshot.Monitor
	alerts   [][]alerting.Alert
}

// Update returns what FromSnapshot would, unless that is known to be the same as the last time.
func (l *Latest) Update(s *snapshot.Snapshot, cfg *config.Config, address string) (_ []alerting.Alert, changed bool) {
	if l.cfg != cfg || l.hold != s.Hold {
		*l = Latest{cfg: cfg, hold: s.Hold}
	} else if slices.Equal(l.monitors, s.Monitors) {
		return nil, false
	}
	alerts := make([][]alerting.Alert, len(s.Monitors))
	for i, m := range s.Monitors {
		if before := slices.Index(l.monitors, m); before >= 0 {
			alerts[i] = l.alerts[before]
		} else {
			alerts[i] = FromSnapshot(s.Only([]string{m.Name}), cfg.Alerting, cfg.Web.BaseURL(address))
		}
	}
	l.monitors, l.alerts = s.Monitors, alerts
	return slices.Concat(alerts...), true
}
