// Package state keeps monitord's records, offsets, models, limits and signals in Pebble.
// It may import registry and internal/source.
//
// No key holds a patient identifier, since Pebble copies keys into files that it seldom
// rewrites. A patient's key is a slot, numbered in order of arrival, and an index in
// memory leads from a keyed hash of the identifier to the slot.
package state

import (
	"bytes"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/cockroachdb/pebble/v2"
	"github.com/cockroachdb/pebble/v2/vfs"
	"go.uber.org/zap"
)

// The first byte of a key says what it holds. These are part of the stored format.
const (
	erasurePrefix   = 'e' // slot: an erasure whose old data may still be in the files
	namedPrefix     = 'n' // name: a value of the caller's
	patientPrefix   = 'p' // slot: the identifier's hash, then the record unless erased
	ownerPrefix     = 'q' // identifier's hash, number: whose rejection that is
	rejectionPrefix = 'r' // number: a rejected event
	secretPrefix    = 's' // the key of the identifiers' hashes
)

// Options are the optional parts of a Store.
type Options struct {
	Log *zap.Logger
	// FS replaces the disk, as with vfs.NewMem.
	FS vfs.FS
}

// Store is an open data directory. One goroutine at a time may use a Batch, Patient
// or Scan; the other methods are safe for concurrent use.
type Store struct {
	db     *pebble.DB
	log    *zap.Logger
	secret []byte

	index         index
	erased        int
	cache         recordCache
	nextRejection uint64
	kept          []ownerEntry // the rejections, oldest first
	rejections    atomic.Int64

	// cacheLock is held to change the cache or the list of open scans, and by a scan to read the cache.
	cacheLock sync.RWMutex
	scans     []*Scan

	purgeWanted chan struct{}
	stopPurges  context.CancelFunc
	purgesEnded chan struct{}
}

// Open opens a data directory, or creates it. It refuses, untouched, one that
// another process has open or that a later release has written.
func Open(dir string, o Options) (*Store, error) {
	s, err := openDatabase(dir, o)
	if err != nil {
		return nil, err
	}
	if err := errors.Join(s.loadSecret(), s.loadIndex(), s.loadRejections()); err != nil {
		return nil, errors.Join(fmt.Errorf("reading the data directory %s: %w", dir, err), s.db.Close())
	}
	var ctx context.Context
	ctx, s.stopPurges = context.WithCancel(context.Background())
	s.purgeWanted, s.purgesEnded = make(chan struct{}, 1), make(chan struct{})
	s.wantPurge()
	go s.purgeUntil(ctx)
	return s, nil
}

// Close closes the store. Every Scan must have ended.
func (s *Store) Close() error {
	s.stopPurges()
	<-s.purgesEnded
	return s.db.Close()
}

func (s *Store) loadSecret() (err error) {
	key := []byte{secretPrefix}
	if s.secret, err = s.get(key); err != nil || s.secret != nil {
		return err
	}
	s.secret = []byte(rand.Text())
	return s.db.Set(key, s.secret, pebble.Sync)
}

func namedKey(name string) []byte { return append([]byte{namedPrefix}, name...) }

// Get returns the value stored under a name, or nil.
func (s *Store) Get(name string) ([]byte, error) { return s.get(namedKey(name)) }

// Put stores a value under a name, and returns once it is durable.
func (s *Store) Put(name string, value []byte) error {
	return s.db.Set(namedKey(name), value, pebble.Sync)
}

// Each visits, in order of name, the values whose names start with prefix.
// A value is valid only during its visit.
func (s *Store) Each(prefix string, visit func(name string, value []byte) error) error {
	return s.each(namedKey(prefix), func(key, value []byte) error { return visit(string(key[1:]), value) })
}

func (s *Store) get(key []byte) ([]byte, error) {
	value, closer, err := s.db.Get(key)
	if errors.Is(err, pebble.ErrNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	return bytes.Clone(value), closer.Close()
}

func (s *Store) each(prefix []byte, visit func(key, value []byte) error) error {
	it, err := s.db.NewIter(within(prefix))
	if err != nil {
		return err
	}
	return drain(it, visit)
}

// drain visits all that an iterator holds, and closes it.
func drain(it *pebble.Iterator, visit func(key, value []byte) error) (err error) {
	for it.First(); it.Valid() && err == nil; it.Next() {
		err = visit(it.Key(), it.Value())
	}
	return errors.Join(err, it.Close())
}

// within bounds an iterator to the keys that start with prefix.
func within(prefix []byte) *pebble.IterOptions {
	end := bytes.Clone(prefix)
	for len(end) > 0 && end[len(end)-1] == 0xff {
		end = end[:len(end)-1]
	}
	if len(end) == 0 {
		return &pebble.IterOptions{LowerBound: prefix}
	}
	end[len(end)-1]++
	return &pebble.IterOptions{LowerBound: prefix, UpperBound: end}
}
