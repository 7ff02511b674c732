package main

import (
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"monitord/internal/command/demo"
)

type demoCommand struct {
	Listen string        `placeholder:"ADDR" help:"Where to serve the pages (default: 127.0.0.1:10477, or a free port if that is taken)."`
	Seed   uint64        `default:"1" help:"Another seed makes other patients."`
	Play   time.Duration `default:"25s" help:"How long the five charted years take; 0 is as fast as possible."`
	Once   bool          `help:"Stop when the years have played, instead of serving until interrupted."`
}

func (c *demoCommand) Run(ctx context.Context, con *console) error {
	if c.Play < 0 {
		return errors.New("--play cannot be negative")
	}
	if _, _, err := net.SplitHostPort(c.Listen); c.Listen != "" && err != nil {
		return fmt.Errorf("--listen %q is not an address: write host:port, like 127.0.0.1:8080", c.Listen)
	}
	return demo.Run(ctx, demo.Options{Listen: c.Listen, Seed: c.Seed, Play: c.Play, Out: con.Out}, c.Once)
}
