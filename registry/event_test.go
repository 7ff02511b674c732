package registry

import (
	"strings"
	"testing"
	"time"
)

func TestDatesAgreeWithPackageTime(t *testing.T) {
	want := NewDate(1870, 1, 1)
	for moment := time.Date(1870, 1, 1, 0, 0, 0, 0, time.UTC); moment.Year() < 2110; moment = moment.AddDate(0, 0, 1) {
		text := moment.Format(time.DateOnly)
		if got, err := ParseDate(text); err != nil || got != want || got.String() != text || got.Year() != moment.Year() || DateOf(moment) != want {
			t.Fatalf("%s: %d (%s), %v; want %d", text, got, got, err, want)
		}
		want++
	}
	for _, text := range []string{"", "1900-02-29", "2001-04-31", "2001-13-01", "2001-00-10", "2001-1-1", "01/02/2001", "0000-01-01", "2001-01-0x"} {
		if _, err := ParseDate(text); err == nil {
			t.Errorf("%q was taken for a date", text)
		}
	}
}

func TestEventsThatAreWrongInThemselves(t *testing.T) {
	for want, e := range map[string]Event{
		"patient_id is missing":  fact(Death, 2000),
		"in the future":          {Type: Death, PatientID: "p", Date: in(2031)},
		"date is missing":        {Type: Watermark},
		"sex is missing":         {Type: Diagnosis, PatientID: "p", Date: in(2000), Birth: in(1940)},
		"diagnosis before birth": {Type: Diagnosis, PatientID: "p", Date: in(2000), Birth: in(2001), Sex: Male},
		"over 130":               {Type: Diagnosis, PatientID: "p", Date: in(2000), Birth: in(1800), Sex: Male},
		"Unix milliseconds":      {Type: Load, LoadID: in(2000).Time().UnixMicro()},
		"what is not one of":     {Type: Retract, PatientID: "p", What: Erase},
		"type is not one of":     {Type: "birth", PatientID: "p"},
	} {
		if err := e.Validate(in(2030)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%v, want %q", err, want)
		}
	}
}

func TestFolding(t *testing.T) {
	if got := Fold(" St.  Mary's\u00a0ØST "); got != "st. mary's øst" {
		t.Errorf("Fold: %q", got)
	}
	if got := FoldName(" Tumour - Stage_"); got != "tumour_stage" {
		t.Errorf("FoldName: %q", got)
	}
	if got := (Spellings{"north": 2, "North": 2, "NORTH": 1}).Commonest(); got != "North" {
		t.Errorf("Commonest: %q", got)
	}
}
