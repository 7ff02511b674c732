package engine

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"errors"
	"slices"

	"monitord/internal/monitor/book"
	"monitord/state"
)

// baselineName is where a monitor keeps what is its own of a frozen baseline: the slots of the fingerprints.
func (m *liveMonitor) baselineName() string {
	return baselinePrefix + m.Name + "/" + m.baselineKey + "/"
}

// freeze proposes the new pieces that have no doubt, and puts them in pieces as the table has them.
func (e *Engine) freeze(m *liveMonitor, task *fitTask, pieces []*piece) error {
	var proposed []*piece
	for i, p := range pieces {
		standing := e.frozenPiece(m, p.Year)
		switch o := &task.orders[i]; {
		case o.keep != nil:
		case standing != o.replaces && !task.requested: // a replica has been quicker
			p.checksum, p.Doubt = ^p.checksum, "a replica has frozen another"
		case p.Doubt == "":
			proposed = append(proposed, p)
		case task.requested && standing != nil:
			proposed = append(proposed, droppedPiece(p.Year, p.Refits))
		}
	}
	b := e.store.NewBatch()
	if err := e.proposePieces(b, m, proposed); err != nil {
		return err
	}
	for i, p := range pieces {
		if slices.Contains(proposed, p) {
			if pieces[i] = e.frozenPiece(m, p.Year); pieces[i].Dropped {
				return errors.New("a baseline cannot be read as it was stored")
			}
		}
		if err := m.putProvisional(b, pieces[i], task.bySlot); err != nil {
			return err
		}
	}
	return b.Commit()
}

// putProvisional stores what the table lacks of a piece that is new in use, so that a restart has charts at once.
func (m *liveMonitor) putProvisional(b *state.Batch, p *piece, bySlot book.Fingerprints) (err error) {
	if slices.Contains(m.pieces, p) {
		return nil
	}
	if p.Year == m.Start.Year() {
		err = m.putSlots(b, p, bySlot)
	}
	name := provisionalPrefix + m.pieceName(p.Year)
	if p.frozen != nil {
		return errors.Join(err, b.Delete(name))
	}
	p.Marks = m.fits.marksSeen
	value, marshalErr := json.Marshal(p)
	return errors.Join(err, marshalErr, b.Put(name, value))
}

func (e *Engine) proposePieces(b *state.Batch, m *liveMonitor, pieces []*piece) error {
	for _, p := range pieces {
		value, err := json.Marshal(p)
		if err := errors.Join(err, e.propose(b, m, m.pieceName(p.Year), value)); err != nil {
			return err
		}
	}
	return nil
}

func (m *liveMonitor) putSlots(b *state.Batch, first *piece, bySlot book.Fingerprints) error {
	slots, err := binary.Append(nil, binary.LittleEndian, []uint64(bySlot))
	digest := sha256.Sum256(first.Fingerprints)
	return errors.Join(err, b.Put(m.baselineName()+"slots", slots), b.Delete(m.baselineName()+"cases"), b.Put(m.baselineName()+"cases of", digest[:]))
}

// slots also reads the form "cases", which has a fingerprint or a zero for every slot of the store.
func (e *Engine) slots(m *liveMonitor) (bySlot book.Fingerprints, _ error) {
	dense, denseErr := e.store.Get(m.baselineName() + "cases")
	for slot := range len(dense) / 4 {
		if fingerprint := binary.LittleEndian.Uint32(dense[4*slot:]); fingerprint != 0 {
			bySlot = bySlot.With(slot, fingerprint)
		}
	}
	stored, err := e.store.Get(m.baselineName() + "slots")
	if dense != nil || err != nil || denseErr != nil {
		return bySlot, errors.Join(err, denseErr)
	}
	words := make([]uint64, len(stored)/8)
	_, err = binary.Decode(stored, binary.LittleEndian, words)
	return words, err
}

// loadBaseline starts a monitor on its stored pieces. Whether they still hold is seen before anything is judged.
func (e *Engine) loadBaseline(m *liveMonitor) error {
	request, err := e.store.Get(refitPrefix + m.Name)
	if err := errors.Join(err, e.migrateBaseline(m)); err != nil {
		return err
	}
	m.fits.requested = len(request) > 0
	var pieces []*piece
	for i := range 1 + m.RenewalsDue(m.through) {
		year := m.Start.Year() + i
		p := e.frozenPiece(m, year)
		if value, err := e.store.Get(provisionalPrefix + m.pieceName(year)); err != nil {
			return err
		} else if stale := (&piece{checksum: 1}); value != nil && m.decode(stale, year, value) == nil { // no records have that checksum
			p, m.fits.marksSeen = stale, max(m.fits.marksSeen, stale.Marks)
		}
		if p == nil || p.Dropped {
			break
		}
		pieces = append(pieces, p)
	}
	placed, err := e.store.Get(m.baselineName() + "cases of")
	if err != nil || pieces == nil {
		return errors.Join(err, e.use(m, nil, nil))
	}
	if digest := sha256.Sum256(pieces[0].Fingerprints); !slices.Equal(digest[:], placed) {
		return e.use(m, nil, nil)
	}
	bySlot, err := e.slots(m)
	return errors.Join(err, e.use(m, pieces, bySlot))
}

// migrateBaseline makes a baseline of format 1 a proposal, unless the log has one, or it rests on too few cases to be frozen.
func (e *Engine) migrateBaseline(m *liveMonitor) error {
	name, p := m.baselineName(), new(piece)
	model, err := e.store.Get(name + "model")
	if err != nil || model == nil {
		return err
	}
	basis, basisErr := e.store.Get(name + "basis")
	warnings, warningsErr := e.store.Get(name + "warnings")
	bySlot, err := e.slots(m)
	if m.Pinned == nil {
		err = errors.Join(err, json.Unmarshal(model, &p.Model))
	}
	if err := errors.Join(err, basisErr, warningsErr, json.Unmarshal(warnings, &p.Warnings)); err != nil {
		return err
	}
	p.Year, p.Basis, p.Fingerprints = m.Start.Year(), basis, sortedFingerprints(bySlot)
	b := e.store.NewBatch()
	if e.frozenPiece(m, p.Year) == nil && len(p.Fingerprints)/4 >= book.FewestCases {
		err = errors.Join(e.proposePieces(b, m, []*piece{p}), m.putSlots(b, p, bySlot))
	}
	if err := errors.Join(err, b.Delete(name+"model"), b.Delete(name+"basis"), b.Delete(name+"warnings")); err != nil {
		return err
	}
	return b.Commit()
}
