// Package report writes a snapshot as the files that people take away: CSV, models and report.html.
// It may import the core, stats, source, ingest, monitor, render and the engine's snapshot and episode.
package report

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
	"monitord/internal/render/pages"
	"monitord/lifetable"
	"monitord/registry"
)

// Source is the engine, as a report reads it.
type Source interface {
	Snapshot() *snapshot.Snapshot
	// Cases returns a monitor's settled baseline and charted cases. It is slow.
	Cases(ctx context.Context, monitor string) ([]registry.Case, *monitor.Monitor, *lifetable.Table, monitor.Versions, error)
}

// WriteFiles writes charts.csv, signals.csv, standings.csv, every model and report.html into dir.
func WriteFiles(ctx context.Context, dir string, source Source) error {
	s := source.Snapshot()
	if err := checkModelFiles(s); err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	if err := writeFile(dir, "charts.csv", func(w io.Writer) error { return writeCharts(w, s) }); err != nil {
		return err
	}
	if err := writeFile(dir, "signals.csv", func(w io.Writer) error { return writeSignals(w, s) }); err != nil {
		return err
	}
	if err := writeFile(dir, "standings.csv", func(w io.Writer) error { return writeStandings(w, s) }); err != nil {
		return err
	}
	for _, m := range s.Monitors {
		for i, version := range m.Baselines {
			if err := writeFile(dir, m.ModelFile(i), func(w io.Writer) error { return WriteModel(w, version.Model) }); err != nil {
				return err
			}
		}
	}
	return writeFile(dir, "report.html", func(w io.Writer) error {
		page, err := pages.Report(s, analyst(ctx, source))
		if err = cmp.Or(err, ctx.Err()); err == nil {
			_, err = w.Write(page)
		}
		return err
	})
}

// checkModelFiles keeps one model from replacing another, as where the monitors are "lung" and "lung.2021".
func checkModelFiles(s *snapshot.Snapshot) error {
	owners := map[string]string{}
	for _, m := range s.Monitors {
		for i := range m.Baselines {
			file := registry.Fold(m.ModelFile(i))
			if other, taken := owners[file]; taken {
				return fmt.Errorf("the monitors %s and %s would both write %s; rename one", other, m.Name, m.ModelFile(i))
			}
			owners[file] = m.Name
		}
	}
	return nil
}

// WriteModel writes a model as a file that can be pinned.
func WriteModel(w io.Writer, model json.RawMessage) error {
	var indented bytes.Buffer
	if err := json.Indent(&indented, bytes.TrimSpace(model), "", "  "); err != nil {
		return err
	}
	_, err := fmt.Fprintf(w, "%s\n", indented.Bytes())
	return err
}

// writeFile replaces a file as a whole, so that a failure leaves no half of one to be taken for a result.
func writeFile(dir, name string, write func(io.Writer) error) error {
	file, err := os.CreateTemp(dir, ".partial-*")
	if err != nil {
		return err
	}
	path := filepath.Join(dir, name)
	if err = errors.Join(write(file), file.Close()); err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		return errors.Join(fmt.Errorf("writing %s: %w", path, err), os.Remove(file.Name()))
	}
	return nil
}
