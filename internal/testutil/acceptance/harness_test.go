//go:build unix

package acceptance

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"monitord/ingest"
	"monitord/internal/command/demo/broker"
	"monitord/internal/config"
	_ "monitord/internal/daemon" // so that a change to it runs these tests again
	"monitord/internal/engine/snapshot"
	"monitord/internal/testutil/testenv"
	"monitord/registry"
)

var binaryDir string

func TestMain(m *testing.M) {
	var err error
	if binaryDir, err = os.MkdirTemp("", "monitord-binary"); err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(binaryDir) }()
	m.Run()
}

var binary = sync.OnceValue(func() string {
	path := filepath.Join(binaryDir, "monitord")
	if output, err := exec.Command("go", "build", fmt.Sprint("-race=", testenv.Race), "-o", path, "monitord/cmd/monitord").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v: %s", err, output))
	}
	return path
})

func readFile(t testing.TB, path ...string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(path...))
	testenv.NoError(t, err)
	return string(content)
}

// monitord runs a command that must succeed, and returns all that it printed.
func monitord(t testing.TB, args ...string) string {
	t.Helper()
	output, err := exec.Command(binary(), args...).CombinedOutput()
	if err != nil {
		t.Fatalf("monitord %s: %v\n%s", strings.Join(args, " "), err, output)
	}
	return string(output)
}

// refused runs a command that must fail, and say each of the given things.
func refused(t testing.TB, args []string, says ...string) {
	t.Helper()
	output, err := exec.Command(binary(), args...).CombinedOutput()
	for _, text := range says {
		if err == nil || !strings.Contains(string(output), text) {
			t.Errorf("monitord %s: %v, want a failure that says %q:\n%s", strings.Join(args, " "), err, text, output)
		}
	}
}

func listen(t testing.TB) string { return "listen: " + testenv.FreeAddress(t) + "\n" }

func kafkaAt(address string) string {
	return fmt.Sprintf("kafka: {brokers: [%q], topics: [events], group: monitord}\n", address)
}

func startBroker(t testing.TB) string {
	t.Helper()
	b, err := broker.Start("events", 3)
	testenv.NoError(t, err)
	t.Cleanup(b.Close)
	return b.Addr()
}

func jsonLines(events ...registry.Event) string {
	var lines []byte
	for i := range events {
		lines = append(ingest.AppendEvent(lines, &events[i]), '\n')
	}
	return string(lines)
}

func watermark(day registry.Date) registry.Event {
	return registry.Event{Type: registry.Watermark, Date: day}
}

// daemon is a running `monitord serve`.
type daemon struct {
	t       testing.TB
	url     string
	logPath string
	process *os.Process
	exited  chan struct{}
	err     error
}

// launch starts a daemon, behind a wrapper command if one is given, and does not wait for it.
func launch(t testing.TB, configPath string, wrapper ...string) *daemon {
	t.Helper()
	return launchAs(t, configPath, append(wrapper, binary()))
}

func launchAs(t testing.TB, configPath string, program []string) *daemon {
	t.Helper()
	cfg, err := config.Load(configPath)
	testenv.NoError(t, err)
	log, err := os.CreateTemp(filepath.Dir(configPath), "log")
	testenv.NoError(t, err)
	args := slices.Concat(program, []string{"serve", "--config", configPath, "--log-level", "debug"})
	command := exec.Command(args[0], args[1:]...)
	command.Stderr = log
	testenv.NoError(t, errors.Join(command.Start(), log.Close()))
	d := &daemon{t: t, url: "http://" + cfg.Listen, logPath: log.Name(), process: command.Process, exited: make(chan struct{})}
	go func() {
		d.err = command.Wait()
		close(d.exited)
	}()
	t.Cleanup(func() {
		if d.kill(); strings.Contains(d.log(), "DATA RACE") {
			t.Error(d.log())
		}
	})
	return d
}

func serve(t testing.TB, configPath string, wrapper ...string) *daemon {
	t.Helper()
	d := launch(t, configPath, wrapper...)
	d.await("readiness", func() bool {
		_, err := d.request(http.MethodGet, "/-/ready", "")
		return err == nil
	})
	return d
}

func (d *daemon) log() string { return readFile(d.t, d.logPath) }

func (d *daemon) kill() {
	_ = d.process.Kill() // it may have ended already
	<-d.exited
}

// stop fails unless SIGTERM ends the daemon cleanly.
func (d *daemon) stop() {
	d.t.Helper()
	testenv.NoError(d.t, d.process.Signal(syscall.SIGTERM))
	if <-d.exited; d.err != nil {
		d.t.Fatalf("%v:\n%s", d.err, d.log())
	}
}

