package ingest

import (
	stdjson "encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"monitord/registry"
)

var (
	eventToday = registry.NewDate(2020, 6, 30)

	plainDiagnosisJSON = `{"type":"diagnosis","patient_id":"4711","date":"1997-03-02","birth_date":"1931-09-02","sex":"male","attributes":{"stage":"2","home_region":"Škofja Loka"}}`
	plainDiagnosis     = registry.Event{
		Type: registry.Diagnosis, PatientID: "4711", Date: registry.NewDate(1997, 3, 2), Birth: registry.NewDate(1931, 9, 2), Sex: registry.Male,
		Attributes: registry.Attributes{{Name: "stage", Value: "2"}, {Name: "home_region", Value: "Škofja Loka"}},
	}
)

func diagnosisWith(old, replacement string) []byte {
	if !strings.Contains(plainDiagnosisJSON, old) {
		panic("the sample has no " + old)
	}
	return []byte(strings.Replace(plainDiagnosisJSON, old, replacement, 1))
}

func TestSpellingsOfOneEvent(t *testing.T) {
	for _, edit := range [][2]string{
		{`{`, "\ufeff \t{"},
		{`}}`, " } , \"source\":{\"x\":[1]}}\r\n"},
		{`"type":"diagnosis"`, `"Type": " Diagnosis"`},
		{`"4711"`, `4711`},
		{`"4711"`, `4711.0`},
		{`"4711"`, `" 4711 ","case_id":null,"revision":"0"`},
		{`1997-03-02`, `1997-03-02T23:30:00-05:00`},
		{`1997-03-02`, `1997-03-02 00:00:00.000`},
		{`"1997-03-02"`, `19970302`},
		{`"male"`, `"M"`},
		{`"stage":"2"`, `" Stage " : 2`},
		{`"stage":"2"`, `"stage":0.2e1,"STAGE":"2","grade":null,"site":" "`},
		{`"home_region":"Š`, `"Home-Region":"\u0160`},
	} {
		var e registry.Event
		line := diagnosisWith(edit[0], edit[1])
		if err := DecodeEvent(line, eventToday, &e); err != nil || !reflect.DeepEqual(e, plainDiagnosis) {
			t.Errorf("%s: %v, %+v", line, err, e)
		}
	}
}

func TestRejectedEventsNameTheCauseAndNotThePatient(t *testing.T) {
	var many strings.Builder
	for i := range maxAttributes {
		fmt.Fprintf(&many, `"a%d":1,`, i)
	}
	for _, c := range []struct{ old, replacement, reason string }{
		{`}}`, `}`, "not valid JSON"},
		{`}}`, `}} {}`, "more text"},
		{`{`, `[{`, "not a JSON object"},
		{`Š`, "\x8a", "not UTF-8"},
		{`"diagnosis"`, `"4711"`, "type is not one of"},
		{`"4711"`, `["4711"]`, "patient_id is an object or a list"},
		{`"4711"`, `""`, "patient_id is missing"},
		{`"4711"`, `"` + strings.Repeat("4711", 100) + `"`, "patient_id is over"},
		{`1997-03-02`, `2020-07-01`, "future"},
		{`1997-03-02`, `1997-03-021`, "date is not a calendar date"},
		{`"1997-03-02"`, `857260800`, "date is not a calendar date"},
		{`1931-09-02`, `1931-09-31`, "birth_date is not a calendar date"},
		{`1931-09-02`, `02/09/1931`, "birth_date is not a calendar date"},
		{`"male"`, `1`, "never guessed"},
		{`"sex"`, `"revision":1.5,"sex"`, "revision is not a whole number"},
		{`"2"`, `{"t":2}`, "an attribute is an object"},
		{`"2"`, `"2","Stage":"3"`, "one name and different values"},
		{`"2"`, strings.Repeat("[", 1000), "nested"},
		{`"2"`, `"` + strings.Repeat("x", MaxEventBytes) + `"`, "larger than 512 KiB"},
		{`"stage"`, many.String() + `"stage"`, "more than 1024 attributes"},
	} {
		var e registry.Event
		err := DecodeEvent(diagnosisWith(c.old, c.replacement), eventToday, &e)
		if err == nil || !strings.Contains(err.Error(), c.reason) || strings.Contains(err.Error(), "4711") || strings.Contains(err.Error(), "1931") {
			t.Errorf("want %q, got %v", c.reason, err)
		}
		if e.Type != "" && e.Type != registry.Diagnosis {
			t.Errorf("%s: the type is %q", c.reason, e.Type)
		}
	}
}

