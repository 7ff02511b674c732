package lifetable

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"monitord/registry"
)

// probabilities has a line for each age, formatted from it and from women's and men's probability of death, times per.
func probabilities(header, format string, per float64) string {
	return lines(header, 1, func(age int, f, m float64) string { return fmt.Sprintf(format, age, per*dying(f), per*dying(m)) })
}

// publishedLayouts all hold the rates of human in 2000, each in the manner of some statistics office.
func publishedLayouts() map[string]string {
	var across [3]string
	for age := range 100 {
		across[0] += fmt.Sprintf(";%d ans", age)
		across[1] += fmt.Sprint(";", 1e5*dying(human(registry.Female, age)))
		across[2] += fmt.Sprint(";", 1e5*dying(human(registry.Male, age)))
	}
	return map[string]string{
		"ages with no header": probabilities("Sterbetafel;;;;;;\n;weiblich;;;männlich;;\n"+
			";Sterbewahrscheinlichkeit [q(x)];;Lebenserwartung im Alter x;Sterbewahrscheinlichkeit [q(x)];;Lebenserwartung im Alter x\n"+
			";Ziffer;Ziffer;Jahre;Ziffer;Ziffer;Jahre\n1999/01;;;;;;", "%d Jahre;%v;e;40;%v;e;40", 1),
		"sexes far above": probabilities("Sterbetafel 2000\nAlter;Frauen;;Männer;\n;Risiko;insgesamt;Risiko;insgesamt\nx;q(x);T(x);q(x);T(x)", "%d;%v;7;%v;7", 1),
		"rate as a unit":  probabilities("Life tables 1999-2001\nReleased in 2002\n,Females,Males\nAge,qx,qx\n,rate,rate", "%d,%v,%v", 1),
		"per mille":       probabilities("Anno: 2000\nEtà;Sesso;Probabilità di morte (per mille)", "%[1]d;Femmine;%[2]v\n%[1]d;Maschi;%[3]v", 1000),
		"scale in a title": probabilities("Table des années 1999 - 2001\nQuotient de mortalité pour 100 000\nÂge;Sexe féminin;Sexe masculin;Les deux sexes\n"+
			"x;Q(x, x+1);Q(x, x+1);Q(x, x+1)", "%d;%v;%v;9", 1e5),
		"numbered columns": probabilities("Tabulky 2000\n;Ženy;;Muži;\nvěk;qx;lx;qx;lx\n1;2;3;4;5", "%d;%v;9;%v;9", 1),
		"year in a header": probabilities("kjønn;alder;Dødssannsynlighet (promille) 1999;Dødssannsynlighet (promille) 2000", "Kvinner;%[1]d år;%[2]v;%[2]v\nMenn;%[1]d år;%[3]v;%[3]v", 1000),
		"commutation": lines("Year,x,sex,q(x),M(x)", 1, func(age int, f, m float64) string {
			return fmt.Sprintf("2000,%[1]d,f,%[2]v,%[4]d\n2000,%[1]d,m,%[3]v,%[4]d", age, dying(f), dying(m), 17000-150*age)
		}),
		"ranges that meet": lines("2000\nAge (years),qx female,qx male", 1, func(age int, f, m float64) string {
			return fmt.Sprintf("%d–%d,%v,%v", age, age+1, dying(f), dying(m))
		}),
		"measures in rows": wide(",,2000,2000,2000\nIndicator,Age Group,Both sexes,Female,Male",
			"nqx - probability of dying,%[1]d years,0.1,0.1,0.1\nnMx - death rate,%[1]d years,0.1,%[2]v,%[3]v\nlx - left alive,%[1]d years,9,9,9"),
		"packed keys": wide("indic,sex,age,geo\\time\t1997 \t1998 \t1999 \t2000 ",
			"PROBDEATH,F,Y%[1]d,AT\t:\t:\t:\t0.1\nDEATHRATE,F,Y%[1]d,AT\t: c\t:\t:\t%[2]v p\nDEATHRATE,M,Y%[1]d,AT\t:\t:\t:\t%[3]v "),
		"packed keys, one year": wide("indic,sex,age,geo\\time\t2000", "DEATHRATE,F,Y%[1]d,AT\t%[2]v p\nDEATHRATE,M,Y%[1]d,AT\t%[3]v"),
		"values under the table's name": probabilities("kjønn;alder;år;statistikkvariabel;07902: Tabeller",
			"0 Begge kjønn;%[1]d år;2000;Dødssannsynlighet (promille);9\n2 Kvinner;%[1]d år;2000;Dødssannsynlighet (promille);%[2]v\n"+
				"1 Menn;%[1]d år;2000;Dødssannsynlighet (promille);%[3]v\n1 Menn;%[1]d år;2000;Levende;9", 1000),
		"counts beside ages in words": lines("Rates\n;n;female mx;male mx\n;;1999:2000;1999:2000", 1, func(age int, f, m float64) string {
			return fmt.Sprintf("%d år;%d;%v;%v", age, age+2, f, m)
		}),
		"blocks of sexes": wide("Life table 2000\nFemales\nage,mx", "%[1]d,%[2]v") + wide("\nMales\nage,mx", "%[1]d,%[3]v"),
		"blocks of years": wide("age,female mx,male mx\n1999", "%[1]d,0.1,0.1") + wide("2000", "%d,%v,%v"),
		"keys once a block": strings.Replace(wide("Death rates\n,,1999,2000", ",%[1]d år,0.1,%[2]v"), "\n,0 år", "\nkvinnor,0 år", 1) +
			strings.Replace(wide("", ",%[1]d år,0.1,%[3]v"), "\n,0 år", "\nmän,0 år", 1),
		"ages across": "Quotients de mortalité pour 100 000\nAnnée;Sexe" + across[0] + "\n2000;Femmes" + across[1] + "\n2000;Hommes" + across[2],
	}
}

