//go:build linux

package acceptance

import (
	"cmp"
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"sync"
	"syscall"
	"testing"
	"time"

	"go.uber.org/zap"

	"monitord/ingest"
	"monitord/internal/command/demo/synth"
	"monitord/internal/config"
	"monitord/internal/engine/snapshot"
	"monitord/internal/testutil/testenv"
	"monitord/internal/testutil/testkafka"
	"monitord/internal/testutil/workload"
	"monitord/registry"
)

var patients = flag.Int("patients", 0, "the size of the registry, if not the benchmark's own")

const (
	hospitals = 200
	// probeEvents is how many events each measurement of an event's cost takes.
	probeEvents = 200_000
)

// nation is a large registry in Apache Kafka, and the daemon that reads it.
type nation struct {
	b        *testing.B
	cfg      *config.Config
	producer *ingest.Producer
	daemon   *daemon
	random   *rand.Rand
	// stored are the cases sent so far.
	stored []registry.Case
	// sent counts events, and fresh the patients made up since.
	sent, fresh int
	through     registry.Date
}

// BenchmarkNationalScale measures the daemon on Apache Kafka. Run it with -benchtime 1x.
func BenchmarkNationalScale(b *testing.B) {
	kafka := testkafka.StartApache(b)
	kafka.CreateTopic(b, "events", 6)
	cfg, err := workload.Setup{Top: listen(b) + kafkaAt(kafka.Addr)}.Write(b.TempDir())
	testenv.NoError(b, err)
	n := &nation{b: b, cfg: cfg, random: rand.New(rand.NewPCG(1, 1)), through: workload.Last}
	n.producer, err = ingest.NewProducer(cfg.Kafka)
	testenv.NoError(b, err)
	defer n.producer.Close()
	cases := slices.Collect(workload.Registry(hospitals, float64(cmp.Or(*patients, 5_000_000))).Cases(1))
	n.random.Shuffle(len(cases), func(i, j int) { cases[i], cases[j] = cases[j], cases[i] })
	report := func(value float64, unit string) {
		b.ReportMetric(value, unit)
		fmt.Printf("%12.6g %s\n", value, unit)
	}

	n.load(cases[:len(cases)/10])
	n.daemon = serve(b, cfg.Path)
	n.settle()
	smallFresh, smallOld := n.cost(n.freshEvents(probeEvents)), n.cost(n.corrections())
	report(smallFresh, "µs/fresh-event-at-a-tenth")
	report(smallOld, "µs/correction-at-a-tenth")

	// The whole topic is read again into an empty store. The model is pinned, so each event is charted as it comes.
	n.load(cases[len(cases)/10:])
	n.daemon.stop()
	testenv.NoError(b, os.RemoveAll(cfg.DataDir))
	bare := n.bareRate()
	began := time.Now()
	n.daemon = launch(b, cfg.Path)
	n.daemon.awaitRead(n.sent)
	rate := float64(n.sent) / time.Since(began).Seconds()
	report(bare, "bare-events/s")
	report(rate, "events/s")
	report(rate/bare, "of-bare")
	n.settle()

	fresh, old := n.cost(n.freshEvents(probeEvents)), n.cost(n.corrections())
	report(fresh, "µs/fresh-event")
	report(old, "µs/correction")
	report(fresh/smallFresh, "fresh-cost-ratio")
	report(old/smallOld, "correction-cost-ratio")
	report(old/fresh, "correction/fresh")
	report(n.daemon.peakMemory(), "MB-peak-ingest")

	n.daemon.stop()
	began = time.Now()
	n.daemon = serve(b, cfg.Path)
	report(time.Since(began).Seconds(), "s-to-ready")
	report(n.daemon.peakMemory(), "MB-peak-restart")

	n.reload("{file: model.json}", workload.Fitted, snapshot.Charting)
	report(n.daemon.peakMemory(), "MB-peak-fit")
	n.reload(", limit: 4", "", snapshot.Calibrating)
	report(n.watermarkDelay(), "s-watermark-p99")
	if state := n.daemon.status().Monitors[0].State; state != snapshot.Calibrating {
		b.Errorf("the monitor was %s by the end, so not every delay was measured beside a simulation", state)
	}
	report(n.daemon.peakMemory(), "MB-peak-simulating")
}

func (n *nation) send(events []registry.Event) {
	for chunk := range slices.Chunk(events, 20_000) {
		testenv.NoError(n.b, n.producer.Send(n.b.Context(), chunk))
	}
	n.sent += len(events)
}

