// Package fitting presents a fit with its checks. It may import any layer but testutil and tools.
package fitting

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"math"

	"gonum.org/v1/gonum/floats"

	"monitord/baseline"
	"monitord/internal/monitor"
	"monitord/internal/stats/estimate"
	"monitord/registry"
)

// Report is what the fit command presents.
type Report struct {
	Monitor *monitor.Monitor
	Cases   []registry.Case
	Result  *baseline.Result
	// Diagnostics is nil where the checks were skipped.
	Diagnostics *baseline.Diagnostics
}

// WriteJSON writes the model file with the fit's figures and checks added, so that it can be pinned as it is.
func (r *Report) WriteJSON(w io.Writer) error {
	model, err := json.Marshal(r.Result.Model)
	if err != nil {
		return err
	}
	extra, err := json.Marshal(struct {
		Digest string           `json:"digest"`
		Fit    *baseline.Result `json:"fit"`
		*baseline.Diagnostics
	}{r.Result.Model.Digest(), r.Result, r.Diagnostics})
	if err != nil {
		return err
	}
	model[len(model)-1] = ','
	var out bytes.Buffer
	if err := json.Indent(&out, append(model, extra[1:]...), "", "  "); err != nil {
		return err
	}
	out.WriteByte('\n')
	_, err = out.WriteTo(w)
	return err
}

// interval is an estimate with its 95% limits, which are NaN if unknown.
type interval struct{ estimate, lower, upper float64 }

// exponentiate turns a logarithm and its standard error, 0 if unknown, into an interval.
func exponentiate(value, se float64) interval {
	if se == 0 {
		se = math.NaN()
	}
	return interval{math.Exp(value), math.Exp(value - estimate.Z95*se), math.Exp(value + estimate.Z95*se)}
}

// averageHazard returns the excess hazard in each band at the mean of every term. That
// says more than λ0, which belongs to a patient aged 0.
func (r *Report) averageHazard() []interval {
	form, mean := r.Result.Model.LogLinear(), r.meanRow()
	hazards := make([]interval, len(r.Result.Model.Hazard))
	for band := range hazards {
		weights := make([]float64, len(form.Theta))
		weights[len(mean)+band] = 1
		for j, span := range form.Spans {
			if span.From <= band && band < span.To {
				weights[j] = mean[j]
			}
		}
		spread := make([]float64, len(weights))
		for i, row := range form.Factor {
			floats.AddScaled(spread[:i+1], weights[i], row)
		}
		hazards[band] = exponentiate(floats.Dot(weights, form.Theta), floats.Norm(spread, 2))
	}
	return hazards
}

func (r *Report) meanRow() []float64 {
	mean, count := make([]float64, len(r.Result.Model.Terms)), 0.0
	var row []float64
	for i := range r.Cases {
		var err error
		if row, err = r.Result.Model.Row(&r.Cases[i], row); err == nil {
			floats.Add(mean, row)
			count++
		}
	}
	floats.Scale(1/max(count, 1), mean)
	return mean
}

// Warn writes which cases a fit left out, and its warnings.
func Warn(w io.Writer, r *baseline.Result) {
	for _, l := range r.LeftOut {
		fmt.Fprintf(w, "warning: %d of the baseline's cases left out: %s (first at %s)\n", l.Cases, l.Reason, l.First)
	}
	for _, warning := range r.Warnings {
		fmt.Fprintln(w, "warning:", warning)
	}
}
