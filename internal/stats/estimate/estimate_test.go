package estimate

import (
	"errors"
	"math"
	"strings"
	"testing"
)

// binomial is the log likelihood of a log odds.
func binomial(successes, trials float64) Objective {
	return func(x []float64, p *Point) {
		chance := 1 / (1 + math.Exp(-x[0]))
		p.Value = successes*x[0] - trials*math.Log1p(math.Exp(x[0]))
		p.Score[0] = successes - trials*chance
		p.AddOuter(trials*chance*(1-chance), []float64{1})
	}
}

func TestMaximize(t *testing.T) {
	best, err := Maximize(t.Context(), binomial(30, 40), []float64{-8})
	if err != nil {
		t.Fatal(err)
	}
	if math.Abs(best.X[0]-math.Log(3)) > 1e-6 || math.Abs(best.SE(0)-math.Sqrt(1./30+1./10)) > 1e-6 {
		t.Errorf("got %g ± %g", best.X[0], best.SE(0))
	}
	if _, err := Maximize(t.Context(), binomial(0, 40), []float64{0}); !errors.Is(err, ErrNoConvergence) {
		t.Errorf("a maximum at infinity: got %v", err)
	}
}

func TestMaximizeLeavesAConvexRegion(t *testing.T) {
	cosine := func(x []float64, p *Point) {
		p.Value, p.Score[0], p.Information[0] = math.Cos(x[0]), -math.Sin(x[0]), math.Cos(x[0])
	}
	if best, err := Maximize(t.Context(), cosine, []float64{3}); err != nil || best.Value < 1-1e-9 {
		t.Errorf("got %+v, %v", best, err)
	}
}

func TestStandardizeNamesTheTermAtFault(t *testing.T) {
	for want, rows := range map[string][][]float64{
		"b is the same":  {{1, 5}, {2, 5}, {3, 5}},
		"b follows from": {{1, 3}, {2, 5}, {4, 9}},
		"no case":        nil,
	} {
		if _, err := Standardize([]string{"a", "b"}, rows); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
