// Command faircomparison reruns the tables of docs/comparison-checks.md: the false signals and the
// catches of the charts that init drafts, in registries that drift. It fails if a target is missed.
//
// It may import any package.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"regexp"
	"runtime/debug"
	"strings"

	"monitord/tools/faircomparison/world"
)

// cell is one row of a table for each five years.
type cell struct {
	name string
	world.World
}

func cells() (all []cell) {
	together := world.World{Years: 5, Trend: 0.03, Shock: 0.2, Spread: 0.12}
	for _, size := range []cell{
		{"4 hospitals", world.World{Hospitals: 4}}, {"40 hospitals", world.World{Hospitals: 40}},
		{"150 hospitals", world.World{Hospitals: 150}}, {"40 hospitals, mild", world.World{Hospitals: 40, Mild: true}},
	} {
		for _, effect := range []cell{
			{"trend", world.World{Years: 5, Trend: together.Trend}}, {"shock", world.World{Years: 5, Shock: together.Shock}},
			{"spread", world.World{Years: 5, Spread: together.Spread}}, {"all three", together},
		} {
			effect.name, effect.Hospitals, effect.Mild = size.name+": "+effect.name, size.Hospitals, size.Mild
			all = append(all, effect)
		}
		long := together
		long.Hospitals, long.Mild, long.Years, long.Drift = size.Hospitals, size.Mild, 15, true
		all = append(all, cell{size.name + ": all three and drift", long})
	}
	trial := together
	trial.Hospitals, trial.Worsening = 40, 4
	late, outlier := trial, trial
	late.Years = 15
	outlier.Worsening, outlier.Outlying = 0, 4
	all = append(all, cell{"trial: four worsen in year 2", trial}, cell{"trial: four worsen in year 12", late}, cell{"trial: four were always twice as bad", outlier})
	return append(all, upsets(together)...)
}

const upsetPrefix = "upset: "

// upsets are registries so small that one hospital, or one bad year of data, is much of the yardstick.
func upsets(together world.World) (all []cell) {
	three, dominated, six := []float64{300, 200, 150}, []float64{400, 100, 90, 80}, []float64{200, 160, 150, 120, 100, 80}
	for _, c := range []cell{
		{"3 hospitals, nothing happens", world.World{Sizes: three}},
		{"3 hospitals, the largest loses half its deaths", world.World{Sizes: three, Lost: 0.5}},
		{"3 hospitals, the largest loses all its deaths", world.World{Sizes: three, Lost: 1}},
		{"4 hospitals, one with 60% loses half its deaths", world.World{Sizes: dominated, Lost: 0.5}},
		{"4 hospitals, one with 60% gets 1.6 times worse", world.World{Sizes: dominated, Largest: 1.6}},
		{"6 hospitals, the largest loses a third of its deaths", world.World{Sizes: six, Lost: 1.0 / 3}},
		{"6 hospitals, a year's deaths are all lost", world.World{Sizes: six, Gap: 1}},
		{"6 hospitals, half of a year's deaths are lost", world.World{Sizes: six, Gap: 0.5}},
		{"6 hospitals, mild, a year's deaths are all lost", world.World{Sizes: six, Gap: 1, Mild: true}},
		{"6 hospitals, mild, the largest loses half its deaths", world.World{Sizes: six, Lost: 0.5, Mild: true}},
		{"40 hospitals, a year's deaths are all lost", world.World{Hospitals: 40, Gap: 1}},
	} {
		c.name, c.Hospitals = upsetPrefix+c.name, max(c.Hospitals, len(c.Sizes))
		c.Years, c.Trend, c.Shock, c.Spread = together.Years, together.Trend, together.Shock, together.Spread
		all = append(all, c)
	}
	return all
}

func main() {
	hospitals := flag.Int("hospitals", 2000, "unchanged hospitals in each cell")
	seed := flag.Uint64("seed", 1, "the seed of the registries")
	only := flag.String("only", "", "only the cells whose name matches this regular expression")
	upset := flag.Bool("upsets", false, "in place of the worlds: small registries in which deaths go missing, or the largest hospital changes")
	renew := flag.Bool("renew", true, "renew the baseline yearly")
	deal := flag.String("deal", "", "in place of the worlds: deal the cases of the file named after the flags at random to hospitals, under this configuration")
	chance := flag.Bool("chance", false, "in place of the worlds: check what the pages say of chance, for docs/chance.md")
	flag.Parse()
	debug.SetGCPercent(400) // each registry is small, and soon garbage
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	pattern, err := regexp.Compile(*only)
	switch {
	case err != nil:
	case *deal != "":
		err = runDeals(ctx, *deal, flag.Arg(0), *hospitals, *seed)
	case *chance:
		err = runChances(ctx, pattern, *hospitals, *seed)
	default:
		err = runCells(ctx, pattern, *upset, *renew, *hospitals, *seed)
	}
	stop()
	if err != nil {
		fmt.Fprintln(os.Stderr, "faircomparison:", err)
		os.Exit(1)
	}
}

const header = "| Registry | Years | Hospitals | `worse` | `better` | `outlier` |\n|---|---|---|---|---|---|"

var errMissed = errors.New("the cells in bold miss their targets")

func runCells(ctx context.Context, only *regexp.Regexp, upset, renew bool, hospitals int, seed uint64) (missed error) {
	fmt.Println(header)
	for number, c := range cells() {
		if !only.MatchString(c.name) || strings.HasPrefix(c.name, upsetPrefix) != upset {
			continue
		}
		tallies, err := study(ctx, c.World, renew, hospitals, seed<<8+uint64(number))
		if err != nil {
			return fmt.Errorf("%s: %w", c.name, err)
		}
		for period, t := range tallies {
			years, floor := fmt.Sprintf("%d–%d", 5*period+1, 5*period+5), 0.0
			if c.Hospitals >= 40 && c.Spread > 0 && c.Gap == 0 {
				floor = 3.5
			}
			inRange := printRow(c.name, years, t[world.Unchanged], func(_ int, warnings, alarms float64) bool {
				return floor <= warnings && warnings <= 6.5 && alarms <= 1.6
			})
			if !inRange && c.Worsening+c.Outlying == 0 { // a trial's target is what it catches
				missed = errMissed
			}
			if period < len(tallies)-1 || c.Worsening+c.Outlying == 0 {
				continue
			}
			kind, catcher, least := world.Worsens, 0, 80.0
			if c.Outlying > 0 {
				kind, catcher = world.Outlier, 2
			} else if period > 0 {
				least = 68
			}
			if !printRow("those four", years, t[kind], func(chart int, _, alarms float64) bool { return chart != catcher || alarms >= least }) {
				missed = errMissed
			}
		}
	}
	return missed
}

// printRow gives the percent of hospitals with a warning and with an alarm, and reports whether every chart meets its target.
func printRow(name, years string, counts [len(drafted)]count, meets func(chart int, warnings, alarms float64) bool) (all bool) {
	all = true
	fmt.Printf("| %s | %s | %d |", name, years, counts[0].hospitals)
	for chart, c := range counts {
		warnings, alarms := c.percents()
		text := fmt.Sprintf("%.1f / %.1f", warnings, alarms)
		if !meets(chart, warnings, alarms) {
			text, all = "**"+text+"**", false
		}
		fmt.Printf(" %s |", text)
	}
	fmt.Println()
	return all
}
