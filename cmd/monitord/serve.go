package main

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"monitord/internal/daemon"
)

type serveCommand struct {
	configFlag
	LogLevel  zapcore.Level `default:"info" placeholder:"LEVEL" help:"debug, info, warn or error (default: info)."`
	LogFormat string        `default:"json" enum:"json,text" placeholder:"FORMAT" help:"json or text (default: json)."`
}

func (c *serveCommand) Run(ctx context.Context, con *console) error {
	hangups, reloads := make(chan os.Signal, 1), make(chan struct{}, 1)
	signal.Notify(hangups, syscall.SIGHUP)
	defer close(hangups)
	defer signal.Stop(hangups)
	go func() {
		for range hangups {
			select {
			case reloads <- struct{}{}:
			default: // one is waiting already
			}
		}
	}()
	cfg, err := c.load()
	if err != nil {
		return err
	}
	return daemon.Run(ctx, cfg, daemon.Options{Log: c.logger(con), Reload: reloads, OnSnapshot: tightenGCWhenLarge()})
}

func (c *serveCommand) logger(con *console) *zap.Logger {
	fields := zap.NewProductionEncoderConfig()
	fields.EncodeTime, fields.EncodeDuration = zapcore.ISO8601TimeEncoder, zapcore.StringDurationEncoder
	encoder := zapcore.NewJSONEncoder(fields)
	if c.LogFormat == "text" {
		encoder = zapcore.NewConsoleEncoder(fields)
	}
	return zap.New(zapcore.NewCore(encoder, zapcore.Lock(zapcore.AddSync(con.Err)), c.LogLevel))
}