func TestPublishersLayoutsNeedNoOptions(t *testing.T) {
	for name, text := range publishedLayouts() {
		t.Run(name, func(t *testing.T) {
			table := mustRead(t, text, Options{})
			for _, sex := range []registry.Sex{registry.Female, registry.Male} {
				for age := range 100 {
					wantRate(t, gridOf(t, table, sex), age, 2000, human(sex, age))
				}
			}
		})
	}
}

func TestAMisspeltMeasureDoesNotHideTheOthers(t *testing.T) {
	table := mustRead(t, "what,age,value\nnMx (rate),0,0.01\nnMx - rate,1,0.02\nnMx - rate,2,0.03", Options{Sex: "male", Period: "2000"})
	wantRate(t, gridOf(t, table, registry.Male), 2, 2000, 0.03)
}

func TestAgesInWords(t *testing.T) {
	for cell, want := range map[string]ageLabel{
		"1 Jahr": {1, plainAge}, "85 Jahre und älter": {85, openAge}, "100 y más años": {100, openAge}, "99 jaar of ouder": {99, openAge},
		"moins de 1 an": {0, 0}, "De 1 a 4 años": {1, 4}, "1 bis unter 5 Jahre": {1, 4}, "AGE85PLUS": {85, openAge}, "AGELT1": {0, 0},
	} {
		if got, ok := parseAge(cell); !ok || got != want {
			t.Errorf("%s: got %v, %v", cell, got, ok)
		}
	}
}

func TestRowNumbersAreNotAges(t *testing.T) {
	for _, shift := range []int{1, 0} {
		text := lines(",sex,year,mx,xyz", 1, func(age int, f, _ float64) string { return fmt.Sprintf("%d,f,2000,%v,%d", age+shift, f, age+20) })
		_, err := Read(strings.NewReader(text), "t", Options{})
		wantError(t, err, "no column of ages")
	}
}

func TestACohortTableIsRefused(t *testing.T) {
	_, err := Read(strings.NewReader(wide("Male Cohort Life Table; Year of Birth 1900\nage,mx,ex", "%d,%v,%v")), "t", Options{})
	wantError(t, err, "cohort table")
}

// Each remedy is taken from its message, and must lead to the right rates.
func TestRemediesLeadToTheRightRates(t *testing.T) {
	falling := publishedLayouts()["commutation"]
	for name, test := range map[string]struct {
		text          string
		before, after Options
		remedy        string
	}{
		"falling rates":  {falling, Options{Columns: Columns{Value: "M(x)"}, Per: 1e5}, Options{Columns: Columns{Value: "q(x)"}, Kind: kindDeath}, "fall with age"},
		"needless per":   {falling, Options{Per: 1e5}, Options{}, "remove per"},
		"scale":          {valued("rate", times(1e3)), Options{}, Options{Per: 1e3}, "say so with per"},
		"too long lives": {valued("rate", times(1/365.25)), Options{Per: 1}, Options{Kind: kindDailyRate}, "as in no country: check kind"},
		"survival":       {valued("rate", surviving), Options{}, Options{Kind: kindSurvival}, "set kind: survival_probability"},
		"kind":           {valued("value", dying), Options{}, Options{Kind: kindDeath}, "set kind to"},
		"period":         {wide("age,female mx,male mx", "%d,%v,%v"), Options{}, Options{Period: "2000"}, "set period"},
		"earlier years":  {wide("2003\nage,female mx,male mx", "%d,%v,%v"), Options{}, Options{HoldFrom: 1999}, "hold_from"},
		"swapped sexes": {long("year,age,sex,rate", "2000,%d,%s,%v", "1", "0", same),
			Options{SexCodes: SexCodes{"1", "0"}}, Options{SexCodes: SexCodes{"0", "1"}}, "Correct sex or sex_codes"},
	} {
		t.Run(name, func(t *testing.T) {
			table, err := Read(strings.NewReader(test.text), "t", test.before)
			if err == nil {
				err = table.Validate()
			}
			if err == nil {
				_, err = gridOf(t, table, registry.Male).Rate(70, 2000)
			}
			wantError(t, err, test.remedy)
			if table = mustRead(t, test.text, test.after); table.Validate() != nil {
				t.Error(table.Validate())
			}
			wantRate(t, gridOf(t, table, registry.Male), 70, 2000, human(registry.Male, 70))
		})
	}
}

