package daemon

import (
	"context"
	"errors"
	"fmt"
	"reflect"

	"go.uber.org/zap"

	"monitord/internal/config"
)

func (d *daemon) reloadOnRequest(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-d.options.Reload:
		}
		if err := d.reload(ctx); err != nil {
			d.reloaded.Set(0)
			d.log.Error("the new configuration is refused, and the old one goes on", zap.Error(err))
		} else {
			d.reloaded.Set(1)
			d.log.Info("configuration reloaded")
		}
	}
}

func (d *daemon) reload(ctx context.Context) error {
	old := d.config.Load()
	cfg, err := config.Load(old.Path)
	if err != nil {
		return err
	}
	if key := needsRestart(old, cfg); key != "" {
		return fmt.Errorf("a change to %s takes a restart", key)
	}
	err = d.reloadEdges(cfg)
	if err == nil {
		err = d.Reload(ctx, cfg.Monitors)
	}
	if err != nil {
		return errors.Join(err, d.reloadEdges(old))
	}
	d.config.Store(cfg)
	return nil
}

func (d *daemon) reloadEdges(cfg *config.Config) error {
	if err := d.server.Reload(cfg); err != nil {
		return err
	}
	return d.notifier.Reload(cfg.Alerting)
}

// needsRestart returns the key of a change that a running daemon cannot make, or "".
func needsRestart(old, cfg *config.Config) string {
	switch {
	case cfg.Listen != old.Listen:
		return "listen"
	case cfg.DataDir != old.DataDir:
		return "data_dir"
	case !reflect.DeepEqual(cfg.Kafka, old.Kafka):
		return "kafka"
	case cfg.Kafka != nil && len(cfg.Kafka.Formats) > 0 && !reflect.DeepEqual(cfg.Input, old.Input):
		return "input, which Kafka's records are read with,"
	}
	return ""
}
