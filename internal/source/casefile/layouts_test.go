package casefile

import (
	"strings"
	"testing"

	"monitord/internal/source/table"
)

func TestStandardsNeedOnlyTheirPreset(t *testing.T) {
	const diagnosis = "a1 diagnosis 1997-03-02 1931-09-02 male []"
	read(t, "pat,date_of_birth,sex,tum,date_of_incidence,vit_sta,end_of_followup\na,1931-09-02,1,1,1997-03-02,3,1998-01-13\n",
		Settings{Preset: "nordcan"}).expect(t, diagnosis, "a censor 1998-01-13")
	read(t, "person_id,gender_concept_id,year_of_birth,month_of_birth,day_of_birth,condition_occurrence_id,condition_start_date,observation_period_end_date,death_date\n"+
		"a,8507,1931,9,2,1,1997-03-02,1997-12-31,1998-01-13\nb,8532,1950,,,2,1999-11-30,2001-05-06,\n", Settings{Preset: "omop"}).
		expect(t, diagnosis, "a death 1998-01-13", "b2 diagnosis 1999-11-30 1950-07-01 female []", "b censor 2001-05-06")
	// 317 days from 15 March are 26 January. 330 would end in February, so that diagnosis lies on 1 to 7 March.
	read(t, "PAT;MoB;YoB;Sex;TUM;MoI;YoI;Vit_stat;MoF;YoF;Surv_time\na;9;1931;1;1;3;1997;2;1;1998;317\nb;99;1931;2;1;3;1997;1;1;1998;330\nc;9;1931;1;1;3;1997;2;1;1998;99999\n",
		Settings{Preset: "encr", Ignore: []string{"MoI", "MoF"}}).expect(t,
		"a1 diagnosis 1997-03-15 1931-09-15 male [{surv_time 317}]", "a death 1998-01-26",
		"b1 diagnosis 1997-03-04 1931-07-01 female [{surv_time 330}]", "b censor 1998-01-28",
		"c1 diagnosis 1997-03-15 1931-09-15 male [{surv_time 99999}]", "c death 1998-01-15")
	read(t, `<NaaccrData><Patient><Item naaccrId="patientIdNumber">a</Item><Item naaccrId="sex">1</Item><Item naaccrId="dateOfBirth">19310902</Item>
		<Item naaccrId="dateOfLastContact">19980113</Item><Item naaccrId="vitalStatus">0</Item>
		<Tumor><Item naaccrId="tumorRecordNumber">1</Item><Item naaccrId="dateOfDiagnosis">19970302</Item></Tumor></Patient></NaaccrData>`, Settings{}).
		expect(t, diagnosis, "a death 1998-01-13")
}

// Each file is refused or warned of at first. Its message offers the columns that then give the right events.
func TestRemediesLeadToTheRightEvents(t *testing.T) {
	const start = "patient_id,birth_date,sex,"
	want := []string{diagnosisA, "a death 1998-01-13"}
	for _, c := range []struct {
		content, remedy string
		columns         map[string]string
		want            []string
	}{
		{start + "diagnosis_date,last_date,status,end\na,1931-09-02,m,1997-03-02,,dead,1998-01-13", "{death_date: <its name>}", map[string]string{"death_date": "end"}, want},
		{start + "diagnosis_date,last_date,status,dod\na,1931-09-02,m,1997-03-02,1997-12-01,dead,1998-01-13", "give it as death_date", map[string]string{"death_date": "dod"}, want},
		{"," + "birth_date,sex,diagnosis_date,last_date,status\na,1931-09-02,m,1997-03-02,1998-01-13,dead", "patient_id: column 1", map[string]string{"patient_id": "column 1"}, want},
		{start + "diagnosis_date,p,q,last_date,status\na,1931-09-02,m,1997,Mar,2.0,1998-01-13,dead", "{diagnosis_date: <year> + <month>}",
			map[string]string{"diagnosis_date": "diagnosis_date + p + q"}, []string{"a diagnosis 1997-03-02 1931-09-02 male [{p Mar} {q 2}]", want[1]}},
		{start + "diagnosis_date,t,status\na,1931-09-02,m,1997-03-02,317,dead", "survival_days", map[string]string{"survival_days": "t"},
			[]string{"a diagnosis 1997-03-02 1931-09-02 male [{survival_days 317}]", want[1]}},
		{"patient_id,age,sex,diagnosis_date,last_date,status\na,23923,m,1997-03-02,1998-01-13,dead", "{age_days: age}", map[string]string{"age_days": "age"},
			[]string{"a diagnosis 1997-03-02 1931-09-02 male [{age_days 23923}]", want[1]}},
		{start + "diagnosis_date,last_date,status\na,1931-09-02,m,1997-03-02,1998-01-13,dead\na,1931-09-02,m,1997-06-01,1998-01-13,dead",
			"that of the diagnosis_date will do", map[string]string{"case_id": "diagnosis_date"},
			[]string{"a1997-03-02 diagnosis 1997-03-02 1931-09-02 male []", "a1997-06-01 diagnosis 1997-06-01 1931-09-02 male []", want[1]}},
	} {
		t.Run(c.remedy, func(t *testing.T) {
			read(t, c.content, Settings{}).expectMessage(t, c.remedy)
			s := Settings{Columns: c.columns}
			s.Check(func(key, message string) { t.Errorf("%s: %s", key, message) })
			o := read(t, c.content, s)
			o.expect(t, c.want...)
			o.expectWarning(t, "")
		})
	}
}

