package main

import (
	"context"

	"monitord/internal/command/replay"
)

type replayCommand struct {
	fileFlags
	Out string `required:"" placeholder:"DIR" help:"The folder for the results."`
}

func (c *replayCommand) Run(ctx context.Context, con *console) error {
	cfg, err := c.load()
	if err != nil {
		return err
	}
	return replay.Run(ctx, cfg, replay.Options{File: c.File, OutDir: c.Out, Through: c.Through, Stdin: con.In, Stdout: con.Out, Stderr: con.Err})
}
