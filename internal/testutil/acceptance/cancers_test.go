//go:build linux

package acceptance

import (
	"bufio"
	"cmp"
	"errors"
	"flag"
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"monitord/internal/command/demo/synth"
	"monitord/internal/engine/snapshot"
	"monitord/internal/testutil/testenv"
	"monitord/internal/testutil/testkafka"
	"monitord/registry"
)

var (
	older  = flag.String("older", "", "a binary or a Git revision to run beside this one in BenchmarkEveryCancer")
	charts = flag.String("charts", "simulated", "simulated, fixed, or drafted as by init, which an older release may refuse")
)

const cancers, cancerHospitals = 25, 150

var tenYears = synth.Registry{From: registry.NewDate(2011, 1, 1), To: registry.NewDate(2020, 12, 31), TableYear: 2011, LossPerYear: 0.01}

const (
	fittedBaseline = "baseline: {covariates: [age, sex, stage]}"
	fixedCharts    = "charts: [{name: worse, rho: 1.25, limit: 6}, {name: better, rho: 0.8, limit: 6}]"
)

var chartSettings = map[string]string{
	"simulated": "start: 2016-01-01, " + fittedBaseline,
	"fixed":     "start: 2016-01-01, " + fittedBaseline + ", " + fixedCharts,
	"drafted": "start: 2016-01-01, baseline: {covariates: [age, sex, stage], renew: yearly, years: 5}, " +
		"charts: [{name: worse, rho: 1.25, against: own}, {name: better, rho: 0.8, against: own}, {name: outlier, rho: 2, against: peers}]",
}

// BenchmarkEveryCancer publishes a nation's registry to a daemon with a monitor for each cancer, and restarts it.
func BenchmarkEveryCancer(b *testing.B) {
	c := newCountry(b, cmp.Or(*patients, 1_900_000))
	now, values := c.chart(binary())
	if *older == "" {
		compare("today", now)
		return
	}
	then, oldValues := c.chart(olderBinary(b))
	compare("today, "+*older, now, then)
	worst := 0.0
	for chart, value := range values {
		old, known := oldValues[chart]
		if worst = max(worst, math.Abs(value-old)); !known || len(values) != len(oldValues) {
			b.Fatalf("%d charts, and %d in %s; does that have %s? %v", len(values), len(oldValues), *older, chart, known)
		}
	}
	fmt.Printf("%d charts; their values differ by at most %g\n", len(values), worst)
	if worst > 0 {
		b.Error("the charts differ")
	}
}

// BenchmarkEveryCancerGrowth is BenchmarkEveryCancer beside a tenth of the patients.
func BenchmarkEveryCancerGrowth(b *testing.B) {
	size := cmp.Or(*patients, 20_000_000)
	small, _ := newCountry(b, size/10).chart(binary())
	compare(fmt.Sprint(size/10, " patients"), small)
	large, _ := newCountry(b, size).chart(binary())
	compare(fmt.Sprint(size, " patients, ", size/10), large, small)
}

// BenchmarkEveryCancerIngest reads one topic with 25 monitors, and with one of all cases, and takes the best of three turns.
// A first load has no model yet. Under a pinned one each event is charted as it comes, in 25 times as many ledgers.
func BenchmarkEveryCancerIngest(b *testing.B) {
	c := newCountry(b, cmp.Or(*patients, 1_900_000))
	topic := c.newTopic()
	c.publish(binary(), c.configure(topic, 1, chartSettings["fixed"]))
	for _, setUp := range [][2]string{
		{"a first load", chartSettings["fixed"]},
		{"a pinned model", "start: 2016-01-01, baseline: {file: ../model.json}, " + fixedCharts},
	} {
		seconds, cpu := map[int][]float64{}, map[int][]float64{}
		for _, monitors := range slices.Repeat([]int{cancers, 1}, 3) {
			began := time.Now()
			d := launch(b, c.configure(topic, monitors, setUp[1]))
			d.watch(func(s *snapshot.Snapshot) bool { return s.Patients == c.patients })
			seconds[monitors], cpu[monitors] = append(seconds[monitors], time.Since(began).Seconds()), append(cpu[monitors], d.cpuSeconds())
			d.kill()
		}
		rates := func(monitors int) []figure {
			return []figure{
				{"patients a second", float64(c.patients) / slices.Min(seconds[monitors])},
				{"patients a CPU-second", float64(c.patients) / slices.Min(cpu[monitors])},
			}
		}
		compare(setUp[0]+": 25 monitors, one", rates(cancers), rates(1))
	}
}

