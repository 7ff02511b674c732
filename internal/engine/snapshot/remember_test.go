package snapshot_test

import (
	"fmt"
	"testing"

	"monitord/internal/engine/snapshot"
	"monitord/internal/testutil/testenv"
	"monitord/internal/testutil/testsnapshot"
)

func TestARememberedMonitorWalksItsChartsOnce(t *testing.T) {
	m, walks := testsnapshot.New().Monitors[0], 0
	series := m.Units[0].Series
	m.Units[0].Series = func() []snapshot.Point {
		walks++
		return series()
	}
	figures := func(m snapshot.Monitor) string { return fmt.Sprint(m.Recent()) + fmt.Sprint(m.Drift()) }
	want := figures(*m)
	testenv.Equal(t, "walks", walks, 2)
	m.Remember()
	for range 3 {
		testenv.Equal(t, "the figures", figures(*m), want)
	}
	testenv.Equal(t, "walks", walks, 4)
}
