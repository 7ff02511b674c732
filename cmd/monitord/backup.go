package main

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"monitord/internal/daemon"
	"monitord/state"
)

type backupCommand struct {
	configFlag
	Out string `placeholder:"FILE" help:"The backup to write; - is standard output (default: monitord-<time>.backup)."`
}

func (c *backupCommand) Run(ctx context.Context, con *console) error {
	cfg, err := c.load()
	if err != nil {
		return err
	}
	switch c.Out {
	case "-":
		return daemon.Backup(ctx, cfg, con.Out)
	case "":
		c.Out = time.Now().UTC().Format("monitord-20060102T150405Z.backup")
	}
	if err := daemon.BackupToFile(ctx, cfg, c.Out); err != nil {
		return err
	}
	_, err = fmt.Fprintln(con.Out, c.Out)
	return err
}

type restoreCommand struct {
	configFlag
	Backup string `arg:"" help:"A file written by backup; - is standard input."`
}

func (c *restoreCommand) Run(con *console) error {
	cfg, err := c.load()
	if err != nil {
		return err
	}
	if c.Backup == "-" {
		return state.Restore(cfg.DataDir, con.In)
	}
	file, err := os.Open(c.Backup)
	if err != nil {
		return err
	}
	return errors.Join(state.Restore(cfg.DataDir, file), file.Close())
}
