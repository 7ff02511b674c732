package state

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"slices"

	"monitord/registry"
)

// Rejection is an event that was wrong in itself.
type Rejection struct {
	Origin registry.Origin
	Reason string
	Raw    []byte
}

// storedRejection is a Rejection in the stored format.
type storedRejection struct {
	Stream string `json:"stream"`
	Offset int64  `json:"offset"`
	Time   int64  `json:"time"`
	Reason string `json:"reason"`
	Raw    []byte `json:"raw"`
}

// nobody owns the rejections that were too broken to name a patient.
var nobody idHash

func ownerKey(owner idHash) []byte { return append([]byte{ownerPrefix}, owner[:]...) }

// rejectionKey returns the key of the rejection that an entry under ownerKey points to.
func rejectionKey(ownerEntry []byte) []byte {
	return append([]byte{rejectionPrefix}, ownerEntry[len(ownerEntry)-8:]...)
}

// Reject keeps a rejected event of a patient who is not erased, or of nobody if patientID is "".
func (b *Batch) Reject(patientID string, r Rejection) error {
	owner := nobody
	if patientID != "" {
		owner = b.store.hash(patientID)
	} else if b.namesErased(r.Raw) {
		r.Raw = nil
	}
	value, err := json.Marshal(storedRejection{r.Origin.Stream, r.Origin.Offset, r.Origin.Time, r.Reason, r.Raw})
	if err != nil {
		return err
	}
	entry := binary.BigEndian.AppendUint64(ownerKey(owner), b.store.nextRejection)
	b.store.nextRejection++
	b.store.rejections.Add(1)
	return errors.Join(b.writes.Set(entry, nil, nil), b.writes.Set(rejectionKey(entry), value, nil))
}

// Rejected returns the number of rejections kept.
func (s *Store) Rejected() int { return int(s.rejections.Load()) }

// Rejections returns the newest rejections, newest first.
func (s *Store) Rejections(limit int) ([]Rejection, error) {
	it, err := s.db.NewIter(within([]byte{rejectionPrefix}))
	if err != nil {
		return nil, err
	}
	var list []Rejection
	for it.Last(); it.Valid() && len(list) < limit && err == nil; it.Prev() {
		var r storedRejection
		err = json.Unmarshal(it.Value(), &r)
		list = append(list, Rejection{registry.Origin{Stream: r.Stream, Offset: r.Offset, Time: r.Time}, r.Reason, r.Raw})
	}
	return slices.Clip(list), errors.Join(err, it.Close())
}

func (s *Store) countRejections() error {
	return s.each([]byte{ownerPrefix}, func(key, _ []byte) error {
		s.nextRejection = max(s.nextRejection, binary.BigEndian.Uint64(key[len(key)-8:])+1)
		s.rejections.Add(1)
		return nil
	})
}