func TestAYearTakesTheMonthAndDayBesideIt(t *testing.T) {
	read(t, "patient_id,birth_date,sex,dx_day,dx_month,dx_year,last_date,status\na,1931-09-02,m,2,3,1997,1998-01-13,dead",
		Settings{Columns: map[string]string{"diagnosis_date": "dx_year"}, Ignore: []string{"dx_day", "dx_month"}}).expect(t, diagnosisA, "a death 1998-01-13")
}

func TestSurvivalTimes(t *testing.T) {
	// 10.5 months are 320 days, and 10.25 are 312.
	for cells, want := range map[string]string{"0010,": "a death 1998-01-16", "10.25,": "a death 1998-01-08", "10,1998": "a death 1998-01-16", "10,1998-01-13": "a death 1998-01-13"} {
		read(t, "patient_id,birth_date,sex,diagnosis_date,status,Survival months,last_date\na,1931-09-02,m,1997-03-02,dead,"+cells, Settings{}).expectEnd(t, want)
	}
	const content = "patient_id,birth_date,sex,diagnosis_date,status,t,last_date\na,1931-09-02,m,1997-03,dead,10,1998-01"
	read(t, content, Settings{Columns: map[string]string{"survival_days": "t"}}).expectMessage(t, "survival_days does not lead from")
}

func (o outcome) expectEnd(t *testing.T, want string) {
	t.Helper()
	if len(o.events) != 2 || o.events[1] != want {
		t.Errorf("got %q, want %s; %s", o.events, want, o.messages())
	}
}

func TestAgesWithAUnit(t *testing.T) {
	// 70.5 years are 25750 days, 88.5 are 32325, and half a year is 183.
	for age, born := range map[string]string{
		"70 years": "1929-07-02", "70y": "1929-07-02", "70 Jahre": "1929-07-02", "85+ years": "1911-07-02", "<1 year": "1999-07-02", "6 months": "1999-07-02",
		"25750 days": "1929-07-02", "70-74 years": "", "70 kg": "", "50+": "", "<15": "",
	} {
		o := read(t, "patient_id,age,sex,diagnosis_date,last_date,status\na,"+age+",f,2000-01-01,2004-01-01,alive\n", Settings{})
		if got := strings.Join(o.events, ""); born == "" && len(o.rejected) != 1 || born != "" && !strings.Contains(got, born) {
			t.Errorf("%s: got %q, %s", age, got, o.messages())
		}
	}
}

// Whatever a file holds, guessing at it does not panic, and what is read under the guess is valid.
func FuzzPropose(f *testing.F) {
	f.Add(many("dod", "", "1998-01-13"))
	f.Add("id;Alter;dx_year;dx_month;surv_days;Verstorben;Geschlecht\n1;70 Jahre;1997;3;317;J;W\n1;85+;1999;99;0;N;W")
	f.Fuzz(func(t *testing.T, content string) {
		file, err := table.Open("-", table.Options{Stdin: strings.NewReader(content)})
		if err != nil {
			return
		}
		if p, err := Propose(t.Context(), file, Settings{}, today); err == nil {
			if o := read(t, content, p.Provisional(Settings{})); o.err != nil && !strings.HasPrefix(o.err.Error(), "stdin") {
				t.Errorf("invalid event: %v", o.err)
			}
		}
	})
}
