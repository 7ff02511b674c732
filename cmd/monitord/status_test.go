package main

import (
	"strings"
	"testing"

	"monitord/internal/engine/snapshot"
	"monitord/internal/testutil/testenv"
	"monitord/registry"
)

func TestStatusSaysHowLongIsLeft(t *testing.T) {
	through := registry.NewDate(2020, 12, 31)
	var out strings.Builder
	testenv.NoError(t, printStatus(&out, &snapshot.Snapshot{Patients: 12, Hold: "catching up with the input", Monitors: []*snapshot.Monitor{
		{Name: "colon", State: snapshot.Charting, CompleteThrough: through, Warnings: []string{"a", "b"}},
		{Name: "lung", State: snapshot.Calibrating, CompleteThrough: through, SecondsLeft: 11, Detail: "simulating"},
		{Name: "breast", State: snapshot.Fitting, SecondsLeft: 170},
		{Name: "skin", State: snapshot.Failed, Detail: "no deaths", FitError: "no deaths"},
	}}))
	testenv.Equal(t, "the status", out.String(), `Patients: 12
Signals stand still: catching up with the input

monitor  state        complete through  warnings  detail
colon    charting     2020-12-31        2         -
lung     calibrating  2020-12-31        0         about 15 seconds left; simulating
breast   fitting      -                 0         about 3 minutes left
skin     failed       -                 0         no deaths
`)
}
