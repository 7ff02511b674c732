package state

import (
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"runtime"

	"github.com/cockroachdb/pebble/v2"

	"monitord/registry"
)

// Slot numbers a patient within one store, for ever.
type Slot uint32

// idHash is a keyed hash of a patient's identifier. It is all that remains of an erased patient.
type idHash [16]byte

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
	slots := 0
	if it.Last() {
		slots = int(slotOf(it.Key())) + 1
	}
	if err := it.Close(); err != nil {
		return err
	}
	scan, err := s.scan(slots, runtime.GOMAXPROCS(0))
	if err != nil {
		return err
	}
	erased := make([]bool, slots)
	s.index.extend(slots)
	s.cache.cells = make([]uint32, slots)
	err = scan.eachPart(func(_ int, it *pebble.Iterator) error {
		return drain(it, func(key, value []byte) error {
			if slot := slotOf(key); len(value) >= len(idHash{}) {
				s.recache(slot, value[len(idHash{}):])
				*s.index.hashOf(slot), erased[slot] = idHash(value), len(value) == len(idHash{})
			}
			return nil
		})
	})
	if err != nil {
		return err
	}
	for slot := range Slot(slots) {
		entry := indexEntry(slot)
		if *s.index.hashOf(slot) == (idHash{}) {
			return errDamagedRecord
		} else if erased[slot] {
			entry |= erasedBit
			s.erased++
		}
		s.index.place(entry)
	}
	return nil
}

// Patients returns the number of patients known and not erased.
func (s *Store) Patients() int { return s.index.slots - s.erased }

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
