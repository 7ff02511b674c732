package engine

import (
	"encoding/binary"
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"monitord/baseline"
	"monitord/internal/monitor/book"
	"monitord/internal/monitor/limits"
)

func (m *liveMonitor) baselineName() string {
	return baselinePrefix + m.Name + "/" + m.BaselineKey() + "/"
}

func (m *liveMonitor) renewalsName() string { return renewalsPrefix + m.Name + "/" + m.RenewalKey() }

func (e *Engine) storeBaseline(m *liveMonitor) error {
	basis, basisErr := m.baseline.Basis.MarshalBinary()
	warnings, warningsErr := json.Marshal(m.baseline.Warnings)
	fingerprints, err := binary.Append(nil, binary.LittleEndian, m.baseline.Fingerprints)
	if err := errors.Join(basisErr, warningsErr, err); err != nil {
		return err
	}
	b, name := e.store.NewBatch(), m.baselineName()
	if m.Renews() {
		if err := putJSON(b, m.renewalsName(), m.baseline.Renewals); err != nil {
			return err
		}
	}
	return errors.Join(b.Put(name+"model", m.versions[0].Model), b.Put(name+"basis", basis),
		b.Put(name+"warnings", warnings), b.Put(name+"cases", fingerprints), b.Commit())
}

func (e *Engine) loadBaseline(m *liveMonitor) error {
	request, err := e.store.Get(refitPrefix + m.Name)
	if err != nil {
		return err
	}
	m.fits.requested = len(request) > 0
	if m.Renews() {
		stored, err := e.store.Get(m.renewalsName())
		if stored != nil {
			err = json.Unmarshal(stored, &m.fits.storedRenewals)
		}
		if err != nil {
			return err
		}
	}
	base, found := &book.Baseline{Model: new(baseline.Model), Basis: new(limits.Basis), Renewals: m.fits.storedRenewals}, false
	err = e.store.Each(m.baselineName(), func(name string, value []byte) (err error) {
		found = true
		switch strings.TrimPrefix(name, m.baselineName()) {
		case "model":
			err = json.Unmarshal(value, base.Model)
		case "basis":
			err = base.Basis.UnmarshalBinary(slices.Clone(value))
		case "warnings":
			err = json.Unmarshal(value, &base.Warnings)
		case "cases":
			base.Fingerprints = make([]uint32, len(value)/4)
			_, err = binary.Decode(value, binary.LittleEndian, base.Fingerprints)
		}
		return err
	})
	if err != nil || !found {
		return err
	}
	return e.useBaseline(m, base)
}
