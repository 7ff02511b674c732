package report

import (
	"context"

	"monitord/internal/engine/episode"
	"monitord/internal/engine/snapshot"
	"monitord/internal/render/pages"
)

// Compare sets a signal's episode beside the baseline period.
type Compare func(ctx context.Context, s *snapshot.Signal) (*episode.Comparison, error)

// Comparer reads a monitor's cases once, for the comparison of any of its signals. It is slow.
func Comparer(ctx context.Context, source Source, monitor string) Compare {
	cases, m, table, model, err := source.Cases(ctx, monitor)
	return func(ctx context.Context, s *snapshot.Signal) (*episode.Comparison, error) {
		if err != nil {
			return nil, err
		}
		return episode.Compare(ctx, cases, m, table, model, s)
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
