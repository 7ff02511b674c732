package engine

import (
	"context"
	"encoding/binary"
	"iter"
	"slices"

	"monitord/internal/monitor/book"
	"monitord/registry"
	"monitord/state"
)

// fitTask is the work of the state fitting, which runs beside the engine. Of the monitor it reads only the definition.
type fitTask struct {
	monitor *liveMonitor
	through registry.Date
	// orders are by year, from that of the start.
	orders    []order
	requested bool
	// watermark is the origin of the newest one.
	watermark registry.Origin
	effort    *effort
	// patients counts those of the scan, and scanned those read so far.
	patients, scanned int
	// bySlot is the first piece's fingerprints in their slots. The task places them, unless they are given.
	bySlot book.Fingerprints
}

// order is what a fit is to do for one year.
type order struct {
	year int
	book.Survey
	// keep is taken as it is. With keepModel, only the case mixes are taken anew.
	keep, keepModel *piece
	// replaces is the frozen piece that stood when the fit began.
	replaces *piece
	// freeze is set if the result may be frozen. With rested, even if its cases came after their watermark.
	freeze, rested bool
	grounds        grounds
	deaths, refits int
}

// fingerprints returns those that the first piece will have, if they are known before the fit.
func (o *order) fingerprints() []byte {
	switch {
	case o.keep != nil:
		return o.keep.Fingerprints
	case o.keepModel != nil:
		return o.keepModel.Fingerprints
	}
	return nil
}

// cases is about the number that are to be fitted.
func (o *order) cases() int {
	if o.keep != nil {
		return 0
	}
	return o.Whole.Cases
}

func (t *fitTask) cases() (n int) {
	for i := range t.orders {
		n += t.orders[i].cases()
	}
	return n
}

func (t *fitTask) run(ctx context.Context, scan *state.Scan) ([]*piece, error) {
	cases, present, err := t.read(ctx, scan)
	if err != nil {
		return nil, err
	}
	room := cases[:0] // for the cases of one fit, where nothing reads the others again
	if t.monitor.Renews() {
		largest := slices.MaxFunc(t.orders, func(a, b order) int { return a.cases() - b.cases() })
		room = make([]registry.Case, 0, largest.cases())
	}
	first := t.orders[0].keep
	if first == nil {
		if first, err = t.fitFirst(ctx, cases, room, present); err != nil {
			return nil, err
		}
	}
	if t.orders[0].fingerprints() == nil {
		t.bySlot = slices.Clone(present) // without its spare room
	} else if t.bySlot == nil {
		t.bySlot = place(first.Fingerprints, present)
	}
	pieces := []*piece{first}
	base, err := t.monitor.assemble(pieces, nil)
	if err != nil {
		return nil, err
	}
	done := t.orders[0].cases()
	for _, o := range t.orders[1:] {
		p := o.keep
		if p == nil {
			t.effort.report(int64(done), int64(t.cases()))
			done += o.cases()
			from, to := t.monitor.Window(o.year)
			window := t.monitor.PickAll(room, byPatient(cases), from, to, to)
			p = t.newPiece(&o, window)
			if p.Renewal, err = base.Renewal(ctx, t.monitor.Definition, window); err != nil {
				return nil, err
			}
			p.Deaths = o.deaths
		}
		pieces, base.Renewals = append(pieces, p), append(base.Renewals, p.Renewal)
	}
	return pieces, nil
}

func (t *fitTask) fitFirst(ctx context.Context, cases, room []registry.Case, present book.Fingerprints) (*piece, error) {
	d, o := *t.monitor.Definition, &t.orders[0]
	picked := d.PickAll(room, byPatient(cases), d.Baseline.From, d.Baseline.To, d.Start-1)
	if o.keepModel != nil && d.Pinned == nil {
		d.Pinned = o.keepModel.Model
	}
	base, err := book.Fit(ctx, &d, picked, t.through)
	if err != nil {
		return nil, err
	}
	p := t.newPiece(o, picked)
	if kept := o.keepModel; kept != nil {
		p.Renewal, p.Fingerprints, p.Grounds = kept.Renewal, kept.Fingerprints, kept.Grounds
		p.Grounds.Units = o.grounds.Units
	} else {
		p.Warnings, p.Fingerprints = base.Warnings, sortedFingerprints(present)
		if d.Pinned == nil {
			p.Model = base.Model
		}
	}
	p.Basis, err = base.Basis.MarshalBinary()
	return p, err
}

