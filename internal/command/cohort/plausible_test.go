package cohort

import (
	"fmt"
	"strings"
	"testing"

	"monitord/internal/config"
	"monitord/internal/testutil/testenv"
)

// loadAged loads 30 cases of one age and sex 1, beside a life table in which 1 is female. It returns all that was said.
func loadAged(t *testing.T, age, input, monitor string) (string, error) {
	dir, cases := t.TempDir(), "patient_id,age,sex,diagnosis_date,last_date,status\n"
	for i := range 30 {
		cases += fmt.Sprintf("%d,%s,1,2001-01-01,2002-01-%02d,%s\n", i, age, 1+i, []string{"alive", "dead"}[i%2])
	}
	testenv.WriteFile(t, dir, "table.csv", "year,age,sex,rate\n2000,0,0,0.02\n2000,0,1,0.01\n")
	cfg := testenv.Must(config.Load(testenv.WriteFile(t, dir, "c.yaml", fmt.Sprintf("input: {values: {sex: {%s: [1]}}}\n"+
		"monitors: [{name: m, life_table: {file: table.csv, sex_codes: {male: 0, female: 1}}, follow_up: 1, start: 2001-01-01, %s}]", input, monitor))))
	var said strings.Builder
	_, err := Load(t.Context(), cfg, testenv.WriteFile(t, dir, "cases.csv", cases), 0, nil, &said)
	return fmt.Sprint(&said, err), err
}

func TestAgesAndCodesMustBePlausible(t *testing.T) {
	for _, c := range []struct {
		age, sex, monitor, want string
		fails                   bool
	}{
		{"70", "female", "", "", false},
		{"70", "male", "", "warning: sex 1 is male in the cases, but female in the life table", false},
		{"14", "female", "", "warning: the median age at diagnosis is 14", false},
		{"14", "female", "select: {age: {max: 19}}", "", false},
		{"93", "female", "", "warning: the median age at diagnosis is 93", false},
		{"93", "female", "select: {age: {min: 80}}", "", false},
		{"115", "female", "", "100 or older at diagnosis, which cannot be true", true},
		{"0.01", "female", "", "under a month old", true},
	} {
		said, err := loadAged(t, c.age, c.sex, c.monitor)
		if (err != nil) != c.fails || !strings.Contains(said, c.want) || c.want == "" && strings.Contains(said, "warning") {
			t.Errorf("%+v: got %s", c, said)
		}
	}
}

func TestPlaceholdersAndSwappedSexesAreDoubted(t *testing.T) {
	for want, cells := range map[string]string{
		"": "70,,male,C61", "0 stands for an unknown age": "0,,male,C18", "share a birth date": ",1950-01-01,male,C18", "organ of the other sex": "70,,female,C61.9",
	} {
		dir, cases := t.TempDir(), "patient_id,diagnosis_date,last_date,status,age,birth_date,sex,site\n"
		for i := range 120 {
			cases += fmt.Sprintf("%d,2001-01-%02d,2002-01-%02[2]d,%s,%s\n", i, 1+i%27, []string{"alive", "dead"}[i%2], []string{cells, "65,,female,C56", "75,,male,C18"}[i%3])
		}
		testenv.WriteFile(t, dir, "table.csv", "year,age,sex,rate\n2000,0,male,0.02\n2000,0,female,0.01\n")
		cfg := testenv.Must(config.Load(testenv.WriteFile(t, dir, "c.yaml", "monitors: [{name: m, life_table: table.csv, follow_up: 1, start: 2001-01-01}]")))
		var said strings.Builder
		testenv.Must(Load(t.Context(), cfg, testenv.WriteFile(t, dir, "cases.csv", cases), 0, nil, &said))
		if !strings.Contains(said.String(), want) || want == "" && strings.Contains(said.String(), "warning") {
			t.Errorf("want %q, got %s", want, &said)
		}
	}
}
