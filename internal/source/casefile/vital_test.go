package casefile

import (
	"fmt"
	"slices"
	"strings"
	"testing"
)

const diagnosisA = "a diagnosis 1997-03-02 1931-09-02 male []"

func (o outcome) expectWarning(t *testing.T, want string) {
	t.Helper()
	if got := strings.Join(o.warnings, "\n"); !strings.Contains(got, want) || want == "" && got != "" {
		t.Errorf("want the warning %q, got %q", want, got)
	}
}

func TestADateOfDeathCountsWhereverItStands(t *testing.T) {
	for _, c := range []struct{ last, status, death, event, warning string }{
		{"1998-01-13", "dead", "1998-01-13", "death 1998-01-13", ""},
		{"", "dead", "1998-01-13", "death 1998-01-13", ""},
		{"1998-01-13", "dead", "1998-01", "death 1998-01-13", ""},
		{"1998-01-13", "dead", "", "death 1998-01-13", ""},
		{"1997-12-01", "dead", "1998-01-13", "death 1998-01-13", "differs from last_date"},
		{"1997-12-01", "alive", "1998-01-13", "death 1998-01-13", "the death is counted"},
		{"2001-05-06", "alive", "1998-01-13", "death 1998-01-13", "the death is counted"},
		{"1998-01-13", "lost", "1998-01-13", "death 1998-01-13", "the death is counted"},
		{"1997-12-01", "lost", "1998-01-13", "censor 1997-12-01", "after the patient was lost"},
		{"2001-05-06", "alive", "2002-01-13", "censor 2001-05-06", "after the file's latest last_date"},
		{"1997-12-01", "alive", "9999-12-31", "censor 1997-12-01", ""},
		{"1997-12-01", "alive", "1900-01-01", "censor 1997-12-01", ""},
		{"1997-12-01", "alive", "0000-00-00", "censor 1997-12-01", ""},
		{"1997-12-01", "alive", "1998", "censor 1997-12-01", "no usable date"},
	} {
		for _, name := range []string{"date_of_death", "DOD", "Sterbedatum", "Date de décès", "fechaDefuncion", "death_dt"} {
			t.Run(fmt.Sprint(name, c), func(t *testing.T) {
				o := read(t, fmt.Sprintf("%sa,1931-09-02,male,1997-03-02,%s,%s,%s\n%s", strings.Replace(header, "stage", name, 1), c.last, c.status, c.death, rowB),
					Settings{Ignore: []string{name}})
				o.expect(t, diagnosisA, "a "+c.event, eventsAB[2], eventsAB[3])
				o.expectWarning(t, c.warning)
			})
		}
	}
}

func TestAColumnNamedDiedMayHoldTheDate(t *testing.T) {
	o := read(t, strings.Replace(header, "stage", "Died", 1)+"a,1931-09-02,male,1997-03-02,1997-12-01,alive,1998-01-13\n"+rowB, Settings{Ignore: []string{"died"}})
	o.expect(t, diagnosisA, "a death 1998-01-13", eventsAB[2], eventsAB[3])
	o.expectWarning(t, "the death is counted")
}

func TestOtherDatesAboutADeathAreNotItsDate(t *testing.T) {
	for _, name := range []string{"death_registration_date", "date of last death search", "mother_death_date", "death_or_censor_date", "cause_of_death", "days_to_death"} {
		if namesDeathDate(name) {
			t.Error(name)
		}
	}
}

// many has 20 living and 20 dead, with a further column.
func many(name, living, dead string) string {
	text := strings.Replace(header, "stage", name, 1)
	for i := range 20 {
		text += fmt.Sprintf("l%d,1931-09-02,male,1997-03-02,2001-05-06,alive,%s\nd%[1]d,1931-09-02,male,1997-03-02,1998-01-13,dead,%[3]s\n", i, living, dead)
	}
	return text
}

func (o outcome) deaths() int {
	return len(slices.DeleteFunc(slices.Clone(o.events), func(e string) bool { return !strings.Contains(e, " death ") }))
}

func TestADateThatAllTheLivingHaveIsNoDeath(t *testing.T) {
	content := many("dod", "2001-05-06", "1998-01-13")
	o := read(t, content, Settings{})
	o.expectWarning(t, "give it another name in input.columns")
	renamed := read(t, content, Settings{Columns: map[string]string{"exit": "dod"}})
	if renamed.expectWarning(t, ""); o.deaths() != 20 || renamed.deaths() != 20 {
		t.Errorf("got %d and %d deaths", o.deaths(), renamed.deaths())
	}
	swapped := many("dod", "2001-05-06", "")
	read(t, swapped, Settings{}).expectMessage(t, "seem swapped, so correct input.values.status")
	o = read(t, swapped, Settings{Values: map[string]map[string][]string{"status": {"dead": {"alive"}, "alive": {"dead"}}}})
	if o.expectWarning(t, ""); !slices.Contains(o.events, "l0 death 2001-05-06") {
		t.Errorf("got %q", o.events)
	}
}

func TestOtherSignsOfADeathAreReported(t *testing.T) {
	for name, cells := range map[string][2]string{
		"cause_of_death": {"0000", "C18"}, "Todesursache": {"", "C18"}, "days_to_death": {"NA", "317"}, "year of death": {"9999", "1998"},
		"died": {"no", "yes"}, "registry_status": {"Alive", "Deceased"},
	} {
		content := many(name, cells[0], cells[1])
		read(t, content, Settings{}).expectWarning(t, "")
		read(t, content+"x,1931-09-02,male,1997-03-02,2001-05-06,alive,"+cells[1], Settings{Ignore: []string{name}}).
			expectWarning(t, fmt.Sprintf("row 42: the patient is read as alive, but column %q", name))
	}
	read(t, many("cause_of_death", "7", "1"), Settings{}).expectWarning(t, "")
	read(t, many("marital_status", "married", "single"), Settings{}).expectWarning(t, "")
}

func TestARowThatReplacesADeath(t *testing.T) {
	const dead = "a,1931-09-02,male,1997-03-02,1998-01-13,dead,\n"
	o := read(t, header+dead+"a,1931-09-02,male,1997-03-02,1997-12-01,alive,\n", Settings{})
	o.expect(t, diagnosisA, "a death 1998-01-13")
	o.expectWarning(t, "row 3: the patient is not dead here")
	o = read(t, header+dead+"a,1931-09-02,male,1997-03-02,1999-12-01,alive,\n", Settings{})
	o.expect(t, diagnosisA, "a censor 1999-12-01")
	o.expectWarning(t, "row 3: the patient is alive here after the death")
}

func TestAStreamRejectsWhatAFileWouldWarnOf(t *testing.T) {
	names := strings.Split(strings.Replace(header, "stage", "date_of_death", 1), ",")
	_, err := NewMapper(Settings{}).Row(names, strings.Split("a,1931-09-02,male,1997-03-02,1997-12-01,alive,1998-01-13", ","), today)
	if err == nil || !strings.Contains(err.Error(), "is not dead") {
		t.Errorf("got %v", err)
	}
}
