package workload

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"strings"

	"monitord/internal/config"
	"monitord/internal/engine"
	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
	"monitord/registry"
)

// Replay returns the snapshot that replay gives for the events.
func Replay(ctx context.Context, cfg *config.Config, events []registry.Event, through registry.Date) (_ *snapshot.Snapshot, err error) {
	r, err := engine.NewReplay(ctx, cfg.Monitors, engine.Options{})
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, r.Close()) }()
	for i := range events {
		if err := r.Add(ctx, &events[i]); err != nil {
			return nil, err
		}
	}
	err = r.Finish(ctx, func(*monitor.Monitor) registry.Date { return through })
	return r.Snapshot(), err
}

// Results describes, to the last bit, all of a snapshot that must not depend on how the events arrived.
func Results(s *snapshot.Snapshot) string {
	var text strings.Builder
	for _, m := range s.Monitors {
		fmt.Fprintln(&text, m.Name, m.State, m.CompleteThrough, m.ModelDigest, m.LeftOut, m.DeathsIgnored)
		for _, u := range m.Units {
			for _, c := range u.Charts {
				fmt.Fprintf(&text, "%s %s: %d cases, %d deaths, value %v, limits %v, series %.8x\n", u.Name, c.Name, u.Cases, u.Deaths, c.Value, c.Limits, digest(c.Series()))
			}
		}
	}
	for _, g := range s.Signals {
		if g.State != snapshot.Retracted {
			fmt.Fprintln(&text, g.Monitor, g.Unit, g.Chart, g.Level, g.State, g.Date, g.Value, g.Limit, g.Since, g.Until, g.Deaths, g.ExpectedExcess)
		}
	}
	return text.String()
}

func digest(points []snapshot.Point) [sha256.Size]byte {
	var all []byte
	for _, p := range points {
		for _, x := range [...]float64{p.Value, float64(p.Deaths), p.ExpectedExcess, p.PopulationDeaths} {
			all = binary.LittleEndian.AppendUint64(all, math.Float64bits(x))
		}
	}
	return sha256.Sum256(all)
}
