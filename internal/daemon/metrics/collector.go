// Package metrics shows the engine's latest snapshot to Prometheus. It may import any layer below command.
package metrics

import (
	"slices"
	"strconv"
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"monitord/cusum"
	"monitord/ingest"
	"monitord/internal/engine/snapshot"
	"monitord/registry"
)

type scrape struct {
	descriptions map[*metric]*prometheus.Desc
	out          chan<- prometheus.Metric
	firing       snapshot.FiringSet
}

func (s scrape) set(m *metric, value float64, labels ...string) {
	kind := prometheus.GaugeValue
	if strings.HasSuffix(m.name, "_total") {
		kind = prometheus.CounterValue
	}
	for i := range labels {
		labels[i] = strings.ToValidUTF8(labels[i], "\uFFFD")
	}
	sample, err := prometheus.NewConstMetric(s.descriptions[m], kind, value, labels...)
	if err != nil {
		sample = prometheus.NewInvalidMetric(s.descriptions[m], err)
	}
	s.out <- sample
}

func (s scrape) flag(m *metric, holds bool, labels ...string) {
	value := 0.0
	if holds {
		value = 1
	}
	s.set(m, value, labels...)
}

func (s scrape) daemon(snap *snapshot.Snapshot) {
	s.flag(ready, snap.Ready)
	s.flag(ingestStopped, snap.Error != "")
	s.flag(signalsHeld, snap.Hold != "")
	s.set(patients, float64(snap.Patients))
	s.set(rejectedEvents, float64(snap.Rejected))
	s.set(pendingWatermarks, float64(snap.PendingWatermarks))
	if !snap.Taken.IsZero() {
		s.set(snapshotTaken, float64(snap.Taken.UnixMilli())/1000)
	}
	if !snap.LoadOpenSince.IsZero() {
		s.set(loadOpenSince, float64(snap.LoadOpenSince.Unix()))
	}
}

// events starts the usual series at zero: increase() misses the first step of a series that was absent.
func (s scrape) events(counts []snapshot.EventCount) {
	const unknown = "unknown"
	totals := map[[2]string]int64{{unknown, "rejected"}: 0}
	for _, kind := range []registry.Type{registry.Diagnosis, registry.Death, registry.Censor, registry.Progression, registry.Watermark} {
		totals[[2]string{string(kind), "accepted"}] = 0
		totals[[2]string{string(kind), "rejected"}] = 0
	}
	for _, count := range counts {
		if count.Type == "" {
			count.Type = unknown
		}
		totals[[2]string{count.Type, count.Result}] += count.Count
	}
	for labels, total := range totals {
		s.set(events, float64(total), labels[:]...)
	}
}

func (s scrape) answers(signals []*snapshot.Signal) {
	names, overdue := map[[2]string]string{}, map[[2]string]float64{}
	for _, signal := range signals {
		unit := [2]string{signal.Monitor, registry.Fold(signal.Unit)}
		if signal.Course != nil && (names[unit] == "" || signal.Overdue()) { // a retracted signal may have an older spelling
			names[unit] = signal.Unit
		}
		if signal.Overdue() {
			overdue[unit]++
		}
	}
	for unit, name := range names {
		s.set(answersOverdue, overdue[unit], unit[0], name)
	}
}

func (s scrape) consumer(status *ingest.ConsumerStatus) {
	if status == nil {
		return
	}
	s.flag(kafkaConnected, status.Connected)
	for _, p := range status.Partitions {
		s.set(kafkaLag, float64(p.Lag), p.Topic, strconv.Itoa(p.Partition))
	}
}

func (s scrape) monitor(m *snapshot.Monitor) {
	for _, state := range []snapshot.State{
		snapshot.Waiting, snapshot.Fitting, snapshot.Building, snapshot.Calibrating, snapshot.Charting, snapshot.Failed,
	} {
		s.flag(monitorState, m.State == state, m.Name, string(state))
	}
	s.flag(fitFailed, m.FitError != "", m.Name)
	s.set(calibration, m.Progress, m.Name)
	s.set(baselineChanged, float64(m.BaselineChanged), m.Name)
	s.set(casesLeftOut, float64(m.CasesLeftOut()), m.Name)
	s.set(deathsIgnored, float64(m.DeathsIgnored), m.Name)
	s.set(withoutLimit, float64(m.ChartsWithoutLimit()), m.Name)
	if m.CompleteThrough != 0 {
		s.set(completeThrough, float64(m.CompleteThrough.Time().Unix()), m.Name)
	}
	if m.ModelDigest != "" {
		s.set(modelInfo, 1, m.Name, m.ModelDigest)
	}
	if observed, expected, known := m.Recent(); known {
		s.set(recentDeaths, float64(observed), m.Name)
		s.set(recentExpected, expected, m.Name)
	}
}

func (s scrape) units(m *snapshot.Monitor) {
	var described []string
	for _, u := range m.Units {
		s.set(unitInfo, 1, m.Name, u.Name, registry.Fold(u.Name))
		s.set(cases, float64(u.Cases), m.Name, u.Name)
		s.set(deaths, float64(u.Deaths), m.Name, u.Name)
		s.set(expectedExcess, u.ExpectedExcess, m.Name, u.Name)
		s.set(expectedPopulation, u.PopulationDeaths, m.Name, u.Name)
		for _, c := range u.Charts {
			s.chart(m, u, c)
			if !slices.Contains(described, c.Name) {
				described = append(described, c.Name)
				s.set(chartInfo, 1, m.Name, c.Name, direction(c))
			}
		}
	}
}

// chart gives no signal series to a chart without a limit, whose 0 would read as "all is well".
func (s scrape) chart(m *snapshot.Monitor, u *snapshot.Unit, c *snapshot.Chart) {
	s.set(cusumValue, c.Value, m.Name, u.Name, c.Name)
	s.set(comparisonInfo, 1, m.Name, u.Name, c.Name, string(c.Against))
	for _, level := range []cusum.Level{cusum.Warning, cusum.Alarm} {
		limit, fires := m.LimitOf(c).Of(level), s.firing.At(m, u, c, level)
		if limit > 0 {
			s.set(cusumLimit, limit, m.Name, u.Name, c.Name, string(level))
		}
		if limit > 0 || fires {
			s.flag(cusumSignal, fires, m.Name, u.Name, c.Name, string(level))
		}
	}
}

func direction(c *snapshot.Chart) string {
	if c.Alternative.Improvement() {
		return "better"
	}
	return "worse"
}
