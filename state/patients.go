package state

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"sync"

	"github.com/cockroachdb/pebble/v2"

	"monitord/registry"
)

// Slot numbers a patient within one store, for ever.
type Slot uint32

// idHash is a keyed hash of a patient's identifier. It is all that remains of an erased patient.
type idHash [16]byte

// indexEntry is a slot, with erasedBit set once the patient is erased.
type indexEntry uint32

const erasedBit indexEntry = 1 << 31

var errDamagedRecord = errors.New("a patient's record is missing or damaged; restore a backup, or read the topic again into an empty data_dir")

func (s *Store) hash(id string) idHash {
	var buffer [96]byte
	sum := sha256.Sum256(append(append(buffer[:0], s.secret...), id...))
	return idHash(sum[:])
}

func slotKey(prefix byte, slot Slot) []byte {
	return binary.BigEndian.AppendUint32(append(make([]byte, 0, 5), prefix), uint32(slot))
}

func slotOf(key []byte) Slot { return Slot(binary.BigEndian.Uint32(key[1:])) }

func (s *Store) loadIndex() error {
	it, err := s.db.NewIter(within([]byte{patientPrefix}))
	if err != nil {
		return err
	}
	var last Slot
	if it.Last() {
		last = slotOf(it.Key())
	}
	s.index = make(map[idHash]indexEntry, last)
	return drain(it, func(key, value []byte) error {
		entry := indexEntry(slotOf(key))
		if len(value) < len(idHash{}) || int(entry) != len(s.index) {
			return errDamagedRecord
		}
		if len(value) == len(idHash{}) {
			entry |= erasedBit
			s.erased++
		}
		s.index[idHash(value)] = entry
		return nil
	})
}

// Patients returns the number of patients known and not erased.
func (s *Store) Patients() int { return len(s.index) - s.erased }

// Patient reads the patient in a slot. One who was erased has no facts.
func (s *Store) Patient(slot Slot, p *registry.Patient) error {
	value, err := s.get(slotKey(patientPrefix, slot))
	if err != nil {
		return err
	}
	return decodePatient(value, p)
}

func decodePatient(value []byte, p *registry.Patient) error {
	switch {
	case len(value) < len(idHash{}):
		return errDamagedRecord
	case len(value) == len(idHash{}):
		p.Reset("")
		return nil
	}
	return p.UnmarshalBinary(value[len(idHash{}):])
}

// Scan is every patient as at one moment, in parts that are read side by side.
type Scan struct {
	parts []*pebble.Iterator
	// Slots is the number of slots in use at that moment.
	Slots int
}

// Scan freezes the patients as they are now. Call Run once, from any goroutine.
func (s *Store) Scan(parts int) (*Scan, error) {
	scan := &Scan{Slots: len(s.index)}
	edge := func(part int) []byte { return slotKey(patientPrefix, Slot(scan.Slots*part/parts)) }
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
	errs := make([]error, len(s.parts))
	var readers sync.WaitGroup
	for part, it := range s.parts {
		readers.Go(func() {
			var p registry.Patient
			errs[part] = drain(it, func(key, value []byte) error {
				if err := errors.Join(ctx.Err(), decodePatient(value, &p)); err != nil {
					return err
				}
				return visit(part, slotOf(key), &p)
			})
		})
	}
	readers.Wait()
	return errors.Join(errs...)
}
