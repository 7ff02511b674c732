package state

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"go.uber.org/zap"
)

// format is the version of all that a data directory or a backup holds.
// Format 2 only adds to format 1, whose records are read as they are.
const format = 2

const (
	formatFile     = "FORMAT"
	formatText     = "monitord data format %d\n"
	databaseFolder = "store"
	restoreFolder  = "restoring"
)

// ErrInUse is wrapped by Open's error when the directory is locked.
var ErrInUse = errors.New("it is locked, and in use by another monitord")

func openDatabase(dir string, o Options) (*Store, error) {
	s := &Store{log: cmp.Or(o.Log, zap.NewNop()), cache: recordCache{budget: cacheBudget}}
	disk := o.FS
	if disk == nil {
		disk = privateFS{vfs.Default}
	}
	older, err := checkFormat(disk, dir)
	if err != nil {
		return nil, err
	}
	if s.db, err = pebble.Open(disk.PathJoin(dir, databaseFolder), databaseOptions(disk, s.log)); err != nil {
		return nil, fmt.Errorf("opening the data directory %s: %w", dir, err)
	}
	// Under the lock, and before any write that the older release would misread.
	if older {
		if err := writeFormat(disk, dir); err != nil {
			return nil, errors.Join(fmt.Errorf("upgrading the data directory %s: %w", dir, err), s.db.Close())
		}
	}
	return s, nil
}

func databaseOptions(disk vfs.FS, log *zap.Logger) *pebble.Options {
	o := &pebble.Options{
		FS:      disk,
		Cleaner: deleteAtOnce{},
		Logger:  pebbleLog{log.Named("store").Sugar()},
		// Pinned, so that a newer library does not change the files by itself.
		FormatMajorVersion: pebble.FormatWALSyncChunks,
		// The memtables take their room from the cache: with none left, every seek would read its index blocks again.
		CacheSize:    52 << 20,
		MemTableSize: 16 << 20,
	}
	// A record that is not cached costs the reading of a block, so blocks are small, plain and row by row.
	o.ApplyCompressionSettings(func() pebble.DBCompressionSettings { return pebble.DBCompressionNone })
	o.Experimental.EnableColumnarBlocks = func() bool { return false }
	for level := range o.Levels {
		o.Levels[level].BlockSize = 4 << 10
	}
	return o
}

// checkFormat reads the directory's format, or writes it if the directory is new.
func checkFormat(disk vfs.FS, dir string) (older bool, err error) {
	file, err := disk.Open(disk.PathJoin(dir, formatFile))
	if errors.Is(err, fs.ErrNotExist) {
		return false, createDirectory(disk, dir)
	} else if err != nil {
		return false, err
	}
	var found int
	_, scanErr := fmt.Fscanf(file, formatText, &found)
	if err := file.Close(); err != nil {
		return false, err
	}
	if scanErr != nil {
		return false, fmt.Errorf("%s is damaged or not monitord's; restore a backup, or choose another data_dir", disk.PathJoin(dir, formatFile))
	}
	return found < format, checkVersion("the data directory "+dir, found)
}

func checkVersion(what string, found int) error {
	if found > format {
		return fmt.Errorf("%s has format %d, and this release reads up to %d; run the newer monitord that wrote it", what, found, format)
	}
	return nil
}

func createDirectory(disk vfs.FS, dir string) error {
	for _, folder := range []string{databaseFolder, restoreFolder} {
		if _, err := disk.Stat(disk.PathJoin(dir, folder)); err == nil {
			return fmt.Errorf("%s has a folder %q and no %s file: it is damaged, half restored or not monitord's; choose an empty data_dir", dir, folder, formatFile)
		}
	}
	if err := disk.MkdirAll(dir, 0o700); err != nil {
		return fmt.Errorf("creating the data directory: %w", err)
	}
	return writeFormat(disk, dir)
}

func writeFormat(disk vfs.FS, dir string) error {
	draft := disk.PathJoin(dir, formatFile+".new")
	file, err := disk.Create(draft, vfs.WriteCategoryUnspecified)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(file, formatText, format)
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	if err := disk.Rename(draft, disk.PathJoin(dir, formatFile)); err != nil {
		return err
	}
	return errors.Join(syncFolder(disk, dir), syncFolder(disk, disk.PathDir(dir)))
}

func syncFolder(disk vfs.FS, dir string) error {
	folder, err := disk.OpenDir(dir)
	if errors.Is(err, fs.ErrPermission) {
		return nil // a parent that may be entered and not read
	} else if err != nil {
		return err
	}
	return errors.Join(folder.Sync(), folder.Close())
}

// privateFS makes files that only their owner can read, whatever the umask.
type privateFS struct{ vfs.FS }

func (p privateFS) MkdirAll(dir string, _ os.FileMode) error {
	if err := p.FS.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	if names, err := p.List(dir); err != nil || len(names) > 0 {
		return err
	}
	if err := os.Chmod(dir, 0o700); !errors.Is(err, fs.ErrPermission) { // a volume may belong to another user
		return err
	}
	return nil
}

func (p privateFS) Create(name string, category vfs.DiskWriteCategory) (vfs.File, error) {
	file, err := p.FS.Create(name, category)
	if err != nil {
		return nil, err
	}
	return file, os.Chmod(name, 0o600)
}

func (p privateFS) Lock(name string) (io.Closer, error) {
	lock, err := p.FS.Lock(name)
	if pathError := new(fs.PathError); errors.As(err, &pathError) {
		return nil, err
	} else if err != nil {
		return nil, fmt.Errorf("%w; stop that one, or give each its own data_dir (%w)", ErrInUse, err)
	}
	return lock, os.Chmod(name, 0o600)
}

// deleteAtOnce removes obsolete files as DeleteCleaner does. From ArchiveCleaner, one level down, it takes
// only the mark that stops Pebble from recycling logs, in whose tails an erased patient would linger.
type deleteAtOnce struct {
	pebble.DeleteCleaner
	noRecycling
}

type noRecycling struct{ pebble.ArchiveCleaner }

// pebbleLog passes on Pebble's errors. Its Fatalf, called when a write fails, ends the process.
type pebbleLog struct{ *zap.SugaredLogger }

func (pebbleLog) Infof(string, ...any) {}

func (l pebbleLog) Fatalf(format string, args ...any) {
	l.Fatalw("cannot go on: the data directory cannot be written; free space or mend the disk, and start again", "error", fmt.Sprintf(format, args...))
}
