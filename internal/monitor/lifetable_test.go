package monitor

import (
	"bytes"
	"compress/gzip"
	"encoding/binary"
	"math"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/xuri/excelize/v2"

	"monitord/internal/testutil/testcohort"
	"monitord/internal/testutil/testenv"
	"monitord/lifetable"
	"monitord/registry"
)

// Each expected rate was copied from its file.
func TestPublishedFilesAreReadAsTheyAre(t *testing.T) {
	poorest := registry.Attributes{{Name: "qsdi", Value: "5"}, {Name: "prov", Value: "1"}}
	for _, test := range []struct {
		file      string
		sex       registry.Sex
		age, year int
		want      float64
	}{
		{"field/ESP.Mx_1x1.txt", registry.Female, 1, 1908, 0.082745},
		{"field/ESP.Mx_1x1.txt", registry.Male, 115, 2030, 1.153745},
		{"field/ons-uk.xlsx", registry.Male, 99, 2019, 0.453296},
		{"field/ons-uk.xlsx", registry.Female, 100, 2017, 0.418193},
		{"field/popmort.csv", registry.Male, 1, 1951, 0.00361654674634337},
		{"field/popmort.csv", registry.Female, 105, 2000, 0.479213863611221},
		{"field/spain-deprivation-male-2011-13.csv", registry.Male, 0, 2011, 0.001735593},
		{"field/spain-deprivation-male-2011-13.csv", registry.Male, 4, 2013, 0.001735593},
		{"thesis/NOR.fltper_1x1.txt", registry.Female, 110, 2020, 0.77227},
	} {
		file, _, err := ProposeLifeTable(testenv.Reference(t, test.file))
		if err != nil {
			t.Fatal(err)
		}
		table, err := (&Monitor{LifeTable: []LifeTableFile{file}}).LoadLifeTable()
		if err != nil {
			t.Fatal(err)
		}
		rate, err := testenv.Must(table.For(&registry.Case{Sex: test.sex, Attributes: poorest})).Rate(test.age, test.year)
		if err != nil || math.Abs(rate-test.want) > 1e-12 || len(table.Warnings()) > 0 {
			t.Errorf("%+v: got %v, %v, %q", test, rate, err, table.Warnings())
		}
	}
}

func workbook(t *testing.T, text string) string {
	t.Helper()
	book := excelize.NewFile()
	for i, line := range strings.Split(text, "\n") {
		cells := strings.Split(line, ",")
		if err := book.SetSheetRow("Sheet1", testenv.Must(excelize.CoordinatesToCellName(2, i+3)), &cells); err != nil {
			t.Fatal(err)
		}
	}
	return testenv.Must(book.WriteToBuffer()).String()
}

func TestResavingChangesNothing(t *testing.T) {
	plain := strings.Join(strings.Split(testcohort.LifeTableCSV(), "\n")[:1+3*104], "\n") + "\n"
	var zipped bytes.Buffer
	zipper := gzip.NewWriter(&zipped)
	testenv.Must(zipper.Write([]byte(plain)))
	testenv.Must(0, zipper.Close())
	want := testenv.Must(lifetable.Read(strings.NewReader(plain), "plain", lifetable.Options{})).Digest()
	for name, content := range map[string]string{
		"mark.csv":      "\uFEFF" + strings.ReplaceAll(plain, "\n", "\r\n"),
		"mac.csv":       strings.ReplaceAll(plain, "\n", "\r"),
		"tabs.tsv":      strings.ReplaceAll(plain, ",", "\t"),
		"semicolon.csv": strings.NewReplacer(",", ";", ".", ",").Replace(plain),
		"utf16.csv":     string(testenv.Must(binary.Append(nil, binary.LittleEndian, utf16.Encode([]rune("\uFEFF"+plain))))),
		"latin1.csv":    "D\xf8delighet, 1990 og senere\n\n" + plain,
		"headers.csv":   strings.Replace(plain, "year,age,sex,rate", " YEAR , Age ,Sex,Rate ", 1),
		"blanks.csv":    strings.ReplaceAll(plain, "\n", "\n,,,\n") + "Total,,,31.2\n",
		"zipped.csv.gz": zipped.String(),
		"book.xlsx":     workbook(t, plain),
	} {
		table, err := ReadLifeTable(testenv.WriteFile(t, t.TempDir(), name, content), lifetable.Options{})
		if err != nil || table.Digest() != want {
			t.Errorf("%s is read differently: %v", name, err)
		}
	}
}

func TestWarningsCountTheCasesPastTheTable(t *testing.T) {
	table := testenv.Must(lifetable.Read(strings.NewReader(testcohort.LifeTableCSV()), "t", lifetable.Options{}))
	followed := func(born, exit int) registry.Case {
		return registry.Case{Sex: registry.Male, Birth: registry.NewDate(born, 1, 1), Exit: registry.NewDate(exit, 12, 30)}
	}
	if got := LifeTableWarnings(table, []registry.Case{followed(1922, 2025)}); len(got) > 0 {
		t.Errorf("within the table: %q", got)
	}
	got := strings.Join(LifeTableWarnings(table, []registry.Case{followed(1900, 2004), followed(1950, 2026), followed(1960, 2026)}), "\n")
	if !strings.Contains(got, "age 103: its last rates are used for the 1 case ") || !strings.Contains(got, "2025: its last rates are used for the 2 cases") {
		t.Errorf("got %q", got)
	}
}
