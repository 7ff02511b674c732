// Command shortcuts sets the limits that are simulated in aggregate beside those simulated
// patient by patient, for unusual case mixes and all volumes. It may import any layer.
//
//	go run ./tools/shortcuts [-volumes 2,10,…] [-worlds REGEXP] [-runs N] [-patients N] [-seed N] [-v]
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"log"
	"os"
	"regexp"
	"strconv"
	"strings"

	"monitord/threshold"
)

type study struct {
	volumes []float64
	worlds  *regexp.Regexp
	// runs is the shortcut's, and the most of the other, which stops at so many patients in a cell.
	runs     int
	patients float64
	seed     uint64
	details  io.Writer
}

func main() {
	s := study{details: io.Discard}
	volumes := flag.String("volumes", "3,6,15,50,300,2000", "cases a year")
	worlds := flag.String("worlds", "", "only the rows that match this regular expression")
	flag.IntVar(&s.runs, "runs", 20_000, "runs of each simulation")
	flag.Float64Var(&s.patients, "patients", 3e7, "the most patients to simulate for a cell")
	flag.Uint64Var(&s.seed, "seed", 1, "seed")
	verbose := flag.Bool("v", false, "list each chart's limits on standard error")
	flag.Parse()
	if *verbose {
		s.details = os.Stderr
	}
	var err error
	if s.worlds, err = regexp.Compile(*worlds); err != nil {
		log.Fatal(err)
	}
	for text := range strings.SplitSeq(*volumes, ",") {
		volume, err := strconv.ParseFloat(text, 64)
		if err != nil {
			log.Fatal(err)
		}
		s.volumes = append(s.volumes, volume)
	}
	if _, err := s.run(context.Background(), os.Stdout); err != nil {
		log.Fatal(err)
	}
}

// verdict sums up the limits compared.
type verdict struct {
	limits, differing, unfit int
	gaps, squares            float64
}

// run writes the table in Markdown.
func (s study) run(ctx context.Context, out io.Writer) (v verdict, err error) {
	fmt.Fprint(out, "| Cases a year |")
	for _, volume := range s.volumes {
		fmt.Fprintf(out, " %g |", volume)
	}
	fmt.Fprintf(out, "\n|---|%s\n", strings.Repeat("---|", len(s.volumes)))
	for _, w := range worlds() {
		if !s.worlds.MatchString(w.name) {
			continue
		}
		cells, err := s.row(ctx, w, &v)
		if err != nil {
			return v, fmt.Errorf("%s: %w", w.name, err)
		}
		fmt.Fprintf(out, "| %s | %s |\n", w.name, strings.Join(cells, " | "))
	}
	n := float64(v.limits)
	fmt.Fprintf(out, "\n%d of %d limits differ. In standard errors, the differences have the mean %.2f and the mean square %.2f.\n", v.differing, v.limits, v.gaps/n, v.squares/n)
	return v, nil
}

func (s study) row(ctx context.Context, w world, v *verdict) (cells []string, err error) {
	sc, err := w.scenario(ctx)
	if err != nil {
		return nil, err
	}
	sim, err := threshold.New(sc)
	if err != nil {
		return nil, err
	}
	for _, volume := range s.volumes {
		// A seed for each cell keeps their errors apart.
		r := threshold.Runs{CasesPerYear: volume, Count: min(s.runs, int(s.patients/volume/sc.Horizon)), Seed: s.seed<<32 + uint64(volume)<<8 + uint64(len(w.name))}
		charts, err := compare(ctx, sim, sc.Charts, r, s.runs)
		if err != nil {
			return nil, err
		}
		for i, levels := range charts {
			fmt.Fprintf(s.details, "%s, %g a year, %v:", w.name, volume, sc.Charts[i])
			for _, l := range levels {
				fmt.Fprintf(s.details, "  %.3f for %.3f (%+.1f SE), %.2f%%", l.shortcut.Value, l.patients.Value, l.gap(), 100*l.chance)
			}
			fmt.Fprintln(s.details)
		}
		cells = append(cells, v.add(charts))
	}
	return cells, nil
}

// add returns a cell: the lowest and highest percent of false warnings, and then of alarms, over the charts.
func (v *verdict) add(charts [][2]level) string {
	if charts == nil {
		v.unfit++
		return "by patient"
	}
	var ranges []string
	before := v.differing
	for at := range 2 {
		low, high := 1.0, 0.0
		for _, levels := range charts {
			l := levels[at]
			low, high = min(low, l.chance), max(high, l.chance)
			v.limits, v.gaps, v.squares = v.limits+1, v.gaps+l.gap(), v.squares+l.gap()*l.gap()
			if l.differs() {
				v.differing++
			}
		}
		ranges = append(ranges, fmt.Sprintf("%.1f–%.1f", 100*low, 100*high))
	}
	text := strings.Join(ranges, " / ")
	if v.differing > before {
		return "**" + text + "**"
	}
	return text
}
