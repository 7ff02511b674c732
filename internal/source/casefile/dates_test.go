package casefile

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

func rowsOf(dates ...string) string {
	content := strings.ReplaceAll(header, ",", ";")
	for i := 0; i < len(dates); i += 3 {
		content += fmt.Sprintf("%c;%s;male;%s;%s;dead;\n", 'a'+i/3, dates[i], dates[i+1], dates[i+2])
	}
	return content
}

func TestEveryFormOfDate(t *testing.T) {
	for _, c := range [][4]string{
		{"", "1931/9/2", "1997.03.02", "1998-1-13"},
		{"", "1931-09-02T00:00:00Z", "1997-03-02 23:59:59.999+01:00", "1998-01-13T08:00"},
		{"", "19310902", "19970302120000", "19980113T101500"},
		{"", "2 Sep 1931", "March 2nd, 1997", "13JAN1998:00:00:00"},
		{"", "2. September 1931", "2 de marzo de 1997", "Tuesday, 13 January 1998"},
		{"", "02/09/1931", "2.3.1997", "13-01-1998 00:00"},
		{"", "9/2/1931", "3/2/1997 12:00:00 AM", "1/13/1998"},
		{"", "11568", "35491.75", "35808,0"},
		{"", "1931.6685", "1997.164384", "1998.032877"},
		{"DD/MM/YY", "02/09/31", "02-Mar-97", "130198"},
		{"%m/%d/%y", "9/2/31", "3/2/97", "1/13/98"},
		{"YY-MM-DD", "31-09-02", "970302", "98-01-13"},
		{"DDMMYYYY", "2091931", "02031997", "1998-01-13"},
		{"days-since-1960", "-10348", "13575", "13892"},
		{"days-since-1970", "-14001", "9922", "10239"},
	} {
		t.Run(c[1], func(t *testing.T) {
			read(t, rowsOf(c[1:]...), Settings{DateFormat: c[0]}).expect(t, "a diagnosis 1997-03-02 1931-09-02 male []", "a death 1998-01-13")
		})
	}
}

func TestTheLastRowCanDecideTheOrder(t *testing.T) {
	o := read(t, rowsOf("01/02/1931", "03/04/1997", "05/06/1998", "01/01/1940", "01/01/1999", "12/31/1999"), Settings{})
	o.expect(t, "a diagnosis 1997-03-04 1931-01-02 male []", "a death 1998-05-06", "b diagnosis 1999-01-01 1940-01-01 male []", "b death 1999-12-31")
}

func TestASerialThatLooksLikeAYearFollowsItsColumn(t *testing.T) {
	o := read(t, rowsOf("1931", "35491", "35808", "11568", "35491", "35808", "30", "35491", "35808"), Settings{})
	o.expect(t, "a diagnosis 1997-03-02 1905-04-14 male []", "a death 1998-01-13", "b diagnosis 1997-03-02 1931-09-02 male []", "b death 1998-01-13",
		"c diagnosis 1997-03-02 1900-01-30 male []", "c death 1998-01-13")
}

func TestDoubtfulDatesAreNotGuessed(t *testing.T) {
	var halfConverted, oneSlip []string
	for range 10 {
		halfConverted = append(halfConverted, "1931-09-02", "35491", "1998-01-13", "1931-09-02", "25/03/1997", "1998-01-13")
		oneSlip = append(oneSlip, "01/09/1931", "01/03/1997", "01/02/1998")
	}
	for want, dates := range map[string][]string{
		"row 2 could be day-first or month-first; set input.date_format": {"02/09/1931", "02/03/1997", "01/02/1998"},
		"could be day-first or month-first":                              append(oneSlip, "01/09/1931", "01/13/1997", "01/02/1998"),
		"day-first (row 2) and some month-first (row 3)":                 {"02/09/1931", "02/03/1997", "13/01/1998", "09/02/1931", "03/02/1997", "01/13/1998"},
		"has a two-digit year":                                           {"25/09/31", "02/03/97", "13/01/98"},
		"days-since-1960 (SAS, Stata)":                                   {"-10348", "13575", "13892"},
		"only where the day is 12 or less":                               halfConverted,
	} {
		o := read(t, rowsOf(dates...), Settings{})
		if o.expectMessage(t, want); len(o.events) > 0 {
			t.Errorf("%s: guessed %q", want, o.events)
		}
	}
}

func TestMissingDaysAreImputedAndCounted(t *testing.T) {
	for _, c := range [][6]string{
		{"1931", "1997-03", "01/1998", "1931-07-01", "1997-03-15", "1998-01-15"},
		{"19319999", "19970399", "199801", "1931-07-01", "1997-03-15", "1998-01-15"},
		{"Sep 1931", "1997-03-00", "1997-03", "1931-09-15", "1997-03-15", "1997-03-15"},
		{"1931-09-02", "1997-03-20", "1997-03", "1931-09-02", "1997-03-20", "1997-03-25"},
		{"1931-09-02", "1997-03", "1997-03-09", "1931-09-02", "1997-03-05", "1997-03-09"},
		{"1931-09-02", "1997-03-02", "2020-06", "1931-09-02", "1997-03-02", "2020-06-05"}, // today is the 10th
	} {
		o := read(t, rowsOf(c[:3]...), Settings{})
		o.expect(t, fmt.Sprintf("a diagnosis %s %s male []", c[4], c[3]), "a death "+c[5])
		o.expectMessage(t, "_date has no day: the 15th is taken")
	}
}

// A time zone after each date takes a row off the shortcut.
func TestTheShortcutForISODatesChangesNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	var rows strings.Builder
	rows.WriteString("patient_id,sex,status,birth_date,diagnosis_date,last_date,progression_date\n")
	for id := range 3000 {
		fmt.Fprintf(&rows, "%d,f,%s", id, []string{"alive", "dead", "lost"}[id%3])
		for _, firstYear := range []int{1840, 1950, 1960, 1950}[:3+id%2] {
			fmt.Fprintf(&rows, ",%d-%02d-%02dZ", firstYear+random.IntN(70), 1+random.IntN(12), random.IntN(32))
		}
		rows.WriteString("\n")
	}
	got, want := read(t, strings.ReplaceAll(rows.String(), "Z", ""), Settings{}), read(t, rows.String(), Settings{})
	if len(want.events) < 1000 || !slices.Equal(got.events, want.events) || !slices.Equal(got.notes, want.notes) {
		t.Errorf("got %d events and %q, want %d and %q", len(got.events), got.notes, len(want.events), want.notes)
	}
}

func TestSpreadDaysAreEvenWithinTheMonthAndInOrder(t *testing.T) {
	m := NewMapper(Settings{SpreadDays: true})
	names := strings.Split(strings.TrimSpace(header), ",")
	deathsOn := map[string]int{}
	for id := range 3000 {
		row, err := m.Row(names, []string{fmt.Sprint(id), "1931", "m", []string{"1997-03", "1997-04-07"}[id%2], "1997-04-22", "dead"}, today)
		if err != nil || row.Diagnosis > row.Last || row.Diagnosis.String()[:7] != []string{"1997-03", "1997-04"}[id%2] {
			t.Fatalf("got %+v, %v", row, err)
		}
		deathsOn[row.Last.String()]++
	}
	for day := 1; day <= 30; day++ { // 100 are expected, with a standard deviation of 10
		if n := deathsOn[fmt.Sprintf("1997-04-%02d", day)]; n < 60 || n > 140 {
			t.Errorf("%d deaths on day %d", n, day)
		}
	}
}