type figure struct {
	name  string
	value float64
}

// compare prints one run's figures, or those of two and their ratios.
func compare(title string, runs ...[]figure) {
	fmt.Printf("\n%s\n", title)
	for i, f := range runs[0] {
		if fmt.Printf("%-48s %10.2f", f.name, f.value); len(runs) > 1 {
			fmt.Printf(" %10.2f   ratio %.3f", runs[1][i].value, f.value/runs[1][i].value)
		}
		fmt.Println()
	}
}

func olderBinary(b *testing.B) string {
	if _, err := os.Stat(*older); err == nil {
		return *older
	}
	dir := b.TempDir()
	const script = `git -C "$(git rev-parse --show-toplevel)" archive "$1" | tar -xC "$2" && go build -C "$2" ./cmd/monitord`
	if output, err := exec.Command("sh", "-c", script, "sh", *older, dir).CombinedOutput(); err != nil {
		b.Fatalf("%s is no file, nor a revision that builds: %v\n%s", *older, err, output)
	}
	return filepath.Join(dir, "monitord")
}

// country is a case file in which the sizes of the cancers, and those of the hospitals, fall as 1/rank.
type country struct {
	b                *testing.B
	kafka            *testkafka.Apache
	dir              string
	patients, topics int
}

// shareOfRank is the share of one of n, counted from 1.
func shareOfRank(rank, n int) float64 {
	var total float64
	for other := range n {
		total += 1 / float64(other+1)
	}
	return 1 / float64(rank) / total
}

func newCountry(b *testing.B, patients int) *country {
	c := &country{b: b, kafka: testkafka.StartApache(b), dir: b.TempDir()}
	testenv.WriteFile(b, c.dir, "life.csv", string(tenYears.LifeTable()))
	testenv.WriteFile(b, c.dir, "model.json", string(testenv.Must(synth.DeathModel())))
	var upTo []float64 // the share of each cancer and the larger ones
	for rank, sum := 1, 0.0; rank < cancers; rank++ {
		sum += shareOfRank(rank, cancers)
		upTo = append(upTo, sum)
	}
	file := testenv.Must(os.Create(filepath.Join(c.dir, "cases.csv")))
	out, random := bufio.NewWriter(file), rand.New(rand.NewPCG(1, 1))
	fmt.Fprintln(out, "patient_id,birth_date,sex,diagnosis_date,last_date,status,site,hospital,stage")
	for k := range byDiagnosis(patients) {
		c.patients++
		status := "alive"
		if k.Dead {
			status = "dead"
		}
		site, _ := slices.BinarySearch(upTo, random.Float64())
		fmt.Fprintf(out, "%010d,%s,%s,%s,%s,%s,C%02d.%d,%s,%s\n",
			c.patients, k.Birth, k.Sex, k.Diagnosis, min(k.Exit, tenYears.To), status, site+1, random.IntN(10), k.Value("hospital"), k.Value("stage"))
	}
	testenv.NoError(b, errors.Join(out.Flush(), file.Close()))
	return c
}

// byDiagnosis yields all hospitals' cases day by day, as a registry numbers them.
func byDiagnosis(patients int) iter.Seq[*registry.Case] {
	return func(yield func(*registry.Case) bool) {
		pulls, next := make([]func() (registry.Case, bool), cancerHospitals), make([]registry.Case, cancerHospitals)
		for i := range pulls {
			r := tenYears
			r.Hospitals = []synth.Hospital{{
				Name: fmt.Sprint("Hospital ", i+1), CasesPerYear: float64(patients) / 10 * shareOfRank(i+1, cancerHospitals), MeanAge: float64(66 + i%8), Advanced: 0.3,
			}}
			pull, stop := iter.Pull(r.Cases(uint64(i)))
			defer stop()
			pulls[i] = pull
			next[i], _ = pull()
		}
		for day := tenYears.From; day <= tenYears.To; day++ {
			for i, pull := range pulls {
				for ; next[i].Diagnosis == day; next[i], _ = pull() {
					if !yield(&next[i]) {
						return
					}
				}
			}
		}
	}
}

func (c *country) newTopic() string {
	c.topics++
	topic := fmt.Sprint("events", c.topics)
	c.kafka.CreateTopic(c.b, topic, 6)
	return topic
}

