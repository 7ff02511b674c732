package engine

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"

	"go.uber.org/zap"

	"monitord/internal/monitor"
	"monitord/internal/monitor/book"
	"monitord/internal/monitor/limits"
	"monitord/registry"
)

// piece is one year's part of a baseline. That of the year of the start has the first model, unless it is pinned,
// and the case mixes. A frozen piece is shared with the replicas. A provisional one is a function of the present records.
// Its JSON is part of the stored format, and of the topic's.
type piece struct {
	monitor.Renewal
	Basis json.RawMessage `json:"basis,omitempty"`
	// Fingerprints are those of the baseline cases, in order of value and four bytes each.
	Fingerprints []byte `json:"fingerprints,omitempty"`
	// Refits counts those asked for. Each has limits of its own.
	Refits  int     `json:"refits,omitempty"`
	Grounds grounds `json:"grounds"`
	// Doubt says why it is provisional.
	Doubt string `json:"doubt,omitempty"`
	// Marks counts the watermarks and retractions behind a provisional piece, so that a restart does not take them for new.
	Marks int `json:"marks,omitempty"`
	// Dropped marks the place of a piece that no longer holds.
	Dropped bool `json:"dropped,omitempty"`

	// frozen is its JSON, and nil while it is provisional. It then holds for the records with this checksum.
	frozen   json.RawMessage
	checksum uint64
	// basis is Basis decoded, from when the piece is first assembled, which is before anything shares it.
	basis *limits.Basis
}

// grounds are the reasons that there were for taking a piece's data as complete.
type grounds struct {
	// Extent is nil for a baseline of format 1, which recorded none.
	Extent *book.Extent `json:"extent,omitempty"`
	// Units counts the baseline cases by folded unit.
	Units map[string]int `json:"units,omitempty"`
	// Watermarks are the earliest and the latest that vouched for it, each with the number of its retractions until then.
	Watermarks map[registry.Date]int `json:"watermarks,omitempty"`
	// NewestDeath takes their place under complete_lag: the earliest date of that death which makes its period complete.
	NewestDeath registry.Date `json:"newest_death,omitzero"`
}

func (m *liveMonitor) pieceName(year int) string {
	if year == m.Start.Year() {
		return "baseline/" + m.Name + "/" + m.baselineKey
	}
	return fmt.Sprintf("renewal/%s/%s/%d", m.Name, m.renewalKey, year)
}

// lastYear is the last that can have a piece by now.
func (e *Engine) lastYear(m *liveMonitor) int {
	return m.Start.Year() + m.RenewalsDue(max(m.through, registry.DateOf(e.Now())+1))
}

// lastDayBehind returns the day through which the data must be complete for a year's piece.
func (m *liveMonitor) lastDayBehind(year int) registry.Date {
	return max(m.Start, registry.NewDate(year, 1, 1)) - 1
}

// frozenPiece returns a year's piece as the table has it, or nil. One that this release cannot use counts as dropped.
func (e *Engine) frozenPiece(m *liveMonitor, year int) *piece {
	value := e.frozen.Get(m.pieceName(year))
	if value == nil {
		return nil
	}
	p := m.fits.decoded[year]
	if p == nil || !bytes.Equal(p.frozen, value) {
		p = new(piece)
		if err := m.decode(p, year, value); err != nil {
			m.log.Error("a frozen baseline cannot be used, and is fitted again", zap.Int("year", year), zap.Error(err))
			*p = piece{Dropped: true}
		}
		m.fits.decoded[year] = p
	}
	p.frozen = value
	return p
}

func (m *liveMonitor) decode(p *piece, year int, value json.RawMessage) error {
	if err := json.Unmarshal(value, p); err != nil || p.Dropped {
		return err
	}
	if p.Year = year; year != m.Start.Year() {
		return nil
	}
	base, err := m.assemble([]*piece{p}, nil)
	if err == nil {
		_, err = limits.NewPlanner(m.Monitor, base.Model, m.Table, base.Basis, nil)
	}
	return err
}

