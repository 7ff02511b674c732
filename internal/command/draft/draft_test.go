package draft

import (
	"fmt"
	"io"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"monitord/internal/command/check"
	"monitord/internal/command/cohort"
	"monitord/internal/config"
	"monitord/internal/testutil/testenv"
	"monitord/registry"
)

// drafted returns a draft for a file, and its loaded form.
func drafted(t *testing.T, file, lifeTable string) (string, *config.Config) {
	t.Helper()
	var out strings.Builder
	dir := filepath.Dir(file)
	if _, err := Write(t.Context(), Request{File: file, LifeTables: []string{lifeTable}, Dir: dir, Today: registry.NewDate(2020, 1, 1)}, &out); err != nil {
		t.Fatal(err)
	}
	cfg, err := config.Parse(filepath.Join(dir, "monitord.yaml"), []byte(out.String()))
	if err != nil {
		t.Fatalf("%v in\n%s", err, out.String())
	}
	return out.String(), cfg
}

func extract(t *testing.T, header string, row func(i int) string) (file, lifeTable string) {
	dir := t.TempDir()
	for i := range 40 {
		header += "\n" + row(i)
	}
	return testenv.WriteFile(t, dir, "cases.csv", header), testenv.WriteFile(t, dir, "table.csv", "year,age,sex,rate\n2000,0,male,0.01\n")
}

func TestColumnsInAnyLanguageAreGuessedFromTheirContent(t *testing.T) {
	file, lifeTable := extract(t, "Nr;Slut;Född;Kön;Diagnosdag;Läge;Namn;Treating hospital;Stage", func(i int) string {
		return fmt.Sprintf("%d;25.01.2012;25.01.1930;%s;25.01.%d;%s;name %d;h%d;%d",
			i, []string{"M", "F"}[i%2], 2000+i/4, []string{"Dead", "Alive"}[i%2], i, i%3, i%4)
	})
	text, cfg := drafted(t, file, lifeTable)
	m := cfg.Monitors[0]
	want := map[string]string{"patient_id": "Nr", "last_date": "Slut", "birth_date": "Född", "sex": "Kön", "diagnosis_date": "Diagnosdag", "status": "Läge"}
	if !maps.Equal(cfg.Input.Columns, want) || !slices.Equal(cfg.Input.Ignore, []string{"Namn"}) || m.Unit != "treating_hospital" ||
		m.Start.String() != "2005-01-01" || !slices.Equal(m.Baseline.Covariates, []string{"age", "sex", "stage"}) || !strings.Contains(text, "- file: table.csv") {
		t.Errorf("the draft is\n%s", text)
	}
	if _, err := cohort.Load(t.Context(), cfg, file, 0, nil, io.Discard); err != nil {
		t.Error(err)
	}
}

func TestAnEventFileNeedsNoInputSection(t *testing.T) {
	file, lifeTable := extract(t, "", func(i int) string {
		return fmt.Sprintf(`{"type":"diagnosis","patient_id":"%d","date":"%d-01-01","birth_date":"1930-01-01","sex":"male","attributes":{"hospital":"h%d"}}`, i, 2000+i/10, i%2)
	})
	if text, cfg := drafted(t, file, lifeTable); strings.Contains(text, "input:") || cfg.Monitors[0].Unit != "hospital" || cfg.Monitors[0].FollowUp != 2 {
		t.Errorf("the draft is\n%s", text)
	}
}

func TestTheDraftForColonPassesTheCheck(t *testing.T) {
	file := testenv.Reference(t, "field", "colon.csv")
	text, cfg := drafted(t, file, testenv.Reference(t, "field", "popmort.csv"))
	if !strings.Contains(text, "DECIDE: 10918 of 10918 deaths are on day 22") {
		t.Errorf("the draft does not ask about the days:\n%s", text)
	}
	var out strings.Builder
	// biostat3 has 15,564 patients, of whom 8,369 died of the cancer and 2,549 of other causes.
	if err := check.Run(t.Context(), cfg, check.Options{File: file, Strict: true}, &out); err != nil || !strings.Contains(out.String(), "15564 cases, 10918 deaths") {
		t.Errorf("got %v and\n%s", err, out.String())
	}
}

func TestALifeTableThatDoesNotExplainItselfIsAskedAbout(t *testing.T) {
	text, cfg := drafted(t, testenv.Reference(t, "colrec", "cases.csv"), testenv.Reference(t, "field", "spain-deprivation-male-2011-13.csv"))
	if file := cfg.Monitors[0].LifeTable[0]; file.Sex != "male" || !strings.Contains(text, "DECIDE: the life table is divided by qsdi") {
		t.Errorf("the draft is\n%s", text)
	}
}
