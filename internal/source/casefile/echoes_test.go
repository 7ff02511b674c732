package casefile

import (
	"fmt"
	"strings"
	"testing"
)

const lagging = "x,1931-09-02,male,1997-03-02,2001-05-06,alive,"

func TestAColumnThatRepeatsTheStatusIsHeardUnderAnyName(t *testing.T) {
	for name, cells := range map[string][2]string{
		"xyz": {"", "1998-01-13"}, "linked_death_date": {"9999-12-31", "1998-01-13"}, "outcome": {"alive", "dead"}, "Melderegister": {"lebt", "verstorben"},
		"OS_STATUS": {"0:LIVING", "1:DECEASED"}, "death_flag": {"1", "2"}, "death_status": {"0", "1"},
	} {
		content := many(name, cells[0], cells[1])
		read(t, content, Settings{}).expectWarning(t, "")
		o := read(t, content+lagging+cells[1], Settings{Ignore: []string{name}})
		if o.expectWarning(t, "row 42: the patient is read as alive"); len(o.warnings) != 1 {
			t.Errorf("%s: got %q", name, o.warnings)
		}
		read(t, content+lagging+cells[1], Settings{Columns: map[string]string{"other": name}}).expectWarning(t, "")
	}
	read(t, many("stage", "1", "4")+lagging+"4", Settings{}).expectWarning(t, "")
	if o := read(t, many("xyz", "", "1998-01-13")+lagging+"1998-01-13", Settings{Columns: map[string]string{"death_date": "xyz"}}); o.deaths() != 21 {
		t.Errorf("got %d deaths", o.deaths())
	}
}

func TestADeathAfterTheLastDateIsReported(t *testing.T) {
	// The dead were last seen on 1998-01-13, 317 days after the diagnosis.
	for name, cells := range map[string][2]string{
		"days_to_death": {"317", "700"}, "death_year": {"1998", "1999"}, "confirmed_death_date": {"1998-01-13", "1999-02-03"},
	} {
		read(t, many(name, "", cells[0]), Settings{}).expectWarning(t, "")
		read(t, many(name, "", cells[1]), Settings{}).expectWarning(t, "puts the death after last_date")
	}
}

func TestAColumnOnlyNamedLikeADeathChangesNothing(t *testing.T) {
	for _, name := range []string{"dod", "mortality_review_date", "husband_death_date", "cause_of_admission"} {
		content := many(name, "", "")
		for i := range 10 { // a third of the living, and of the dead, have a day of discharge
			content += fmt.Sprintf("m%d,1931-09-02,male,1997-03-02,2001-05-06,alive,1997-03-09\ne%[1]d,1931-09-02,male,1997-03-02,1998-01-13,dead,1997-03-09\n", i)
		}
		o := read(t, content, Settings{})
		if o.deaths() != 30 || strings.Contains(fmt.Sprint(o.events), "death 1997") || len(o.warnings) > 0 != (name == "dod") {
			t.Errorf("%s: got %d deaths and %q", name, o.deaths(), o.warnings)
		}
	}
	o := read(t, many("date_of_death", "", "13892"), Settings{}) // days since 1960
	if o.expectWarning(t, "is before the diagnosis"); !strings.Contains(fmt.Sprint(o.events), "d0 death 1998-01-13") {
		t.Errorf("got %q", o.events)
	}
}

func TestAnAgeThatContradictsTheDatesIsReported(t *testing.T) {
	read(t, many("age", "65", "66"), Settings{}).expectWarning(t, "")
	read(t, many("age", "65", "75"), Settings{}).expectWarning(t, "over two years from the age that the dates give")
	read(t, many("age", "65", "75"), Settings{Ignore: []string{"age"}}).expectWarning(t, "")
}

func TestRowsThatMayBeTwoTumoursOrTwoPeople(t *testing.T) {
	const top = "patient_id,birth_date,sex,diagnosis_date,last_date,status,site,n\na,1931-09-02,male,1997-03-02,1998-01-13,dead,C18,1\n"
	numbered := Settings{Columns: map[string]string{"case_id": "n"}}
	const sameDay = top + "a,1931-09-02,male,1997-03-02,1998-01-13,dead,C61,2"
	read(t, sameDay, Settings{}).expectWarning(t, "has another site")
	read(t, sameDay, numbered).expectWarning(t, "")
	read(t, top+"a,1931-09-02,male,1997-05-02,1998-01-13,dead,C18,1", numbered).expectWarning(t, "the same case_id and another diagnosis_date")
	read(t, top+"a,1951-09-02,male,1997-05-02,1998-01-13,dead,C18,2", numbered).expectWarning(t, "two people")
}
