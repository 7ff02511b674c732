package fitting

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"

	"gonum.org/v1/gonum/stat/distuv"

	"monitord/baseline"
	"monitord/internal/monitor"
)

var testNames = []string{"ks", "ks_weighted", "cvm", "martingale_ph", "functional_form"}

// WriteText writes the report for a person to read.
func (r *Report) WriteText(w io.Writer) error {
	var out bytes.Buffer
	page := tabwriter.NewWriter(&out, 0, 0, 3, ' ', 0)
	r.writeSummary(page)
	r.writeTerms(page)
	r.writeHazard(page)
	if r.Diagnostics != nil {
		r.writeDeaths(page)
		r.writeChecks(page)
	}
	if err := page.Flush(); err != nil {
		return err
	}
	for line := range strings.Lines(out.String()) {
		if _, err := fmt.Fprintln(w, strings.TrimRight(line, " \n")); err != nil {
			return err
		}
	}
	return nil
}

// events is the word for what the monitor counts.
func (r *Report) events() string {
	if r.Monitor.Outcome == monitor.OutcomeProgression {
		return "progressions"
	}
	return "deaths"
}

func (r *Report) writeSummary(w io.Writer) {
	fit, leftOut := r.Result, 0
	for _, l := range fit.LeftOut {
		leftOut += l.Cases
	}
	fmt.Fprintf(w, "Baseline of %s: method %s, follow-up %v years, digest %s\n\n", r.Monitor.Name, fit.Model.Method, r.Monitor.FollowUp, fit.Model.Digest())
	fmt.Fprintf(w, "Cases\t%d used, %d left out\n", fit.Cases, leftOut)
	for _, l := range fit.LeftOut {
		fmt.Fprintf(w, "\t%d left out: %s (first at %s)\n", l.Cases, l.Reason, l.First)
	}
	if r.Monitor.Outcome == monitor.OutcomeProgression {
		fmt.Fprintf(w, "Progressions\t%d used\n", fit.Deaths)
	} else {
		fmt.Fprintf(w, "Deaths\t%d used, of which about %.0f are excess deaths\n", fit.Deaths, fit.ExcessDeaths)
	}
	if later := r.laterDeaths(); later > 0 {
		fmt.Fprintf(w, "\t%d more came after follow-up or in cases left out\n", later)
	}
	fmt.Fprintf(w, "Log-likelihood\t%.2f\n", fit.LogLikelihood)
	if file := r.Monitor.Baseline.File; file != "" {
		fmt.Fprintf(w, "Fit\tnone: the model is pinned by %s, and is set against these cases as it is\n", file)
		return
	}
	fmt.Fprintf(w, "AIC\t%.2f, with %v parameters\n", fit.AIC, math.Round(10*fit.Parameters)/10)
	fmt.Fprintf(w, "Fit\tconverged in %d iterations\n", fit.Iterations)
}

func (r *Report) laterDeaths() int {
	deaths := 0
	for i := range r.Cases {
		if r.Cases[i].Dead {
			deaths++
		}
	}
	return deaths - r.Result.Deaths
}

