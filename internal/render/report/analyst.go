package report

import (
	"context"
	"errors"

	"monitord/cusum"
	"monitord/internal/engine/episode"
	"monitord/internal/engine/snapshot"
	"monitord/internal/render/pages"
)

// Compare sets a signal's episode beside the baseline period.
type Compare func(ctx context.Context, s *snapshot.Signal) (*episode.Comparison, error)

// Comparer reads a monitor's cases once, for the comparison of any of its signals. It is slow.
func Comparer(ctx context.Context, source Source, monitor string) Compare {
	cases, m, table, models, err := source.Cases(ctx, monitor)
	snap := source.Snapshot()
	return func(ctx context.Context, s *snapshot.Signal) (*episode.Comparison, error) {
		if err != nil {
			return nil, err
		}
		var scale cusum.Scale
		if c := snap.ChartOf(s); c != nil {
			scale = c.Scale
		} else if s.Against.Relative() {
			return nil, errors.New("its chart, and so what it was compared with, is not there at present")
		}
		return episode.Compare(ctx, cases, m, table, models, s, scale)
	}
}

// Outcome turns a comparison's error into words: a report is of use without its closer look.
func Outcome(comparison *episode.Comparison, err error) pages.Analysis {
	if err != nil {
		return pages.Analysis{Missing: "The episode could not be compared with the baseline period: " + err.Error()}
	}
	return pages.Analysis{Comparison: comparison}
}

// analyst keeps the cases of one monitor at a time.
func analyst(ctx context.Context, source Source) func(*snapshot.Signal) pages.Analysis {
	var monitor string
	var compare Compare
	return func(s *snapshot.Signal) pages.Analysis {
		if s.Monitor != monitor {
			monitor, compare = s.Monitor, Comparer(ctx, source, s.Monitor)
		}
		return Outcome(compare(ctx, s))
	}
}