// configure returns the path of a configuration with an empty data directory. A lone monitor takes every case.
func (c *country) configure(topic string, monitors int, settings string) string {
	var text strings.Builder
	fmt.Fprintf(&text, "%skafka: {brokers: [%q], topics: [%s]}\nmonitors:\n", listen(c.b), c.kafka.Addr, topic)
	for i := range monitors {
		sites := fmt.Sprintf("C%02d", i+1)
		if monitors == 1 {
			sites = "C00-C97"
		}
		fmt.Fprintf(&text, "  - {name: cancer%d, select: {site: [%s], age: {min: 15}}, unit: hospital, life_table: ../life.csv, follow_up: %d, %s}\n",
			i+1, sites, synth.FollowUp, settings)
	}
	return testenv.WriteFile(c.b, testenv.Must(os.MkdirTemp(c.dir, "daemon")), "monitord.yaml", text.String())
}

// publish returns the CPU seconds that it took.
func (c *country) publish(program, configPath string) float64 {
	command := exec.Command(program, "publish", "--config", configPath, "--through", tenYears.To.String(), filepath.Join(c.dir, "cases.csv"))
	if output, err := command.CombinedOutput(); err != nil {
		c.b.Fatalf("publish: %v\n%s", err, output)
	}
	return (command.ProcessState.UserTime() + command.ProcessState.SystemTime()).Seconds()
}

// charting counts the monitors that chart and judge the whole file.
func (c *country) charting(s *snapshot.Snapshot) (monitors int) {
	for _, m := range s.Monitors {
		if m.State == snapshot.Failed {
			c.b.Fatalf("%s: %s", m.Name, m.Detail)
		}
		if s.Patients == c.patients && s.Hold == "" && m.State == snapshot.Charting && m.CompleteThrough == tenYears.To {
			monitors++
		}
	}
	return monitors
}

// chart takes one build from an empty topic to charts, and through a restart. It returns the charts' values too.
func (c *country) chart(program string) (figures []figure, values map[string]float64) {
	settings, known := chartSettings[*charts]
	if !known {
		c.b.Fatalf("-charts %s is none of simulated, fixed and drafted", *charts)
	}
	path := c.configure(c.newTopic(), cancers, settings)
	note := func(name string, value float64) { figures = append(figures, figure{name, value}) }
	all := func(s *snapshot.Snapshot) bool { return s.Ready && c.charting(s) == cancers }
	d := launchAs(c.b, path, []string{program})
	d.watch(func(s *snapshot.Snapshot) bool { return s.Ready })

	began := time.Now()
	publishing := c.publish(program, path)
	d.watch(func(s *snapshot.Snapshot) bool { return c.charting(s) > 0 })
	note("seconds from publish to the first monitor", time.Since(began).Seconds())
	d.watch(all)
	note("seconds from publish to all", time.Since(began).Seconds())
	note("CPU-seconds of that", publishing+d.cpuSeconds())
	note("  in the daemon", d.cpuSeconds())
	values = d.chartValues()
	d.get("/metrics")
	note("MB at the peak, with a scrape", d.peakMemory())
	d.stop()

	began = time.Now()
	d = launchAs(c.b, path, []string{program})
	d.watch(all)
	note("seconds to restart", time.Since(began).Seconds())
	note("CPU-seconds of that", d.cpuSeconds())
	const idle = 10 * time.Second
	before := d.cpuSeconds()
	time.Sleep(idle)
	note("percent of a core while idle", 100*(d.cpuSeconds()-before)/idle.Seconds())
	const scrapes = 5
	before = d.cpuSeconds()
	for range scrapes {
		d.get("/metrics")
	}
	note("CPU-seconds of a scrape", (d.cpuSeconds()-before)/scrapes)
	note("MB at the peak since the restart", d.peakMemory())
	for chart, value := range d.chartValues() {
		if value != values[chart] {
			c.b.Fatalf("the restart moved %s from %v to %v", chart, values[chart], value)
		}
	}
	d.stop()
	return figures, values
}

func (d *daemon) chartValues() map[string]float64 {
	values := map[string]float64{}
	for _, c := range getJSON[[]struct {
		Monitor, Unit, Chart string
		Value                float64
	}](d, "/api/v1/charts") {
		values[c.Monitor+"/"+c.Unit+"/"+c.Chart] = c.Value
	}
	return values
}