func TestSurvivalFromBirthIsRefused(t *testing.T) {
	alive := 1.0
	text := lines("year,age,sex,survival", 1, func(age int, _, m float64) string {
		alive *= surviving(m)
		return fmt.Sprintf("2000,%d,male,%v", age, alive)
	})
	_, err := Read(strings.NewReader(text), "t", Options{})
	wantError(t, err, "survival from birth")
}

func TestAnOpenLastAgeNeedsARate(t *testing.T) {
	o := Options{Sex: "male", Period: "2000"}
	table := mustRead(t, "age,nqx,ex\n75-79,0.2,11\n80-84,0.3,8\n85+,1,5", o)
	wantRate(t, gridOf(t, table, registry.Male), 95, 2000, 0.2)

	table = mustRead(t, "age,nqx\n75-79,0.2\n80-84,0.3\n85+,1", o)
	if warnings := table.Warnings(); table.Validate() != nil || len(warnings) != 1 || !strings.Contains(warnings[0], "no rate for its open last age, 85") {
		t.Errorf("got %q, %v", warnings, table.Validate())
	}

	const both = "what,age,value\nnqx,80-84,0.3\nnqx,85+,1\nnMx,80-84,0.07\nnMx,85+,0.17"
	o.Where = map[string]string{"what": "nqx"}
	wantError(t, mustRead(t, both, o).Validate(), `kind: rate and where: {"what": "nMx"}`)
	o.Kind, o.Where["what"] = kindRate, "nMx"
	wantRate(t, gridOf(t, mustRead(t, both, o), registry.Male), 95, 2000, 0.17)
}

func TestAMadeUpTableIsOnlyOdd(t *testing.T) {
	for want, text := range map[string]string{
		"hardly rise with age": valued("rate", func(float64) float64 { return 0.02 }),
		"the same rates":       wide("2000\nage,female mx,male mx", "%[1]d,%[2]v,%[2]v"),
		"as in no country":     valued("rate", times(0.2)),
		"put all on one scale": lines("Death rates\nage,sex,1999,2000,2001", 1, func(age int, _, m float64) string { return fmt.Sprintf("%d,male,%v,%[2]v,%v", age, m, m/100) }),
		"the ages beside it": valued("rate", func(rate float64) float64 {
			if rate == human(registry.Male, 75) {
				return 10 * rate
			}
			return rate
		}),
	} {
		table := mustRead(t, text, Options{})
		if table.Validate() != nil || !slices.ContainsFunc(table.Warnings(), func(w string) bool { return strings.Contains(w, want) }) {
			t.Errorf("want a warning with %q, got %q, %v", want, table.Warnings(), table.Validate())
		}
	}
}

func TestLifeExpectancy(t *testing.T) {
	// Nobody dies before 80, and then at 0.125 a year: 80 + 8 years.
	notes := mustRead(t, "age,mx\n0-79,0\n80+,0.125", Options{Sex: "female", Period: "2000"}).Notes()
	if last := notes[len(notes)-1]; !strings.HasSuffix(last, "ages 0 to 80 and years 2000; life expectancy at age 0 in 2000 is 88.0 (female)") {
		t.Error(last)
	}
	// Under Gompertz's a·exp(bx) it is close to (log(b/a) − γ)/b, where γ is Euler's constant.
	s := &schedule{}
	for age := range 90 {
		s.rates = append(s.rates, 2e-5*math.Exp(0.095*(float64(age)+0.5)))
	}
	if want := (math.Log(0.095/2e-5) - 0.5772) / 0.095; math.Abs(s.lifespan()-want) > 0.05 {
		t.Errorf("got %v, want %v", s.lifespan(), want)
	}
}
