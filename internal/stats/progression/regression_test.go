package progression

import (
	"errors"
	"math"
	"slices"
	"testing"

	"monitord/internal/stats/estimate"
	"monitord/internal/stats/estimate/estimatetest"
	"monitord/internal/testutil/testenv"
)

var methods = []Method{FineGray, Pseudo, PengFine, HsiehHuang, Chen}

func mustStandardize(t testing.TB, rows [][]float64) *estimate.Design {
	t.Helper()
	d, err := estimate.Standardize([]string{"a", "b", "c"}[:len(rows[0])], rows)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestChenDerivatives(t *testing.T) {
	patients, rows := simulate(t, 60, 30)
	m, start, err := newChenModel(t.Context(), patients, mustStandardize(t, rows), mustStandardize(t, rows))
	if err != nil {
		t.Fatal(err)
	}
	copy(start[len(start)-3:], []float64{0.9, 0.2, -0.1})
	estimatetest.CheckDerivatives(t, m.likelihood, start)
}

func TestCopulaMethodsBearTies(t *testing.T) {
	patients, rows := simulate(t, 4000, 50)
	for _, method := range methods[1:] {
		fit, err := (Model{Method: method}).Fit(t.Context(), patients, mustStandardize(t, rows))
		if err != nil {
			t.Fatal(err)
		}
		for k, v := range append(fit.Effects, fit.Tau) {
			testenv.Near(t, string(method), v.Estimate, []float64{1, -0.5, 0.5}[k], min(0.2, 3*v.SE))
		}
	}
}

func TestEffectsByDayFollowAnEffectThatFades(t *testing.T) {
	patients, rows := simulate(t, 6000, 300)
	// In group 1 the progressions of the first 100 days come twice as soon, which doubles the cumulative hazard at day 40.
	for i := range patients {
		p := &patients[i]
		if rows[i][0] == 1 && p.Progressed && p.First < 100 {
			p.First /= 2
		}
	}
	for _, method := range []Method{Pseudo, PengFine, HsiehHuang} {
		byDay, errs := Model{Method: method, Days: []int{40, 200, 5000}}.FitByDay(t.Context(), patients, mustStandardize(t, rows))
		if errs[0] != nil || errs[1] != nil || errs[2] == nil {
			t.Fatalf("%s, with the last day past all follow-up: %v", method, errs)
		}
		testenv.Near(t, "early", byDay[0].Effects[0].Estimate, 1+math.Ln2, 0.25)
		testenv.Near(t, "late", byDay[1].Effects[0].Estimate, 1, 0.25)
	}
}

func TestRegressionsRefuse(t *testing.T) {
	patients, rows := simulate(t, 400, 300)
	design := mustStandardize(t, rows)
	changed := func(change func(i int, p *Patient)) []Patient {
		copied := slices.Clone(patients)
		for i := range copied {
			change(i, &copied[i])
		}
		return copied
	}
	none := changed(func(_ int, p *Patient) { p.First, p.Progressed = p.Last, false })
	separated := changed(func(i int, p *Patient) {
		if rows[i][0] == 1 {
			*p = none[i]
		}
	})
	immortal := changed(func(_ int, p *Patient) { p.Dead = false })
	for _, method := range methods {
		if _, err := (Model{Method: method}).Fit(t.Context(), none, design); !errors.Is(err, ErrNoProgressions) {
			t.Errorf("%s without progressions: got %v", method, err)
		}
		if _, err := (Model{Method: method}).Fit(t.Context(), separated, design); !errors.Is(err, estimate.ErrNoConvergence) {
			t.Errorf("%s with a level that never progresses: got %v", method, err)
		}
		if _, err := (Model{Method: method}).Fit(t.Context(), immortal, design); (err == nil) != (method == FineGray) {
			t.Errorf("%s without deaths: got %v", method, err)
		}
	}
}

func BenchmarkRegress(b *testing.B) {
	patients, rows := simulate(b, 100000, 1000)
	design := mustStandardize(b, rows)
	for _, method := range methods {
		b.Run(string(method), func(b *testing.B) {
			for b.Loop() {
				if _, err := (Model{Method: method}).Fit(b.Context(), patients, design); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

// A handful of patients on a handful of days reaches every edge: day 0, empty risk sets, nothing but ties.
func TestTinySamplesGiveNumbersOrErrors(t *testing.T) {
	all, rows := simulate(t, 2000, 2)
	for from := 0; from+12 <= len(all); from += 7 {
		to := from + 1 + from%12
		s := NewSample(all[from:to])
		for day := range 8 {
			for _, v := range []estimate.Value{s.Incidence(day), s.NetFreeFine(day), s.NetFreeGraphic(day), s.EventFree(day)} {
				if v.Known() && !(v.Lower >= 0 && v.Lower <= v.Estimate+1e-12 && v.Estimate <= v.Upper+1e-12 && v.Upper <= 1) {
					t.Errorf("patients %v, day %d: %+v", all[from:to], day, v)
				}
			}
		}
		if tau := s.BrownTau(); math.Abs(tau.Estimate) > 1+1e-9 {
			t.Errorf("patients %v: Brown's %+v", all[from:to], tau)
		}
		design, err := estimate.Standardize([]string{"a", "b"}, rows[from:to])
		if err != nil {
			continue
		}
		for _, method := range methods {
			fit, err := (Model{Method: method}).Fit(t.Context(), all[from:to], design)
			if err != nil {
				continue
			}
			// The category is blank where fewer than five of its level are followed. The number, which is never 0, has no such excuse.
			level, number := fit.Effects[0], fit.Effects[1]
			if math.IsNaN(number.Estimate+number.SE) || math.IsNaN(level.Estimate+level.SE) && (level.Known() || !method.ByDay()) {
				t.Errorf("%s on patients %v: %+v", method, all[from:to], fit)
			}
		}
	}
}
