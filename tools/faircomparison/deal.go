package main

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"os"
	"slices"
	"strconv"

	"monitord/cusum"
	"monitord/internal/command/cohort"
	"monitord/internal/config"
	"monitord/internal/monitor"
	"monitord/registry"
)

// runDeals deals a real cohort at random to hospitals, which then differ by chance alone. The configuration
// gives the first monitor's cases, life table, start and covariates. Its charts become the drafted ones, renewed.
func runDeals(ctx context.Context, configuration, file string, hospitals int, seed uint64) (missed error) {
	cfg, err := config.Load(configuration)
	if err != nil {
		return err
	}
	cfg.Monitors = cfg.Monitors[:1]
	cases, err := cohort.Load(ctx, cfg, file, 0, nil, os.Stderr)
	if err != nil {
		return err
	}
	m := cfg.Monitors[0]
	var through registry.Date // the last day on which anyone is at risk
	for _, c := range cases.All() {
		through = max(through, min(c.Diagnosis+registry.Date(m.FollowUp*registry.DaysPerYear), cases.Through(m)))
	}
	m.Unit, m.Baseline.Renew, m.Baseline.Years, m.Charts = "dealt", monitor.RenewYearly, 5, []monitor.Chart{
		{Name: drafted[0], Alternative: cusum.Alternative{Rho: 1.25}, Against: monitor.AgainstOwn},
		{Name: drafted[1], Alternative: cusum.Alternative{Rho: 0.8}, Against: monitor.AgainstOwn},
		{Name: drafted[2], Alternative: cusum.Alternative{Rho: 2}, Against: monitor.AgainstPeers},
	}
	fmt.Println(header)
	rng := rand.New(rand.NewPCG(seed, 0))
	for _, units := range []int{4, 40} {
		periods := make([][len(drafted)]count, (through.Year()-m.Start.Year())/5+1)
		for range (hospitals + units - 1) / units {
			s, err := replay(ctx, cfg, through, func(add func(*registry.Case) error) (err error) {
				for patient := range cases.Patients() {
					c := patient[0]
					c.Attributes = append(slices.Clip(c.Attributes), registry.Attribute{Name: m.Unit, Value: strconv.Itoa(rng.IntN(units))})
					err = cmp.Or(err, add(&c))
				}
				return err
			})
			if err != nil {
				return err
			}
			for period := range periods {
				from := m.Start.Time().AddDate(5*period, 0, 0)
				for unit := range units {
					for chart, name := range drafted {
						periods[period][chart].add(s, strconv.Itoa(unit), name, registry.DateOf(from), registry.DateOf(from.AddDate(5, 0, -1)))
					}
				}
			}
		}
		for period, counts := range periods {
			years := fmt.Sprintf("%d–%d", 5*period+1, min(5*period+5, through.Year()-m.Start.Year()+1))
			if !printRow(fmt.Sprintf("%d hospitals", units), years, counts, func(_ int, warnings, alarms float64) bool { return warnings <= 5 && alarms <= 1 }) {
				missed = errMissed
			}
		}
	}
	return missed
}