func TestABrokenEventStillShowsItsPatient(t *testing.T) {
	var e registry.Event
	if err := DecodeEvent([]byte(plainDiagnosisJSON[:70]), eventToday, &e); err == nil || e.PatientID != "4711" || e.Type != registry.Diagnosis {
		t.Errorf("%v, %+v", err, e)
	}
}

var eventLines = []string{
	plainDiagnosisJSON,
	`{"type":"diagnosis","patient_id":"a\"\\\n<b","case_id":"2","date":"1997-03-02","attributes":{"a\"}":"x,{:"},"awaits_person":true,"revision":9007199254740993}`,
	`{"type":"person","patient_id":"p","birth_date":"1931-09-02","sex":"female"}`,
	`{"type":"retract","what":"death","patient_id":"p","through":"2000-12-31"}`,
	`{"type":"retract","what":"watermark","date":"2003-12-31","monitors":["a"]}`,
	`{"type":"erase","patient_id":"p"}`,
	`{"type":"load","load_id":5}`,
	`{"type":"watermark","date":"2003-12-31","monitors":["a","b"],"load_id":5}`,
	`{"type":"review","date":"2001-01-01","monitor":"m","unit":"u","chart":"c","restart":true,"by":"quality team","note":"coding error"}`,
}

func TestEventsAreWrittenAsTheyAreRead(t *testing.T) {
	for _, line := range eventLines {
		var e registry.Event
		if err := DecodeEvent([]byte(line), eventToday, &e); err != nil || string(AppendEvent(nil, &e)) != line {
			t.Errorf("%s\nbecame %s, %v", line, AppendEvent(nil, &e), err)
		}
	}
}

func FuzzDecodeEvent(f *testing.F) {
	for _, line := range eventLines {
		f.Add([]byte(line))
	}
	f.Fuzz(func(t *testing.T, line []byte) {
		var first, second registry.Event
		if DecodeEvent(line, eventToday, &first) != nil {
			return
		}
		written := AppendEvent(nil, &first)
		if err := DecodeEvent(written, eventToday, &second); err != nil || !stdjson.Valid(written) || !reflect.DeepEqual(first, second) {
			t.Fatalf("%q was written as %q, and read as %+v, %v", line, written, second, err)
		}
	})
}

func BenchmarkDecodeEvent(b *testing.B) {
	for name, text := range map[string]string{"diagnosis": plainDiagnosisJSON, "death": deathJSON("4711")} {
		b.Run(name, func(b *testing.B) {
			line := []byte(strings.Replace(text, `"home_region":"Škofja Loka"`, `"hospital":"north"`, 1))
			var e registry.Event
			b.ReportAllocs()
			for b.Loop() {
				if err := DecodeEvent(line, eventToday, &e); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}

func TestAnAccentWrittenAsAMarkIsTheSameUnit(t *testing.T) {
	var e registry.Event
	line := `{"type":"diagnosis","patient_id":"p","date":"2000-01-01","birth_date":"1940-01-01","sex":"f","attributes":{"hospital":"Su\u0308d"}}`
	if err := DecodeEvent([]byte(line), registry.NewDate(2020, 1, 1), &e); err != nil || e.Attributes.Get("hospital") != "S\u00fcd" {
		t.Errorf("attributes %+q, error %v", e.Attributes, err)
	}
}
