package ingest

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"monitord/registry"
)

func TestAFileFromStandardInputCanBeReadTwice(t *testing.T) {
	for content, want := range map[string][]string{
		"\ufeff{\"type\":\"death\",\"patient_id\":\"a\"}\r\n\r\n{\"type\":\"death\",\"patient_id\":\"b\",\"date\":\"2001-01-01\"}\r\n": {
			"stdin:1 a: date is missing", "stdin:3 b death",
		},
		"patient_id;birth_date;sex;diagnosis_date;last_date;status;r\xe9gion\na;1930-01-01;;2000-01-01;2001-01-01;dead\nb;1930-01-01;m;2000-01-01;2001-01-01;dead;x": {
			"stdin:2 a: sex is blank; fill it in", "stdin:3 b diagnosis", "stdin:3 b death",
		},
	} {
		var shares []float64
		progress := func(done, total int64) { shares = append(shares, float64(done)/float64(total)) }
		f, err := OpenFile(t.Context(), "-", FileOptions{Stdin: strings.NewReader(content), Progress: progress})
		if err != nil {
			t.Fatal(err)
		}
		for range 2 {
			var got []string
			s, err := f.Read(t.Context(), func(e *registry.Event) error {
				got = append(got, fmt.Sprintf("%s %s %s", e.Origin, e.PatientID, e.Type))
				return nil
			}, func(r Rejection) { got = append(got, fmt.Sprintf("%s %s: %s", r.Origin, r.PatientID, r.Reason)) })
			if err != nil || !slices.Equal(got, want) || s.Rows != 2 || s.Latest.String() != "2001-01-01" {
				t.Errorf("got %q, %+v, %v", got, s, err)
			}
			if s.IsCaseFile && (!slices.Equal(s.Attributes, []string{"région"}) || !strings.Contains(fmt.Sprint(s.Notes), "Windows-1252")) {
				t.Errorf("the code page is misread or not reported: %+v", s)
			}
			if !slices.IsSorted(shares) || slices.Index(shares, 1) != len(shares)-1 {
				t.Errorf("the progress does not rise to one end: %v", shares)
			}
			shares = nil
		}
		if err := f.Close(); err != nil {
			t.Error(err)
		}
	}
}
