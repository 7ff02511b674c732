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
	parts []*pebble.Iterator
	// Slots is the number of slots in use at that moment.
	Slots int
	// only is nil in a scan of everyone.
	only *Slots
}

// Scan freezes the patients as they are now. Call Run once, from any goroutine.
func (s *Store) Scan(parts int) (*Scan, error) { return s.scan(s.index.slots, parts) }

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
	scan := &Scan{Slots: slots}
	// No two parts share a word of a set of slots.
	edge := func(part int) []byte { return slotKey(patientPrefix, Slot((slots/wordSlots+1)*part/parts*wordSlots)) }
	for part := range parts {
		it, err := s.db.NewIter(&pebble.IterOptions{LowerBound: edge(part), UpperBound: edge(part + 1)})
		if err != nil {
			for _, opened := range scan.parts {
				err = errors.Join(err, opened.Close())
			}
			return nil, err
		}
		scan.parts = append(scan.parts, it)
	}
	return scan, nil
}

// Run visits the patients, with a goroutine for each part. The Patient is reused; its cases may be kept.
func (s *Scan) Run(ctx context.Context, visit func(part int, slot Slot, p *registry.Patient) error) error {
	patients := make([]*registry.Patient, len(s.parts))
	for part := range patients {
		patients[part] = &new(struct {
			p registry.Patient
			_ [cacheLine]byte
		}).p
	}
	return s.each(func(part int, slot Slot, value []byte) error {
		if err := cmp.Or(ctx.Err(), decodePatient(value, patients[part])); err != nil {
			return err
		}
		return visit(part, slot, patients[part])
	})
}

func (s *Scan) each(visit func(part int, slot Slot, value []byte) error) error {
	errs := make([]error, len(s.parts))
	var readers sync.WaitGroup
	for part, it := range s.parts {
		readers.Go(func() {
			var err error
			for more := s.onward(it, true); more && err == nil; more = s.onward(it, false) {
				err = visit(part, slotOf(it.Key()), it.Value())
			}
			errs[part] = errors.Join(err, it.Close())
		})
	}
	readers.Wait()
	return errors.Join(errs...)
}

// onward moves to the scan's first or next patient, and reports whether there is one.
// Among some of the patients it only seeks, since Pebble makes a seek cheap where it follows a seek.
func (s *Scan) onward(it *pebble.Iterator, first bool) bool {
	if first && !it.First() {
		return false
	}
	if s.only == nil {
		return first || it.Next()
	}
	from := slotOf(it.Key())
	if !first {
		from++
	}
	next, found := s.only.next(from)
	return found && it.SeekGE(slotKey(patientPrefix, next))
}