// load sends the cases' events in order of date, as a registry would have had them.
func (n *nation) load(cases []registry.Case) {
	byDay := make([][]registry.Event, workload.Last-workload.First+1)
	for i := range cases {
		cases[i].Progression = 0
		for _, e := range synth.AppendEvents(nil, &cases[i]) {
			byDay[e.Date-workload.First] = append(byDay[e.Date-workload.First], e)
		}
	}
	for days := range slices.Chunk(byDay, 30) {
		n.send(slices.Concat(days...))
	}
	n.stored = append(n.stored, cases...)
}

// settle sends the next day's watermark, and waits for its charts and for the daemon to fall idle.
func (n *nation) settle() {
	n.through++
	n.send([]registry.Event{watermark(n.through)})
	n.daemon.awaitCharts(n.through)
	n.daemon.awaitIdle()
}

// cost returns the daemon's CPU microseconds for each event, compactions included. The events wait in the topic first.
func (n *nation) cost(events []registry.Event) float64 {
	before := n.daemon.cpuSeconds()
	testenv.NoError(n.b, n.daemon.process.Signal(syscall.SIGSTOP))
	n.send(events)
	testenv.NoError(n.b, n.daemon.process.Signal(syscall.SIGCONT))
	n.settle()
	return 1e6 * (n.daemon.cpuSeconds() - before) / float64(len(events))
}

// freshEvents are two diagnoses of new patients for each death of a recent one.
func (n *nation) freshEvents(count int) (events []registry.Event) {
	for i := range count {
		if i%3 == 2 {
			id := fmt.Sprint("fresh", n.fresh-1-n.random.IntN(min(n.fresh, 50_000)))
			events = append(events, registry.Event{Type: registry.Death, PatientID: id, Date: workload.Last})
			continue
		}
		c := n.stored[n.random.IntN(len(n.stored))]
		shift := workload.Last - registry.Date(n.random.IntN(90)) - c.Diagnosis
		events = append(events, registry.Event{
			Type: registry.Diagnosis, PatientID: fmt.Sprint("fresh", n.fresh), Date: c.Diagnosis + shift, Birth: c.Birth + shift, Sex: c.Sex, Attributes: c.Attributes,
		})
		n.fresh++
	}
	return events
}

// corrections change the birth dates of random patients diagnosed ten years ago.
func (n *nation) corrections() (events []registry.Event) {
	for len(events) < probeEvents {
		if c := n.stored[n.random.IntN(len(n.stored))]; c.Diagnosis.Year() == workload.Start.Year() {
			c.Birth -= registry.Date(1 + n.random.IntN(300))
			events = append(events, synth.AppendEvents(nil, &c)[0])
		}
	}
	return events
}

// bareRate returns the events a second of a loop that only reads and decodes the topic.
func (n *nation) bareRate() float64 {
	settings := *n.cfg.Kafka
	settings.Group = ""
	consumer, err := ingest.NewConsumer(&settings, ingest.Input{}, nil, zap.NewNop())
	testenv.NoError(n.b, err)
	ctx, stop := context.WithCancel(n.b.Context())
	defer stop()
	began, read := time.Now(), 0
	err = consumer.Run(ctx, func(_ context.Context, batch *ingest.Batch) error {
		if read += len(batch.Events); read == n.sent {
			stop()
		}
		return nil
	})
	if read != n.sent {
		n.b.Fatal(err)
	}
	return float64(read) / time.Since(began).Seconds()
}

func (n *nation) reload(old, replacement string, until snapshot.State) {
	edit(n.b, n.cfg.Path, old, replacement)
	testenv.NoError(n.b, n.daemon.process.Signal(syscall.SIGHUP))
	n.daemon.await("the reload", func() bool { return n.daemon.status().Monitors[0].State != snapshot.Charting })
	n.daemon.await(string(until), func() bool { return n.daemon.status().Monitors[0].State == until })
}

// watermarkDelay returns the 99th percentile of the seconds from sending a watermark
// to scraping its date, over 200 of them, beside 1,000 events a second.
func (n *nation) watermarkDelay() float64 {
	ctx, stop := context.WithCancel(n.b.Context())
	var background sync.WaitGroup
	background.Go(func() {
		for tick := time.Tick(20 * time.Millisecond); ctx.Err() == nil; <-tick {
			if err := n.producer.Send(n.b.Context(), n.freshEvents(20)); err != nil {
				n.b.Error(err)
			}
		}
	})
	defer background.Wait()
	defer stop()
	delays := make([]float64, 200)
	for i := range delays {
		n.through++
		began := time.Now()
		testenv.NoError(n.b, n.producer.Send(ctx, []registry.Event{watermark(n.through)}))
		n.daemon.await("the watermark", func() bool {
			return n.daemon.metric("monitord_complete_through_timestamp_seconds") == float64(n.through.Time().Unix())
		})
		delays[i] = time.Since(began).Seconds()
	}
	slices.Sort(delays)
	return delays[len(delays)*99/100]
}
