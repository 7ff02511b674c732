package threshold

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"monitord/baseline"
	"monitord/cusum"
	"monitord/registry"
)

// member is one case of the mix, scored once. Its excess hazard is risk times its shape.
type member struct {
	risk float64
	// populationSlope, per day, and lossBound bound the other two cumulative hazards.
	populationSlope, lossBound float64
	// age is in years at diagnosis, on the axis of population.ceiling.
	age, ceilingAtAge float64
	firstPiece        int32 // of its shape
	ageDays           int32
	stratum           int32
	shape             int32
	loss              int32
	// kind is a hash of the sex and the attributes.
	kind uint32
}

// shape is the course of the excess hazard over time, scaled to a Risk of 1.
// Under proportional hazards all cases share one.
type shape struct {
	rates []float64 // per year
}

// score fills members and shapes, and uncertainty under estimation error.
func (s *Simulator) score(sc Scenario) error {
	form := sc.Model.LogLinear()
	varying := varyingTerms(form, len(s.bands)-1)
	uncertain := sc.EstimationError && form.Factor != nil
	s.members = make([]member, len(sc.Mix))
	shapeOf := map[string]int32{}
	var rates, row, rows []float64
	var key []byte
	for i := range sc.Mix {
		var err error
		rates, err = sc.Model.Rates(&sc.Mix[i], rates)
		if err == nil {
			row, err = sc.Model.Row(&sc.Mix[i], row)
		}
		if err != nil {
			return fmt.Errorf("the model cannot score a case of the mix: %w", err)
		}
		key = key[:0]
		for _, j := range varying {
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(row[j]))
		}
		m := &s.members[i]
		m.risk = Risk(cusum.Hazard{Edges: s.bands, Rates: rates})
		m.kind = kindOf(&sc.Mix[i])
		if _, known := shapeOf[string(key)]; !known {
			shapeOf[string(key)] = int32(len(s.shapes))
			s.addShape(rates, m.risk)
		}
		m.shape = shapeOf[string(key)]
		m.firstPiece = m.shape * int32(len(rates))
		if uncertain {
			rows = append(rows, row...)
		}
	}
	if uncertain {
		s.uncertainty = newUncertainty(form, varying, s.members, len(s.shapes), rows)
	}
	return nil
}

func kindOf(c *registry.Case) uint32 {
	kind := newRandom(uint64(c.Sex))
	for _, a := range c.Attributes {
		for i := range len(a.Value) {
			kind += random(a.Value[i])
			kind = random(kind.Uint64())
		}
		kind = random(kind.Uint64())
	}
	return uint32(kind)
}

// varyingTerms returns the terms that act in some bands only.
func varyingTerms(form baseline.LogLinear, bands int) []int {
	var terms []int
	for j, span := range form.Spans {
		if span.From > 0 || span.To < bands {
			terms = append(terms, j)
		}
	}
	return terms
}

func (s *Simulator) addShape(rates []float64, risk float64) {
	rates = slices.Clone(rates)
	for band := range rates {
		rates[band] /= risk
	}
	s.shapes = append(s.shapes, shape{rates: rates})
	s.pieces = append(s.pieces, dailyCurve(cusum.Hazard{Edges: s.bands, Rates: rates}, nil)...)
}

func (s *Simulator) assignLosses(groups []Loss) {
	if len(groups) == 0 {
		return
	}
	for _, group := range groups {
		s.losses = append(s.losses, dailyCurve(group.Hazard, nil))
	}
	for i := range s.members {
		m := &s.members[i]
		for int(m.loss)+1 < len(groups) && m.risk > groups[m.loss].MaxRisk {
			m.loss++
		}
		m.lossBound = s.losses[m.loss].at(float64(s.lastDay + 1))
	}
}
