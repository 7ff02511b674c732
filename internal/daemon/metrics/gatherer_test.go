package metrics

import (
	"testing"

	"github.com/prometheus/client_golang/prometheus"

	"monitord/ingest"
	"monitord/internal/engine/snapshot"
	"monitord/internal/testutil/testenv"
	"monitord/internal/testutil/testsnapshot"
)

func TestOnlyAChangedMonitorIsGatheredAgain(t *testing.T) {
	s, walks := testsnapshot.New(), 0
	first, other := s.Monitors[0], *s.Monitors[0]
	other.Name = "other"
	all, series := first.Units[0], first.Units[0].Series
	all.Series = func() []snapshot.Point {
		walks++
		return series()
	}
	s.Monitors = []*snapshot.Monitor{first, &other}
	g := NewGatherer(func() *snapshot.Snapshot { return s }, func() *ingest.ConsumerStatus { return nil }, prometheus.NewRegistry())
	before := textOf(t, g)
	testenv.Equal(t, "a second scrape", textOf(t, g), before)
	testenv.Equal(t, "walks", walks, 2)

	changed := other
	changed.DeathsIgnored = 77
	s.Monitors[1] = &changed
	after := textOf(t, g)
	testenv.Equal(t, "walks after one has changed", walks, 3)
	testenv.Equal(t, "the scrape", after, exposition(t, s, nil))
	if after == before {
		t.Error("the change is not shown")
	}
}
