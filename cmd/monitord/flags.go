package main

import (
	"context"
	"fmt"
	"reflect"

	"github.com/alecthomas/kong"

	"monitord/internal/command/cohort"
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

// loadCohortFor reads the configuration and the file. A monitor's name narrows the
// configuration to it, so that the file need not have what the others use.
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

// refuseRepeats returns an error for a flag that holds one value and was given twice, of which
// the parser would keep the last. A flag that holds a list gathers all its values.
func refuseRepeats(parsed *kong.Context) error {
	seen := map[*kong.Flag]bool{}
	for _, step := range parsed.Path {
		if step.Flag == nil || step.Resolved {
			continue
		}
		if kind := step.Flag.Target.Kind(); seen[step.Flag] && kind != reflect.Slice && kind != reflect.Map {
			return fmt.Errorf("--%s is given more than once, but takes one value", step.Flag.Name)
		}
		seen[step.Flag] = true
	}
	return nil
}
