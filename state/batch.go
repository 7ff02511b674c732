package state

import (
	"bytes"
	"errors"
	"slices"

	"github.com/cockroachdb/pebble/v2"

	"monitord/registry"
)

// Batch is a set of changes that become durable together or not at all.
// After an error the Store's index may be ahead of its files, and it must be closed.
type Batch struct {
	store     *Store
	writes    *pebble.Batch
	erasedIDs []string
	record    []byte
}

// NewBatch starts a batch. It must end in Commit before the next one starts.
func (s *Store) NewBatch() *Batch { return &Batch{store: s, writes: s.db.NewBatch()} }

// Put stores a value under a name.
func (b *Batch) Put(name string, value []byte) error { return b.writes.Set(namedKey(name), value, nil) }

// Delete removes the value under a name, if there is one.
func (b *Batch) Delete(name string) error { return b.writes.Delete(namedKey(name), nil) }

// Commit writes the batch, and returns once it is durable.
func (b *Batch) Commit() error {
	if err := errors.Join(b.writes.Commit(pebble.Sync), b.writes.Close()); err != nil {
		return err
	}
	if len(b.erasedIDs) > 0 {
		b.store.wantPurge()
	}
	return nil
}

// Erased reports whether a patient has been erased.
func (b *Batch) Erased(id string) bool { return b.store.index.erased(b.store.hash(id)) }

// UpdatePatients calls update once for each patient that the events concern, with the stored
// record and that patient's events in order, and stores what update leaves. It returns the
// events of patients erased earlier, which it passes over. Call it once in a batch, before Reject.
func (b *Batch) UpdatePatients(events []*registry.Event, update func(Slot, *registry.Patient, []*registry.Event)) (ignored []*registry.Event, err error) {
	s := b.store
	stored := Slot(s.index.slots)
	hashes := make([]idHash, len(events))
	order := make([]uint64, 0, len(events)) // slot, then place in events
	for i, e := range events {
		hashes[i] = s.hash(e.PatientID)
		entry, known := s.index.get(hashes[i])
		if !known {
			entry = s.index.add(hashes[i])
		}
		if entry&erasedBit != 0 {
			if ignored = append(ignored, e); e.Type == registry.Erase { // of the texts that have been kept since
				if err := b.erase(entry.slot(), hashes[i], e.PatientID); err != nil {
					return nil, err
				}
			}
			continue
		}
		order = append(order, uint64(entry)<<32|uint64(i))
	}
	slices.Sort(order)

	records, err := s.db.NewIter(within([]byte{patientPrefix}))
	if err != nil {
		return nil, err
	}
	defer func() { err = errors.Join(err, records.Close()) }()
	var p registry.Patient
	var theirs []*registry.Event
	for len(order) > 0 {
		slot, hash := Slot(order[0]>>32), hashes[uint32(order[0])]
		for theirs = theirs[:0]; len(order) > 0 && Slot(order[0]>>32) == slot; order = order[1:] {
			theirs = append(theirs, events[uint32(order[0])])
		}
		key := slotKey(patientPrefix, slot)
		if p.Reset(theirs[0].PatientID); slot < stored {
			if err := s.readPatient(records, key, &p); err != nil {
				return nil, err
			}
		}
		update(slot, &p, theirs)
		if err := b.putPatient(key, hash, &p); err != nil {
			return nil, err
		}
	}
	return ignored, b.forgetNamelessRejections()
}

func (s *Store) readPatient(records *pebble.Iterator, key []byte, p *registry.Patient) error {
	if record := s.cache.get(slotOf(key)); record != nil {
		return p.UnmarshalBinary(record)
	}
	if !records.SeekGE(key) || !bytes.Equal(records.Key(), key) {
		return errDamagedRecord
	}
	return decodePatient(records.Value(), p)
}

func (b *Batch) putPatient(key []byte, hash idHash, p *registry.Patient) (err error) {
	b.record = append(b.record[:0], hash[:]...)
	if p.Erased() {
		err = b.erase(slotOf(key), hash, p.ID)
	} else {
		b.record, err = p.AppendBinary(b.record)
	}
	if err != nil {
		return err
	}
	b.store.recache(slotOf(key), b.record[len(hash):])
	return b.writes.Set(key, b.record, nil)
}
