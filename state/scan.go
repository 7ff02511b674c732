package state

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/cockroachdb/pebble/v2"

	"monitord/registry"
)

// cacheLine is the padding, in bytes, that keeps two cores from writing to one line.
const cacheLine = 64

// Scan is every patient as at one moment, in parts that are read side by side.
type Scan struct {
	store *Store
	// parts hold the files as they were. They are read for the records that the cache lacks, or has newer.
	parts []*pebble.Iterator
	// Slots is the number of slots in use at that moment.
	Slots int
	// only is nil in a scan of everyone.
	only *Slots
	// rewritten are the slots that have changed since. The store's cacheLock guards them.
	rewritten Slots
}

// Scan freezes the patients as they are now. Call Run once, from any goroutine.
func (s *Store) Scan(parts int) (*Scan, error) {
	scan, err := s.scan(s.index.slots, parts)
	if err == nil {
		s.cacheLock.Lock()
		defer s.cacheLock.Unlock()
		s.scans = append(s.scans, scan)
	}
	return scan, err
}

// ScanOf is Scan for some of the patients.
func (s *Store) ScanOf(only Slots, parts int) (*Scan, error) {
	scan, err := s.Scan(parts)
	if err == nil {
		scan.only = &Slots{slices.Clone(only.words)}
	}
	return scan, err
}

// Parts returns the number of parts.
func (s *Scan) Parts() int { return len(s.parts) }

func (s *Store) scan(slots, parts int) (*Scan, error) {
	scan := &Scan{store: s, Slots: slots, parts: make([]*pebble.Iterator, parts)}
	for part := range parts {
		it, err := s.db.NewIter(&pebble.IterOptions{LowerBound: slotKey(patientPrefix, scan.edge(part)), UpperBound: slotKey(patientPrefix, scan.edge(part+1))})
		if err != nil {
			for _, opened := range scan.parts[:part] {
				err = errors.Join(err, opened.Close())
			}
			return nil, err
		}
		scan.parts[part] = it
	}
	return scan, nil
}

// edge returns a part's first slot. No two parts share a word of a set of slots.
func (s *Scan) edge(part int) Slot {
	return Slot(min((s.Slots/wordSlots+1)*part/len(s.parts)*wordSlots, s.Slots))
}

// recache replaces a record in the cache, from which the open scans must then no longer take it.
func (s *Store) recache(slot Slot, record []byte) {
	s.cacheLock.Lock()
	defer s.cacheLock.Unlock()
	s.cache.put(slot, record)
	for _, scan := range s.scans {
		scan.rewritten.Add(slot)
	}
}

// Run visits the patients, with a goroutine for each part. The Patient is reused; its cases may be kept.
func (s *Scan) Run(ctx context.Context, visit func(part int, slot Slot, p *registry.Patient) error) error {
	defer func() {
		s.store.cacheLock.Lock()
		defer s.store.cacheLock.Unlock()
		s.store.scans = slices.DeleteFunc(s.store.scans, func(open *Scan) bool { return open == s })
	}()
	return s.eachPart(func(part int, it *pebble.Iterator) (err error) {
		p := &new(struct {
			p registry.Patient
			_ [cacheLine]byte
		}).p
		for slot, end := s.next(s.edge(part)), s.edge(part+1); slot < end && err == nil; slot = s.next(slot + 1) {
			if err = cmp.Or(ctx.Err(), s.read(it, slot, p)); err == nil {
				err = visit(part, slot, p)
			}
		}
		return errors.Join(err, it.Close())
	})
}

// next returns the scan's first slot from one on, or else Slots.
func (s *Scan) next(from Slot) Slot {
	if s.only == nil {
		return from
	}
	if slot, found := s.only.next(from); found {
		return slot
	}
	return Slot(s.Slots)
}

func (s *Scan) read(it *pebble.Iterator, slot Slot, p *registry.Patient) error {
	if cached, err := s.readCached(slot, p); cached {
		return err
	}
	// Among some of the patients it only seeks, since Pebble makes a seek cheap where it follows a seek.
	if s.only == nil && it.Valid() && slotOf(it.Key())+1 == slot {
		it.Next()
	} else {
		it.SeekGE(slotKey(patientPrefix, slot))
	}
	if !it.Valid() || slotOf(it.Key()) != slot {
		return cmp.Or(it.Error(), errDamagedRecord)
	}
	return decodePatient(it.Value(), p)
}

func (s *Scan) readCached(slot Slot, p *registry.Patient) (cached bool, _ error) {
	s.store.cacheLock.RLock()
	defer s.store.cacheLock.RUnlock()
	record := s.store.cache.get(slot)
	if record == nil || s.rewritten.has(slot) {
		return false, nil
	}
	return true, p.UnmarshalBinary(record)
}

// eachPart works on the parts side by side. The work closes its iterator.
func (s *Scan) eachPart(work func(part int, it *pebble.Iterator) error) error {
	errs := make([]error, len(s.parts))
	var readers sync.WaitGroup
	for part, it := range s.parts {
		readers.Go(func() { errs[part] = work(part, it) })
	}
	readers.Wait()
	return errors.Join(errs...)
}
