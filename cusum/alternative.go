// Package cusum keeps the relative-survival CUSUM chart of Tran, Kvaløy and
// Kørner: a ledger of exact daily sums, the chart over it, and its signals. It may import only registry.
package cusum

// Hazard is a piecewise-constant excess hazard: Rates[i] per year on the band
// (Edges[i], Edges[i+1]], in years since diagnosis. Edges[0] is 0, day 0 belongs
// to the first band, and the last edge ends the follow-up.
type Hazard struct {
	Edges []float64
	Rates []float64
}

// At returns the hazard t years after diagnosis. The last band extends past its edge.
func (h Hazard) At(t float64) float64 {
	band := 0
	for band < len(h.Rates)-1 && t > h.Edges[band+1] {
		band++
	}
	return h.Rates[band]
}

// Alternative is the change in the excess hazard λE that a chart looks for.
// Exactly one field is non-zero.
type Alternative struct {
	Rho        float64 `json:"rho,omitempty"`        // ρ·λE(t)
	Add        float64 `json:"add,omitempty"`        // max(0, λE(t) + Add), per year
	Accelerate float64 `json:"accelerate,omitempty"` // ΛE(k·t), whose hazard is k·λE(k·t)
}

// Improvement reports whether the alternative means fewer deaths.
func (a Alternative) Improvement() bool {
	return a.Add < 0 || a.Rho > 0 && a.Rho < 1 || a.Accelerate > 0 && a.Accelerate < 1
}

// Apply returns the alternative to h over the same follow-up, in the memory of reuse.
func (a Alternative) Apply(h, reuse Hazard) Hazard {
	out := Hazard{Edges: append(reuse.Edges[:0], 0), Rates: reuse.Rates[:0]}
	end := h.Edges[len(h.Rates)]
	for i, rate := range h.Rates {
		edge := h.Edges[i+1]
		switch {
		case a.Accelerate != 0:
			rate, edge = a.Accelerate*rate, edge/a.Accelerate
		case a.Add != 0:
			rate = max(0, rate+a.Add)
		default:
			rate *= a.Rho
		}
		out.Edges, out.Rates = append(out.Edges, edge), append(out.Rates, rate)
		if edge >= end {
			break
		}
	}
	out.Edges[len(out.Rates)] = end
	return out
}
