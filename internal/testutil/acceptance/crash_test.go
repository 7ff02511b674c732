//go:build unix

package acceptance

import (
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/twmb/franz-go/pkg/kgo"

	"monitord/internal/engine/snapshot"
	"monitord/internal/testutil/testenv"
	"monitord/internal/testutil/testkafka"
	"monitord/internal/testutil/workload"
	"monitord/registry"
)

var kills = flag.Int("kills", 12, "how many times TestKills kills each daemon")

// story returns a registry's events in order of date, in chunks that each end with a watermark.
func story(patients float64, chunks int) (lines []string) {
	events := workload.Events(workload.Registry(4, patients), 1)
	slices.SortStableFunc(events, func(a, b registry.Event) int { return int(a.Date - b.Date) })
	for i := range chunks {
		through := workload.First + (workload.Last-workload.First)*registry.Date(i+1)/registry.Date(chunks)
		end, _ := slices.BinarySearchFunc(events, through+1, func(e registry.Event, day registry.Date) int { return int(e.Date - day) })
		lines, events = append(lines, jsonLines(events[:end]...)+jsonLines(watermark(through))), events[end:]
	}
	return lines
}

// setUp writes a configuration, and replays the chunks with it.
func setUp(t testing.TB, setup workload.Setup, chunks []string) (configPath string, want results) {
	t.Helper()
	dir := t.TempDir()
	setup.Top += listen(t)
	cfg, err := setup.Write(dir)
	testenv.NoError(t, err)
	return cfg.Path, replay(t, cfg.Path, testenv.WriteFile(t, dir, "events.jsonl", strings.Join(chunks, "")), workload.Last)
}

// webhook keeps the messages that it gets.
type webhook struct {
	config   string
	mu       sync.Mutex
	messages []string
}

func startWebhook(t testing.TB) *webhook {
	w := new(webhook)
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if message, err := io.ReadAll(r.Body); err == nil { // a kill may cut it short
			w.mu.Lock()
			defer w.mu.Unlock()
			w.messages = append(w.messages, string(message))
		}
	}))
	t.Cleanup(server.Close)
	w.config = fmt.Sprintf("alerting: {improvements: true, webhooks: [%q]}\n", server.URL)
	return w
}

func (w *webhook) text() string {
	w.mu.Lock()
	defer w.mu.Unlock()
	return strings.Join(w.messages, "\n")
}

func (w *webhook) heardOf(s snapshot.Signal) bool {
	for decoder := json.NewDecoder(strings.NewReader(w.text())); ; {
		var message struct {
			Alerts []struct {
				Status string
				Labels struct{ Unit, Chart, Level string }
			}
		}
		if decoder.Decode(&message) != nil {
			return false
		}
		for _, a := range message.Alerts {
			if a.Status == "firing" && a.Labels.Unit == s.Unit && a.Labels.Chart == s.Chart && a.Labels.Level == string(s.Level) {
				return true
			}
		}
	}
}

// Each life of the daemon ends with SIGKILL at a random moment: in recovery, ingest, the fit or a simulation.
func TestKills(t *testing.T) {
	chunks := story(6000, 4**kills)
	for _, source := range []string{"http", "kafka"} {
		t.Run(source, func(t *testing.T) {
			hook := startWebhook(t)
			top := hook.config
			var cluster testkafka.Cluster
			if source == "kafka" {
				cluster.Addr = startBroker(t)
				top += kafkaAt(cluster.Addr)
			}
			cfg, want := setUp(t, workload.Setup{Top: top, Baseline: workload.Fitted, Charts: workload.Simulated, Monitor: "threshold: {runs: 1000, horizon: 1}"}, chunks)
			// send returns true once a chunk is acknowledged. That chunk is never sent again.
			send := func(d *daemon, chunk string) bool {
				if source == "http" {
					_, err := d.request(http.MethodPost, "/api/v1/events", chunk)
					return err == nil
				}
				records := []*kgo.Record{{Topic: "events", Value: []byte("broken")}}
				for i, line := range strings.Fields(chunk) {
					records = append(records, &kgo.Record{Topic: "events", Partition: int32(i % 3), Value: []byte(line)})
				}
				cluster.Produce(t, records[:len(records)-1]...)
				cluster.Produce(t, records[len(records)-1]) // the watermark comes after what it vouches for
				return true
			}
			random, sent := rand.New(rand.NewPCG(1, 1)), 0
			for life := range *kills {
				start := serve
				if life%4 == 3 {
					start = launch
				}
				d := start(t, cfg)
				time.AfterFunc(time.Duration(random.Int64N(int64(60*time.Millisecond))), d.kill)
				for sent < min(4*(life+1), len(chunks)) && send(d, chunks[sent]) {
					sent++
				}
				if <-d.exited; !strings.Contains(fmt.Sprint(d.err), "killed") {
					t.Fatalf("life %d ended with %v:\n%s", life, d.err, d.log())
				}
			}
			d := serve(t, cfg)
			for ; sent < len(chunks); sent++ {
				if !send(d, chunks[sent]) {
					t.Fatal(d.log())
				}
			}
			d.awaitCharts(workload.Last)
			d.wantResults(want)
			if rejected := d.status().Rejected; source == "kafka" && rejected != len(chunks) {
				t.Errorf("%d broken records were counted as %d", len(chunks), rejected)
			}
			signals := getJSON[[]snapshot.Signal](d, "/api/v1/signals")
			if len(signals) == 0 {
				t.Fatal("no signal to deliver")
			}
			for _, s := range signals {
				d.await("the alert of "+s.Unit, func() bool { return hook.heardOf(s) })
			}
		})
	}
}

// A limit on the size of files stands in for the full disk.
func TestAFullDiskStopsTheDaemonLoudlyAndLosesNothing(t *testing.T) {
	chunks := story(6000, 20)
	cfg, want := setUp(t, workload.Setup{}, chunks)
	d := serve(t, cfg, "sh", "-c", `ulimit -f 400 && exec "$@"`, "sh")
	sent := 0
	for ; sent < len(chunks); sent++ {
		if _, err := d.request(http.MethodPost, "/api/v1/events", chunks[sent]); err != nil {
			break
		}
	}
	if sent == 0 || sent == len(chunks) {
		t.Fatalf("%d of %d chunks fitted", sent, len(chunks))
	}
	if <-d.exited; d.err == nil || !strings.Contains(d.log(), "cannot be written") {
		t.Fatalf("the daemon ended with %v:\n%s", d.err, d.log())
	}
	d = serve(t, cfg)
	d.post("/api/v1/events", strings.Join(chunks[sent:], ""))
	d.wantResults(want)
}