func (r *Report) writeTerms(w io.Writer) {
	if len(r.Result.Model.Terms) == 0 {
		return
	}
	fmt.Fprint(w, "\nTerm\tExcess hazard ratio\t95% interval\tEstimate\tSE\tp\n")
	for _, t := range r.Result.Model.Terms {
		ratio := exponentiate(t.Estimate, t.SE)
		se, p := "-", "-"
		if t.SE > 0 {
			se, p = digits(t.SE), formatP(2*distuv.UnitNormal.Survival(math.Abs(t.Estimate/t.SE)))
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s\t%s\n", t.Name, digits(ratio.estimate), ratio.limits(), digits(t.Estimate), se, p)
	}
}

func (r *Report) writeHazard(w io.Writer) {
	m := r.Result.Model
	fmt.Fprint(w, "\nBand, years\tExcess hazard per year, average case\t95% interval\tWith every term zero\n")
	for band, hazard := range r.averageHazard() {
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\n", bandText(m.Bands[band], m.Bands[band+1]), digits(hazard.estimate), hazard.limits(), digits(m.Hazard[band]))
	}
}

func (r *Report) writeDeaths(w io.Writer) {
	fmt.Fprintf(w, "\nBand, years\tObserved %s\tExpected\tPopulation\tExcess\n", r.events())
	for _, b := range r.Diagnostics.DeathsByBand {
		fmt.Fprintf(w, "%s\t%d\t%.1f\t%.1f\t%.1f\n", bandText(b.From, b.To), b.Observed, b.Population+b.Excess, b.Population, b.Excess)
	}
}

func (r *Report) writeChecks(w io.Writer) {
	var terms []string
	cells := map[string][]string{}
	for _, c := range r.Diagnostics.Checks {
		if cells[c.Term] == nil {
			terms, cells[c.Term] = append(terms, c.Term), slices.Repeat([]string{"-"}, len(testNames))
		}
		cell := formatP(c.P)
		if c.Remedy != "" {
			cell += " *"
		}
		cells[c.Term][slices.Index(testNames, c.Test)] = cell
	}
	if len(terms) > 0 {
		fmt.Fprintf(w, "\nChecks, p\t%s\n", strings.Join(testNames, "\t"))
	}
	for _, term := range terms {
		fmt.Fprintf(w, "%s\t%s\n", term, strings.Join(cells[term], "\t"))
	}
	switch failures := append(failedChecks(r.Diagnostics.Checks), r.failedBands()...); {
	case len(failures) > 0:
		fmt.Fprintf(w, "\nFailed checks (p < 0.01):\n- %s\n", strings.Join(failures, "\n- "))
	case len(terms) == 0 && len(r.Result.Model.Terms) > 0:
		fmt.Fprintf(w, "\nThere are too few %s to check the terms.\n", r.events())
	default:
		fmt.Fprintln(w, "\nNo check failed at the 1% level.")
	}
}

// failedChecks gives a sentence for each remedy.
func failedChecks(checks []baseline.Check) []string {
	var remedies, sentences []string
	terms, tests := map[string][]string{}, map[string][]string{}
	for _, c := range checks {
		if c.Remedy != "" {
			remedies = appendNew(remedies, c.Remedy)
			terms[c.Remedy], tests[c.Remedy] = appendNew(terms[c.Remedy], c.Term), appendNew(tests[c.Remedy], c.Test)
		}
	}
	for _, remedy := range remedies {
		finding := "is not proportional: it changes with time since diagnosis"
		if tests[remedy][0] == "functional_form" {
			finding = "does not have the shape that the model gives it"
		}
		sentences = append(sentences, fmt.Sprintf("The effect of %s %s (%s). Try this: %s.",
			strings.Join(terms[remedy], ", "), finding, strings.Join(tests[remedy], ", "), remedy))
	}
	return sentences
}

// failedBands gives a sentence for each band whose deaths are unlikely at the 1% level, over all bands.
func (r *Report) failedBands() []string {
	var sentences []string
	remedy := "check the life table, and split that band or try method em"
	if r.Monitor.Baseline.File != "" {
		remedy = "check that the pinned model belongs to these cases, or fit it again"
	} else if r.Result.Model.Method == "em" {
		remedy = "check the life table, and lower baseline.bandwidth; if dates are known only to the month, set input.spread_days"
	}
	for _, b := range r.Diagnostics.DeathsByBand {
		deaths, observed := distuv.Poisson{Lambda: b.Population + b.Excess}, float64(b.Observed)
		if deaths.Lambda > 0 && 2*min(deaths.CDF(observed), deaths.Survival(observed-1)) < 0.01/float64(len(r.Diagnostics.DeathsByBand)) {
			sentences = append(sentences, fmt.Sprintf("Band %s has %d %s where %.1f are expected. Try this: %s.",
				bandText(b.From, b.To), b.Observed, r.events(), deaths.Lambda, remedy))
		}
	}
	return sentences
}

func appendNew(list []string, item string) []string {
	if slices.Contains(list, item) {
		return list
	}
	return append(list, item)
}

func bandText(from, to float64) string { return fmt.Sprintf("(%v,%v]", from, to) }

func digits(x float64) string { return strings.TrimSuffix(fmt.Sprintf("%#.4g", x), ".") }

func (i interval) limits() string {
	if math.IsNaN(i.lower) {
		return "-"
	}
	return digits(i.lower) + " to " + digits(i.upper)
}

func formatP(p float64) string {
	if p < 0.001 {
		return "<0.001"
	}
	return strconv.FormatFloat(p, 'f', 3, 64)
}
