package plots

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot"
)

func TestSaveByExtension(t *testing.T) {
	x := []float64{0, 1, 2, 3}
	figure := Figure{Title: "Net survival", LogY: true, Series: []Series{
		{Name: "north", Style: Steps, X: x, Y: []float64{1, 0.8, math.NaN(), 0.5}, Lower: []float64{1, 0.7, 0.5, 0}, Upper: []float64{1, 0.9, 0.8, 0.7}},
		{Name: "south", Style: Points, X: x, Y: x, Lower: x, Upper: x},
		{Name: "empty"},
	}}
	for name, want := range map[string]string{"a.svg": "north", "b.PNG": "\x89PNG"} {
		path := filepath.Join(t.TempDir(), "new", name)
		if err := figure.Save(path); err != nil {
			t.Fatal(err)
		}
		if data, err := os.ReadFile(path); err != nil || !strings.Contains(string(data), want) {
			t.Errorf("%s lacks %q (%v)", name, want, err)
		}
	}
	if err := (Figure{LogY: true}).Save(filepath.Join(t.TempDir(), "blank.svg")); err != nil {
		t.Error(err)
	}
	if err := figure.Save(filepath.Join(t.TempDir(), "a.doc")); err == nil {
		t.Error("an unknown format was accepted")
	}
}

func TestTicks(t *testing.T) {
	for _, tc := range []struct {
		ticks []plot.Tick
		want  string
	}{
		{roundTicks(0, 5), "0 1 2 3 4 5"},
		{roundTicks(-0.13, 0.32), "-0.1 0 0.1 0.2 0.3"},
		{logTicks(0.015, 0.6), "0.02 0.05 0.1 0.2 0.5"},
	} {
		var labels []string
		for _, tick := range tc.ticks {
			labels = append(labels, tick.Label)
		}
		if !slices.Equal(labels, strings.Fields(tc.want)) {
			t.Errorf("got %v, want %s", labels, tc.want)
		}
	}
}

func TestFileName(t *testing.T) {
	if got := FileName("colon", "../stage=2:spline(age,3)[1]"); got != "colon-stage-2-spline-age-3-1" {
		t.Errorf("got %q", got)
	}
}
