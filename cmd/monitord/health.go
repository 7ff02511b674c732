package main

import (
	"context"
	"fmt"

	"monitord/internal/daemon/client"
)

type healthCommand struct{ askFlags }

func (c *healthCommand) Run(ctx context.Context, con *console) error {
	return c.ask(ctx, func(ctx context.Context, daemon *client.Client) error {
		if err := daemon.Healthy(ctx); err != nil {
			return err
		}
		_, err := fmt.Fprintln(con.Out, "healthy")
		return err
	})
}
