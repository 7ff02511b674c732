package main

import (
	"context"

	"monitord/internal/cohort"
	"monitord/internal/config"
	"monitord/registry"
)

// configFlag is embedded by the commands that take --config.
type configFlag struct {
	Config string `short:"c" default:"monitord.yaml" placeholder:"FILE" help:"The configuration file (default: monitord.yaml)."`
}

func (f *configFlag) load() (*config.Config, error) { return config.Load(f.Config) }

// fileFlags is embedded by the commands that read a FILE.
type fileFlags struct {
	configFlag
	Through registry.Date `placeholder:"DATE" help:"The date to which the file is complete (default: its watermark, else its latest date)."`
	File    string        `arg:"" help:"A case file or an event file; - is standard input."`
}

// loadCohort reads the configuration and the file, for all monitors.
func (f *fileFlags) loadCohort(ctx context.Context, con *console) (*config.Config, *cohort.Cohort, error) {
	return f.loadCohortFor(ctx, con, "")
}

// loadCohortFor narrows the configuration to the monitor with a name, unless that is "".
// The file then need not have what the other monitors use.
func (f *fileFlags) loadCohortFor(ctx context.Context, con *console, monitor string) (*config.Config, *cohort.Cohort, error) {
	delayFirstGC()
	cfg, err := f.load()
	if err != nil {
		return nil, nil, err
	}
	if cfg, err = cfg.Only(monitor); err != nil {
		return nil, nil, err
	}
	cases, err := cohort.Load(ctx, cfg, f.File, f.Through, con.In, con.Err)
	return cfg, cases, err
}
