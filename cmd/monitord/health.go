package main

import (
	"context"
	"fmt"
	"time"

	"monitord/internal/daemon/client"
)

type healthCommand struct {
	configFlag
	Timeout time.Duration `default:"10s" help:"How long to wait for an answer."`
}

func (c *healthCommand) Run(ctx context.Context, con *console) error {
	cfg, err := c.load()
	if err != nil {
		return err
	}
	daemon, err := client.New(cfg)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, c.Timeout)
	defer cancel()
	if err := daemon.Healthy(ctx); err != nil {
		return err
	}
	_, err = fmt.Fprintln(con.Out, "healthy")
	return err
}
