package state

import (
	"bufio"
	"compress/gzip"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
)

// A backup is a gzip stream: this line, then each key and value behind its length, then an empty key.
const backupText = "monitord backup format %d\n"

const (
	maxValueSize     = 1<<31 - 1
	restoreBatchSize = 8 << 20
)

// Backup writes the whole store as at one moment, while it stays in use.
func (s *Store) Backup(ctx context.Context, w io.Writer) error {
	packed, err := gzip.NewWriterLevel(w, gzip.BestSpeed)
	if err != nil {
		return err
	}
	out := bufio.NewWriterSize(packed, 1<<16) // keeps its first error for Flush
	fmt.Fprintf(out, backupText, format)
	var entry []byte
	err = s.each(nil, func(key, value []byte) error {
		entry = append(binary.AppendUvarint(entry[:0], uint64(len(key))), key...)
		entry = append(binary.AppendUvarint(entry, uint64(len(value))), value...)
		_, err := out.Write(entry)
		return errors.Join(err, ctx.Err())
	})
	if err != nil {
		return err
	}
	return errors.Join(out.WriteByte(0), out.Flush(), packed.Close())
}

// Verify reads a backup to its end, and returns why it could not be restored, or nil.
func Verify(r io.Reader) error {
	return readBackup(r, func(_, _ []byte) error { return nil })
}

// Restore fills an empty or absent data directory from a backup. It leaves nothing of a damaged one.
func Restore(dir string, r io.Reader) (err error) {
	if names, err := os.ReadDir(dir); len(names) > 0 {
		return fmt.Errorf("the data directory %s is not empty; move it aside first", dir)
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	// The files are made in a folder of their own, so that a restore that is cut short does not look like a store.
	disk, draft := privateFS{vfs.Default}, filepath.Join(dir, restoreFolder)
	if err := disk.MkdirAll(dir, 0o700); err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(draft)) }()
	s, err := openDatabase(draft, Options{})
	if err != nil {
		return err
	}
	if err := errors.Join(s.fill(r), s.db.Close()); err != nil {
		return err
	}
	for _, name := range []string{databaseFolder, formatFile} {
		if err := errors.Join(disk.Rename(filepath.Join(draft, name), filepath.Join(dir, name)), syncFolder(disk, dir)); err != nil {
			return err
		}
	}
	return nil
}

func (s *Store) fill(r io.Reader) error {
	batch := s.db.NewBatch()
	err := readBackup(r, func(key, value []byte) error {
		if batch.Len() > restoreBatchSize {
			if err := errors.Join(batch.Commit(pebble.NoSync), batch.Close()); err != nil {
				return err
			}
			batch = s.db.NewBatch()
		}
		return batch.Set(key, value, nil)
	})
	if err != nil {
		return err
	}
	return errors.Join(batch.Commit(pebble.Sync), batch.Close(), s.db.Flush())
}

func readBackup(r io.Reader, visit func(key, value []byte) error) error {
	damaged := func(err error) error { return fmt.Errorf("this is not a whole monitord backup: %w", err) }
	unpacked, err := gzip.NewReader(r)
	if err != nil {
		return damaged(err)
	}
	in := bufio.NewReaderSize(unpacked, 1<<16)
	var found int
	if _, err := fmt.Fscanf(in, backupText, &found); err != nil {
		return damaged(err)
	}
	if err := checkVersion("the backup", found); err != nil {
		return err
	}
	var key, value []byte
	for {
		if key, err = readField(in, key); err != nil {
			return damaged(err)
		} else if len(key) == 0 {
			break
		}
		if value, err = readField(in, value); err != nil {
			return damaged(err)
		}
		if err := visit(key, value); err != nil {
			return err
		}
	}
	if _, err := io.Copy(io.Discard, in); err != nil { // gzip checks its sum at the end
		return damaged(err)
	}
	return nil
}

func readField(in *bufio.Reader, reuse []byte) ([]byte, error) {
	size, err := binary.ReadUvarint(in)
	if err != nil {
		return nil, err
	} else if size > maxValueSize {
		return nil, errors.New("an entry is too long")
	}
	field := slices.Grow(reuse[:0], int(size))[:size]
	_, err = io.ReadFull(in, field)
	return field, err
}