func (d *daemon) await(what string, holds func() bool) {
	d.t.Helper()
	testenv.Eventually(d.t, what, func() bool {
		select {
		case <-d.exited:
			d.t.Fatalf("the daemon ended (%v) before %s:\n%s", d.err, what, d.log())
		default:
		}
		return holds()
	})
}

func fetch(method, address, body string) (string, error) {
	request, err := http.NewRequest(method, address, strings.NewReader(body))
	if err != nil {
		return "", err
	}
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		return "", err
	}
	answer, err := io.ReadAll(response.Body)
	if response.StatusCode >= 300 {
		err = fmt.Errorf("%s: %s: %s", address, response.Status, answer)
	}
	return string(answer), errors.Join(err, response.Body.Close())
}

func (d *daemon) request(method, path, body string) (string, error) {
	return fetch(method, d.url+path, body)
}

func (d *daemon) get(path string) string {
	d.t.Helper()
	answer, err := d.request(http.MethodGet, path, "")
	testenv.NoError(d.t, err)
	return answer
}

func (d *daemon) post(path, body string) string {
	d.t.Helper()
	answer, err := d.request(http.MethodPost, path, body)
	testenv.NoError(d.t, err)
	return answer
}

func getJSON[T any](d *daemon, path string) (value T) {
	d.t.Helper()
	testenv.NoError(d.t, json.Unmarshal([]byte(d.get(path)), &value))
	return value
}

func (d *daemon) status() snapshot.Snapshot { return getJSON[snapshot.Snapshot](d, "/api/v1/status") }

// metric sums the samples whose name and labels start with prefix.
func (d *daemon) metric(prefix string) (sum float64) {
	d.t.Helper()
	for line := range strings.Lines(d.get("/metrics")) {
		if strings.HasPrefix(line, prefix) {
			value, err := strconv.ParseFloat(strings.TrimSpace(line[strings.LastIndex(line, " "):]), 64)
			testenv.NoError(d.t, err)
			sum += value
		}
	}
	return sum
}

// awaitCharts waits until every monitor is charted through a day, with nothing held back.
func (d *daemon) awaitCharts(through registry.Date) {
	d.t.Helper()
	d.await("charts through "+through.String(), func() bool {
		s := d.status()
		return s.Ready && s.Hold == "" && s.PendingWatermarks == 0 && !slices.ContainsFunc(s.Monitors, func(m *snapshot.Monitor) bool {
			return m.CompleteThrough != through || m.State != snapshot.Charting
		})
	})
}

// results are the text of charts.csv, and the first five fields of the rows of signals.csv.
type results struct{ charts, signals string }

func (d *daemon) results() results {
	d.t.Helper()
	var charts, signals bytes.Buffer
	for i, c := range getJSON[[]struct{ Monitor, Unit, Chart string }](d, "/api/v1/charts") {
		series := d.get("/api/v1/series?" + url.Values{"monitor": {c.Monitor}, "unit": {c.Unit}, "chart": {c.Chart}, "format": {"csv"}}.Encode())
		if i > 0 {
			_, series, _ = strings.Cut(series, "\n")
		}
		charts.WriteString(series)
	}
	for _, s := range getJSON[[]snapshot.Signal](d, "/api/v1/signals") {
		if s.State != snapshot.Retracted {
			fmt.Fprintln(&signals, s.Monitor, s.Unit, s.Chart, s.Level, s.Date)
		}
	}
	return results{charts.String(), signals.String()}
}

func replay(t testing.TB, configPath, file string, through registry.Date) results {
	t.Helper()
	out := t.TempDir()
	monitord(t, "replay", "--config", configPath, "--through", through.String(), "--out", out, file)
	var signals strings.Builder
	for _, row := range strings.Fields(readFile(t, out, "signals.csv"))[1:] {
		fmt.Fprintln(&signals, strings.Join(strings.Split(row, ",")[:5], " "))
	}
	return results{readFile(t, out, "charts.csv"), signals.String()}
}

// wantResults fails unless the daemon has the given charts, digit for digit, and signals.
func (d *daemon) wantResults(want results) {
	d.t.Helper()
	got := d.results()
	gotRows, wantRows := strings.Split(got.charts, "\n"), strings.Split(want.charts, "\n")
	for i := range min(len(gotRows), len(wantRows)) {
		if gotRows[i] != wantRows[i] {
			d.t.Fatalf("row %d is %s, want %s", i, gotRows[i], wantRows[i])
		}
	}
	if len(gotRows) != len(wantRows) || len(gotRows) < 100 || got.signals != want.signals {
		d.t.Fatalf("%d rows, want %d; signals\n%swant\n%s", len(gotRows), len(wantRows), got.signals, want.signals)
	}
}
