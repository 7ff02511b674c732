package main

import (
	"context"
	"time"

	"monitord/internal/daemon/client"
)

// askFlags are those of a command that asks the running daemon one question.
type askFlags struct {
	configFlag
	Timeout time.Duration `default:"10s" help:"How long to wait for an answer."`
}

func (f *askFlags) ask(ctx context.Context, question func(context.Context, *client.Client) error) error {
	cfg, err := f.load()
	if err != nil {
		return err
	}
	daemon, err := client.New(cfg)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, f.Timeout)
	defer cancel()
	return question(ctx, daemon)
}
