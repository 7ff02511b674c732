package main

import (
	"io"
	"regexp"
	"strings"
	"testing"

	"monitord/internal/testutil/testenv"
)

func TestTheShortcutAgreesWithThePatients(t *testing.T) {
	s := study{volumes: []float64{30, 500}, worlds: regexp.MustCompile(`500 cases|^very lethal$|heavy loss`), runs: 5000, patients: 5e6, seed: 1, details: io.Discard}
	if testenv.Race {
		s.runs, s.worlds = 1000, regexp.MustCompile(`500 cases`)
	}
	var table strings.Builder
	v := testenv.Must(s.run(t.Context(), &table))
	if v.limits < 24 || v.unfit > 0 || v.differing > 0 || v.squares > 2*float64(v.limits) {
		t.Errorf("%+v:\n%s", v, &table)
	}
}
