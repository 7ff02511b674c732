package engine_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/cockroachdb/pebble/v2/vfs"

	"monitord/ingest"
	"monitord/internal/config"
	"monitord/internal/engine"
	"monitord/internal/testutil/testenv"
	"monitord/internal/testutil/workload"
	"monitord/registry"
	"monitord/state"
)

var newFormat = flag.String("new-format", "", "write testdata/format-N.backup and its description for this N")

// formatRig runs a configuration and a life table that must never change, since the stored baselines rest on them.
func formatRig(t *testing.T, disk vfs.FS, dataDir string) *rig {
	r := &rig{t: t, dir: t.TempDir(), disk: disk, dataDir: dataDir}
	table := "year,age,sex,rate\n"
	for age := range 111 {
		table += fmt.Sprintf("2008,%d,female,%[2]g\n2008,%[1]d,male,%[3]g\n", age, float64(1+age*age)/4e5, float64(1+age*age)/3e5)
	}
	testenv.WriteFile(t, r.dir, "life.csv", table)
	var err error
	r.cfg, err = config.Load(testenv.WriteFile(t, r.dir, "monitord.yaml", `monitors:
  - {name: m, unit: hospital, select: {stage: {not: [9]}}, life_table: life.csv, follow_up: 3, start: 2011-01-01,
     baseline: {covariates: [age], bands: [0, 1, 3]}, threshold: {runs: 1000, horizon: 2}}`))
	must(t, err)
	r.start()
	t.Cleanup(func() { r.stop() })
	return r
}

// describe gives what a user would miss if a release lost it.
func (r *rig) describe() string {
	s := r.send(patient("erased", "h0", workload.Start))
	m := s.Monitors[0]
	positions, err := engine.Positions(r.store)
	must(r.t, err)
	problems, err := r.Problems(r.t.Context(), 10)
	must(r.t, err)
	var text strings.Builder
	fmt.Fprintf(&text, "%d patients, %s through %s, model %s, %d changed\n", s.Patients, m.State, m.CompleteThrough, m.ModelDigest, m.BaselineChanged)
	for _, p := range positions {
		fmt.Fprintln(&text, p.Topic, p.Partition, p.Next)
	}
	for _, p := range problems {
		fmt.Fprintln(&text, p.Kind, p.Source, p.Offset, p.Reason)
	}
	for _, u := range m.Units {
		fmt.Fprintf(&text, "%s: %d cases, %d deaths, value %.6f, alarm limit %.6f\n", u.Name, u.Cases, u.Deaths, u.Charts[0].Value, m.LimitOf(u.Charts[0]).Alarm)
	}
	for _, signal := range s.Signals {
		history, err := json.Marshal(signal.History)
		must(r.t, err)
		fmt.Fprintln(&text, signal.ID, signal.Unit, signal.Chart, signal.Level, signal.State, signal.Date, string(history))
	}
	return text.String()
}

func writeFormatSample(t *testing.T, name string) {
	r := formatRig(t, vfs.NewMem(), "data")
	r.offset = 1 << 40
	r.send(append(workload.Events(workload.Registry(2, 1200), 1), watermark(workload.Last))...)
	must(t, r.Apply(t.Context(), &ingest.Batch{
		Rejections: []ingest.Rejection{{Origin: registry.Origin{Stream: "events/0", Offset: 6}, Reason: "not JSON", Raw: []byte("{")}},
		Positions:  []ingest.Position{{Topic: "events", Next: 7}},
	}))
	r.send(registry.Event{Type: registry.Erase, PatientID: "erased"}, patient("late", "h1", workload.First), retract("late", registry.Death),
		registry.Event{Type: registry.Review, Monitor: "m", Unit: "h0", Chart: "worse", Date: date("2017-12-31"), Restart: true, By: "quality team"})
	var backup bytes.Buffer
	must(t, r.Backup(t.Context(), &backup))
	must(t, os.WriteFile(name+".backup", backup.Bytes(), 0o600))
	must(t, os.WriteFile(name+".txt", []byte(r.describe()), 0o600))
}

// Each sample was written by the release that brought its format, and is never written again.
func TestEveryStoredFormatOpensWhole(t *testing.T) {
	if *newFormat != "" {
		writeFormatSample(t, filepath.Join("testdata", "format-"+*newFormat))
	}
	samples, _ := filepath.Glob(filepath.Join("testdata", "format-*.backup"))
	if len(samples) == 0 {
		t.Fatal("no samples")
	}
	for _, sample := range samples {
		backup, err := os.ReadFile(sample)
		must(t, err)
		want, err := os.ReadFile(strings.TrimSuffix(sample, "backup") + "txt")
		must(t, err)
		dir := t.TempDir()
		must(t, state.Restore(dir, bytes.NewReader(backup)))
		if got := formatRig(t, nil, dir).describe(); got != string(want) {
			t.Errorf("%s opens as\n%s\nwant\n%s", sample, got, want)
		}
	}
}
