package main

import (
	"context"

	"monitord/internal/command/check"
	"monitord/registry"
)

type checkCommand struct {
	configFlag
	Monitor string        `placeholder:"NAME" help:"Check only this monitor."`
	Through registry.Date `placeholder:"DATE" help:"The date to which the file is complete (default: its watermark, else its latest date)."`
	Offline bool          `help:"Skip what only the daemon needs: Kafka and the server's secrets."`
	Strict  bool          `help:"Fail on warnings too."`
	File    string        `arg:"" optional:"" help:"A case file or an event file; - is standard input."`
}

func (c *checkCommand) Run(ctx context.Context, con *console) error {
	cfg, err := c.load()
	if err != nil {
		return err
	}
	if cfg, err = cfg.Only(c.Monitor); err != nil {
		return err
	}
	return check.Run(ctx, cfg, check.Options{
		File: c.File, Through: c.Through, Stdin: con.In, Stderr: con.Err, Offline: c.Offline, Strict: c.Strict,
	}, con.Out)
}
