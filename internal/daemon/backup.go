package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"monitord/internal/config"
	"monitord/internal/daemon/client"
	"monitord/state"
)

// BackupToFile writes a backup, reads it back, and only then gives it its name.
func BackupToFile(ctx context.Context, cfg *config.Config, path string) (err error) {
	draft, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*.part")
	if err != nil {
		return err
	}
	defer func() {
		if err != nil {
			err = errors.Join(err, os.Remove(draft.Name()))
		}
	}()
	if err = Backup(ctx, cfg, draft); err == nil {
		_, err = draft.Seek(0, io.SeekStart)
	}
	if err == nil {
		err = errors.Join(state.Verify(draft), draft.Sync())
	}
	if err = errors.Join(err, draft.Close()); err != nil {
		return err
	}
	return os.Rename(draft.Name(), path)
}

// Backup writes a backup of the data directory: straight from its files, or through the daemon that has them open.
func Backup(ctx context.Context, cfg *config.Config, w io.Writer) error {
	if names, err := os.ReadDir(cfg.DataDir); len(names) == 0 {
		return errors.Join(fmt.Errorf("nothing to back up in %s; run this where the daemon runs, as its user", cfg.DataDir), err)
	}
	store, err := state.Open(cfg.DataDir, state.Options{})
	if err == nil {
		return errors.Join(store.Backup(ctx, w), store.Close())
	} else if !errors.Is(err, state.ErrInUse) {
		return err
	}
	daemon, err := client.New(cfg)
	if err != nil {
		return err
	}
	return daemon.Backup(ctx, w)
}