// assemble returns the baseline that some pieces make, with its fingerprints by slot.
func (m *liveMonitor) assemble(pieces []*piece, bySlot book.Fingerprints) (*book.Baseline, error) {
	first := pieces[0]
	base := &book.Baseline{Model: first.Model, Warnings: first.Warnings, Fingerprints: bySlot}
	if m.Pinned != nil {
		base.Model = m.Pinned
	} else if base.Model == nil {
		return nil, fmt.Errorf("the baseline of %s has no model", m.Name)
	}
	for _, p := range pieces[1:] {
		base.Renewals = append(base.Renewals, p.Renewal)
	}
	if first.basis == nil {
		basis := new(limits.Basis)
		if err := basis.UnmarshalBinary(first.Basis); err != nil {
			return nil, err
		}
		first.basis = basis
	}
	base.Basis = first.basis
	return base, nil
}

// groundsFor returns those that there are now for a year's piece.
func (m *liveMonitor) groundsFor(year int, s book.Survey) grounds {
	g, needed := grounds{Extent: &s.Extent}, m.lastDayBehind(year)
	if year == m.Start.Year() {
		g.Units = m.book.BaselineUnits()
	}
	if m.CompleteLag != nil {
		g.NewestDeath = needed + registry.Date(*m.CompleteLag)
	} else if at, _ := slices.BinarySearch(m.marks.standing, needed); at < len(m.marks.standing) {
		earliest, latest := m.marks.standing[at], m.marks.standing[len(m.marks.standing)-1]
		g.Watermarks = map[registry.Date]int{earliest: m.marks.retractions[earliest], latest: m.marks.retractions[latest]}
	}
	return g
}

// disproved says why a frozen piece no longer holds, or is "". Every replica finds the same, from the log alone.
func (m *liveMonitor) disproved(p *piece, now book.Extent) string {
	vouched := len(p.Grounds.Watermarks) == 0
	for date, retractions := range p.Grounds.Watermarks {
		vouched = vouched || m.marks.retractions[date] <= retractions
	}
	then := p.Grounds.Extent
	if then == nil {
		then = &book.Extent{Whole: book.Count{Cases: len(p.Fingerprints) / 4, Deaths: now.Whole.Deaths}, LastYear: now.LastYear}
	}
	switch {
	case p.Dropped:
		return "it has been dropped"
	case !vouched:
		return "the watermarks that it rested on have been retracted"
	case now.Outgrows(*then):
		return "so many of its cases or deaths have come since that it was plainly incomplete"
	}
	return ""
}

// mixOutgrown reports that some unit's baseline cases were plainly incomplete when the mixes were taken.
func (m *liveMonitor) mixOutgrown(first *piece) bool {
	if first.Grounds.Extent == nil || !slices.ContainsFunc(m.Charts, m.Simulated) {
		return false
	}
	for unit, cases := range m.book.BaselineUnits() {
		if (book.Count{Cases: cases}).Outgrows(book.Count{Cases: first.Grounds.Units[unit]}) {
			return true
		}
	}
	return false
}

// watermarks is what a monitor's watermarks and their retractions come to.
type watermarks struct {
	// standing are in order of date.
	standing    []registry.Date
	retractions map[registry.Date]int
	// events counts both kinds, and newest is the origin of the last watermark.
	events int
	newest registry.Origin
}

func (in *input) watermarksOf(name string) watermarks {
	w := watermarks{standing: in.control.Watermarks(name), retractions: map[registry.Date]int{}}
	for _, e := range in.watermarks {
		if len(e.Monitors) > 0 && !slices.Contains(e.Monitors, name) {
			continue
		}
		if w.events++; e.Type == registry.Retract {
			w.retractions[e.Date]++
		} else if w.newest.Stream == "" || later(e.Origin, w.newest) {
			w.newest = e.Origin
		}
	}
	return w
}

func later(a, b registry.Origin) bool {
	if a.Stream == b.Stream {
		return a.Offset > b.Offset
	}
	return a.Time > b.Time
}
