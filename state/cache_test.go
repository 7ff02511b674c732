package state

import (
	"bytes"
	"math/rand/v2"
	"runtime"
	"testing"

	"monitord/internal/testutil/testenv"
	"monitord/registry"
)

func TestTheCacheReturnsTheLatestRecordOrNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	cache, latest := recordCache{budget: 2 * chunkBytes}, map[Slot][]byte{}
	hits, misses := 0, 0
	for i := range 30000 {
		slot := Slot(random.IntN(4000))
		if got := cache.get(slot); got == nil {
			misses++
		} else if hits++; !bytes.Equal(got, latest[slot]) {
			t.Fatalf("step %d: slot %d has another record", i, slot)
		}
		latest[slot] = bytes.Repeat([]byte{byte(i)}, random.IntN(maxCellBytes+100))
		cache.put(slot, latest[slot])
	}
	if hits < 5000 || misses < 5000 || len(cache.chunks) != 2 {
		t.Errorf("%d hits and %d misses in %d chunks", hits, misses, len(cache.chunks))
	}
}

func TestARecordThatIsNotCachedIsReadFromTheFiles(t *testing.T) {
	s := open(t, t.TempDir())
	defer func() { testenv.NoError(t, s.Close()) }()
	s.cache.budget = 0
	apply(t, s, diagnosis("p1", "one"), diagnosis("p2", "two"))
	apply(t, s, &registry.Event{Type: registry.Death, PatientID: "p2", Date: registry.NewDate(2001, 1, 1)})
	var p registry.Patient
	testenv.NoError(t, s.Patient(1, &p))
	if cases := p.AppendCases(nil); len(cases) != 1 || !cases[0].Dead || cases[0].Value("name") != "two" {
		t.Errorf("cases: %+v", cases)
	}
}

// BenchmarkCache times a garbage collection with a million records held in the cache, and in a slice each.
func BenchmarkCache(b *testing.B) {
	const records = 1_000_000
	record := make([]byte, 70)
	collect := func(b *testing.B) {
		for b.Loop() {
			runtime.GC()
		}
		var memory runtime.MemStats
		runtime.ReadMemStats(&memory)
		b.ReportMetric(float64(memory.HeapAlloc)/records, "B/record")
	}
	b.Run("chunks", func(b *testing.B) {
		cache := recordCache{budget: cacheBudget}
		for slot := range Slot(records) {
			cache.put(slot, record)
		}
		collect(b)
		runtime.KeepAlive(&cache)
	})
	b.Run("slices", func(b *testing.B) {
		held := make([][]byte, records)
		for slot := range held {
			held[slot] = bytes.Clone(record)
		}
		collect(b)
		runtime.KeepAlive(held)
	})
}
