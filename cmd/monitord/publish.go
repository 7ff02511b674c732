package main

import (
	"context"

	"monitord/internal/command/publish"
	"monitord/registry"
)

type publishCommand struct {
	configFlag
	Through registry.Date `placeholder:"DATE" help:"The date to which the file is complete. A case file needs it."`
	Replace bool          `help:"Also withdraw the cases, diagnosed by that date, that the file lacks."`
	File    string        `arg:"" help:"A case file or an event file; - is standard input."`
}

func (c *publishCommand) Run(ctx context.Context, con *console) error {
	cfg, err := c.load()
	if err != nil {
		return err
	}
	return publish.Run(ctx, cfg, publish.Options{
		Path: c.File, Through: c.Through, Replace: c.Replace, Stdin: con.In, Stdout: con.Out, Stderr: con.Err,
	})
}
