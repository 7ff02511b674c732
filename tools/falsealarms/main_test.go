package main

import (
	"testing"

	"monitord/internal/testutil/testenv"
)

func smallStudy(t *testing.T, sizes ...float64) *study {
	s := &study{dir: t.TempDir(), seed: 1, sizes: sizes}
	if err := s.writeFiles(); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestSmallHospitalsUnderTheTrueModel(t *testing.T) {
	if testenv.Race {
		t.Skip("a thousand hospitals are too many for the race detector")
	}
	table, err := smallStudy(t, 10).known(t.Context(), 1000, 5000)
	if err != nil {
		t.Fatal(err)
	}
	for at, c := range table.cells {
		if c.hospitals != 1000 || c.excess() > 3.5 {
			t.Errorf("%s: %+v", at.row, *c)
		}
	}
	if len(table.cells) != 9 {
		t.Errorf("there are %d charts, want 9", len(table.cells))
	}
}

func TestFittedBaselinesGoThroughTheEngine(t *testing.T) {
	table, err := smallStudy(t, 10, 200).fitted(t.Context(), 3)
	if err != nil {
		t.Fatal(err)
	}
	for at, c := range table.cells {
		if c.hospitals != 3 || c.alarms == 3 {
			t.Errorf("%+v: %+v", at, *c)
		}
	}
	if len(table.cells) != 12 {
		t.Errorf("there are %d cells, want 12", len(table.cells))
	}
}

func TestSparseBaselinesGoThroughTheEngine(t *testing.T) {
	table, err := smallStudy(t, 100).sparse(t.Context(), sparseWorlds(), 1)
	if err != nil {
		t.Fatal(err)
	}
	for at, c := range table.cells {
		if c.hospitals != hospitalsOfSize || c.warnings > 2 {
			t.Errorf("%+v: %+v", at, *c)
		}
	}
	if len(table.cells) != 12 {
		t.Errorf("there are %d cells, want 12", len(table.cells))
	}
}