// newPiece returns a piece without its model. It has a doubt unless it is to be frozen.
func (t *fitTask) newPiece(o *order, cases []registry.Case) *piece {
	p := &piece{Grounds: o.grounds, Refits: o.refits, checksum: o.Checksum, Doubt: o.Incomplete()}
	if p.Year = o.year; t.requested {
		p.Refits++
	}
	var late int
	for i := range cases {
		if t.monitor.CompleteLag == nil && later(cases[i].Origin, t.watermark) {
			late++
		}
	}
	if p.Doubt == "" && (!o.freeze || !o.rested && !t.requested && float64(late) > notableShare*float64(len(cases))) {
		p.Doubt = "its data has come after the watermark that vouched for it"
	}
	return p
}

// read returns the selected cases of all the windows to be fitted, and the fingerprints of the present baseline cases by slot.
func (t *fitTask) read(ctx context.Context, scan *state.Scan) ([]registry.Case, book.Fingerprints, error) {
	d, from, to := t.monitor.Definition, registry.Forever, registry.Date(0)
	for i, o := range t.orders {
		first, last := d.Baseline.From, d.Baseline.To
		if i > 0 {
			first, last = d.Window(o.year)
		}
		if o.keep == nil {
			from, to = min(from, first), max(to, last)
		}
	}
	scorer, kept := book.NewScorer(d, nil), newCaseList(min(t.cases(), t.patients))
	var present book.Fingerprints
	var h book.History
	err := scan.Run(ctx, func(_ int, slot state.Slot, p *registry.Patient) error {
		t.scanned++
		h.Read(p)
		if c, ok := scorer.InBaseline(&h); ok {
			present = present.With(int(slot), scorer.Fingerprint(&c))
		}
		for i := range h.Cases {
			if c := &h.Cases[i]; from <= c.Diagnosis && c.Diagnosis <= to && d.Select.Matches(c) {
				kept.add(*c)
			}
		}
		return nil
	})
	return kept.sorted(), present, err
}

func sortedFingerprints(bySlot book.Fingerprints) (sorted []byte) {
	values := make([]uint32, len(bySlot))
	for i := range bySlot {
		_, values[i] = bySlot.At(i)
	}
	slices.Sort(values)
	for _, fingerprint := range values {
		sorted = binary.LittleEndian.AppendUint32(sorted, fingerprint)
	}
	return sorted
}

// place gives the fitted fingerprints the slots of the present cases that have them, since each replica numbers
// its own slots. Those that are left over are taken to be of cases that have changed, as far as there are any.
func place(fitted []byte, present book.Fingerprints) (bySlot book.Fingerprints) {
	unplaced := book.Tally[uint32]{}
	for four := range slices.Chunk(fitted[:len(fitted)/4*4], 4) {
		unplaced.Add(binary.LittleEndian.Uint32(four), 1)
	}
	same, left := make([]bool, len(present)), len(fitted)/4
	for i := range present {
		if _, fingerprint := present.At(i); unplaced[fingerprint] > 0 {
			unplaced.Add(fingerprint, -1)
			same[i], left = true, left-1
		}
	}
	for i := range present {
		if slot, fingerprint := present.At(i); same[i] {
			bySlot = bySlot.With(slot, fingerprint)
		} else if left > 0 {
			bySlot, left = bySlot.With(slot, max(1, ^fingerprint)), left-1
		}
	}
	return bySlot
}

// byPatient yields each patient's cases from a sorted list.
func byPatient(cases []registry.Case) iter.Seq[[]registry.Case] {
	return func(yield func([]registry.Case) bool) {
		for first, end := 0, 0; first < len(cases); first = end {
			for end < len(cases) && cases[end].PatientID == cases[first].PatientID {
				end++
			}
			if !yield(cases[first:end]) {
				return
			}
		}
	}
}
