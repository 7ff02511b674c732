package metrics

import (
	"errors"
	"maps"
	"slices"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	dto "github.com/prometheus/client_model/go"

	"monitord/ingest"
	"monitord/internal/engine/snapshot"
)

type gatherer struct {
	snapshot     func() *snapshot.Snapshot
	kafka        func() *ingest.ConsumerStatus
	others       prometheus.Gatherer
	descriptions map[*metric]*prometheus.Desc

	mu sync.Mutex
	// kept holds the monitors of the last scrape. One that has not changed is the same value in the next snapshot.
	kept map[*snapshot.Monitor][]*dto.MetricFamily
}

// NewGatherer returns the metrics of others, and with them those of one snapshot for each scrape.
// Without Kafka, kafka returns nil.
func NewGatherer(latest func() *snapshot.Snapshot, kafka func() *ingest.ConsumerStatus, others prometheus.Gatherer) prometheus.Gatherer {
	return &gatherer{snapshot: latest, kafka: kafka, others: others, descriptions: describe()}
}

func (g *gatherer) Gather() ([]*dto.MetricFamily, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	snap := g.snapshot()
	others, othersErr := g.others.Gather()
	own, err := g.gather(func(s scrape) {
		s.daemon(snap)
		s.events(snap.Events)
		s.answers(snap.Signals)
		s.consumer(g.kafka())
	})
	parts, firing := [][]*dto.MetricFamily{others, own}, sync.OnceValue(snap.Firing)
	before := g.kept
	g.kept = map[*snapshot.Monitor][]*dto.MetricFamily{}
	maps.DeleteFunc(before, func(m *snapshot.Monitor, _ []*dto.MetricFamily) bool { return !slices.Contains(snap.Monitors, m) })
	for _, m := range snap.Monitors {
		families, failure := before[m], error(nil)
		if families == nil {
			families, failure = g.gather(func(s scrape) {
				s.firing = firing()
				s.monitor(m)
				s.units(m)
				s.comparison(m)
			})
		}
		if parts, err = append(parts, families), errors.Join(err, failure); failure == nil {
			g.kept[m] = families
		}
	}
	return join(parts), errors.Join(othersErr, err)
}

// collector sends what a function sets.
type collector struct {
	descriptions map[*metric]*prometheus.Desc
	set          func(scrape)
}

func (c collector) Describe(out chan<- *prometheus.Desc) {
	for _, description := range c.descriptions {
		out <- description
	}
}

func (c collector) Collect(out chan<- prometheus.Metric) {
	c.set(scrape{descriptions: c.descriptions, out: out})
}

func (g *gatherer) gather(set func(scrape)) ([]*dto.MetricFamily, error) {
	registry := prometheus.NewRegistry()
	if err := registry.Register(collector{g.descriptions, set}); err != nil {
		return nil, err
	}
	return registry.Gather()
}

// join makes one family of those with a name, and leaves the parts as they are.
func join(parts [][]*dto.MetricFamily) (joined []*dto.MetricFamily) {
	byName := map[string]*dto.MetricFamily{}
	for _, f := range slices.Concat(parts...) {
		if byName[f.GetName()] == nil {
			byName[f.GetName()] = &dto.MetricFamily{Name: f.Name, Help: f.Help, Type: f.Type, Unit: f.Unit}
		}
		byName[f.GetName()].Metric = append(byName[f.GetName()].Metric, f.Metric...)
	}
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		joined = append(joined, byName[name])
	}
	return joined
}
