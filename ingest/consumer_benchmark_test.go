package ingest

import (
	"context"
	"testing"

	"go.uber.org/zap"

	"monitord/internal/command/demo/broker"
	"monitord/registry"
)

// benchmarkTopic returns an in-process topic of six partitions that holds n diagnoses.
func benchmarkTopic(b *testing.B, n int) *Kafka {
	embedded, err := broker.Start("events", 6)
	noError(b, err)
	b.Cleanup(embedded.Close)
	k := &Kafka{Brokers: []string{embedded.Addr()}, Topics: []string{"events"}}
	events := make([]registry.Event, n)
	for i, id := range patientIDs("p", n) {
		events[i] = plainDiagnosis
		events[i].PatientID = id
	}
	noError(b, sendEvents(b, k, events...))
	return k
}

// drain starts a consumer that throws its batches away, and returns once it has caught up.
func drain(b *testing.B, k *Kafka) (c *Consumer, stop func()) {
	c, err := NewConsumer(k, Input{}, nil, zap.NewNop())
	noError(b, err)
	ctx, stop := context.WithCancel(b.Context())
	go func() { _ = c.Run(ctx, func(context.Context, *Batch) error { return nil }) }()
	noError(b, c.Sync(ctx))
	return c, stop
}

func BenchmarkConsume(b *testing.B) {
	const n = 200_000
	k := benchmarkTopic(b, n)
	for b.Loop() {
		_, stop := drain(b, k)
		stop()
	}
	b.ReportMetric(float64(n*b.N)/b.Elapsed().Seconds(), "events/s")
}

func BenchmarkSyncWhenIdle(b *testing.B) {
	c, stop := drain(b, benchmarkTopic(b, 10))
	defer stop()
	for b.Loop() {
		noError(b, c.Sync(b.Context()))
	}
}
