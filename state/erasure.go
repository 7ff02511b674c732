package state

import (
	"bytes"
	"context"
	"errors"
	"slices"
	"time"
	"unicode"

	"github.com/cockroachdb/pebble/v2"
	"go.uber.org/zap"
)

// purgePause keeps a run of erasures from rewriting the files over and over.
const purgePause = 30 * time.Second

// erase drops a patient's rejections, and notes that the files need a purge.
func (b *Batch) erase(slot Slot, hash idHash, id string) error {
	if s := b.store; !s.index.erased(hash) {
		s.index.place(indexEntry(slot) | erasedBit)
		s.erased++
	}
	b.erasedIDs = append(b.erasedIDs, id)
	return errors.Join(b.dropRejections(hash), b.writes.Set(slotKey(erasurePrefix, slot), nil, nil))
}

// forgetNamelessRejections drops the text of unparsable events that mention a patient erased in this batch.
func (b *Batch) forgetNamelessRejections() error {
	if len(b.erasedIDs) == 0 {
		return nil
	}
	return b.store.each(ownerKey(nobody), func(entry, _ []byte) error { return b.dropText(entry, b.namesErased) })
}

func (b *Batch) namesErased(raw []byte) bool {
	return slices.ContainsFunc(b.erasedIDs, func(id string) bool { return containsWord(raw, id) })
}

// containsWord reports whether text holds word with no letter or digit next to it: p1 is not in p12.
func containsWord(text []byte, word string) bool {
	joins := func(i int) bool {
		return i >= 0 && i < len(text) && (unicode.IsLetter(rune(text[i])) || unicode.IsDigit(rune(text[i])))
	}
	for from := 0; ; from++ {
		found := bytes.Index(text[from:], []byte(word))
		if found < 0 {
			return false
		}
		if from += found; !joins(from-1) && !joins(from+len(word)) {
			return true
		}
	}
}

func (s *Store) wantPurge() {
	select {
	case s.purgeWanted <- struct{}{}:
	default:
	}
}

func (s *Store) purgeUntil(ctx context.Context) {
	defer close(s.purgesEnded)
	for {
		select {
		case <-ctx.Done():
			return
		case <-s.purgeWanted:
		}
		erasures, err := s.purge(ctx)
		switch {
		case ctx.Err() != nil:
			return
		case err != nil:
			s.log.Error("erased patients are still in the files; trying again", zap.Error(err))
			s.wantPurge()
		case erasures == 0:
			continue
		default:
			s.log.Info("erased patients are gone from the files", zap.Int("patients", erasures))
		}
		select {
		case <-ctx.Done():
		case <-time.After(purgePause):
		}
	}
}

// purge rewrites the files that may hold an older version of an erased record.
func (s *Store) purge(ctx context.Context) (erasures int, err error) {
	done := s.db.NewBatch()
	defer func() { err = errors.Join(err, done.Close()) }()
	err = s.each([]byte{erasurePrefix}, func(key, _ []byte) error { return done.Delete(key, nil) })
	if err != nil || done.Empty() {
		return 0, err
	}
	if err := s.db.Flush(); err != nil { // retires the log
		return 0, err
	}
	if err := s.db.Compact(ctx, []byte{erasurePrefix}, []byte{rejectionPrefix + 1}, false); err != nil {
		return 0, err
	}
	return int(done.Count()), done.Commit(pebble.Sync)
}
