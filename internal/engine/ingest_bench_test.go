package engine_test

import (
	"cmp"
	"slices"
	"testing"
	"time"

	"monitord/internal/testutil/workload"
	"monitord/registry"
)

// BenchmarkIngestAgainstPeers sends ten years of 150 hospitals in order of date, to
// three charts against the baseline and to the drafted three. Rounds settle as often as the daemon's would.
// A last watermark then has all ten years compared at once.
func BenchmarkIngestAgainstPeers(b *testing.B) {
	events := workload.Events(workload.Registry(150, 1e6), 1)
	slices.SortStableFunc(events, func(x, y registry.Event) int { return cmp.Compare(x.Date, y.Date) })
	past := len(knownBy(events, workload.Start-1))
	measure := func(charts string) (ingest, limits time.Duration) {
		r := newRig(b, workload.Setup{Charts: charts})
		r.send(append(events[:past:past], watermark(workload.Start-1))...)
		began := time.Now()
		settled := began
		for batch := range slices.Chunk(events[past:], 8192) {
			if r.apply(batch...); time.Since(settled) > 250*time.Millisecond {
				r.send()
				settled = time.Now()
			}
		}
		r.send()
		ingest, began = time.Since(began), time.Now()
		r.send(watermark(workload.Last))
		return ingest, time.Since(began)
	}
	var plain, compared, limits time.Duration
	for b.Loop() {
		took, _ := measure("[{name: worse, rho: 1.25, limit: 5}, {name: better, rho: 0.8, limit: 5}, {name: outlier, rho: 2, limit: 5}]")
		plain += took
		took, limits = measure(relativeCharts)
		compared += took
	}
	b.ReportMetric(plain.Seconds()/compared.Seconds(), "speed-ratio")
	b.ReportMetric(limits.Seconds(), "s/ten-years-compared")
}
