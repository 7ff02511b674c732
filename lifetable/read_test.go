package lifetable

import (
	"errors"
	"fmt"
	"math"
	"strings"
	"testing"

	"monitord/registry"
)

// human is a plausible rate, higher for men.
func human(sex registry.Sex, age int) float64 {
	return math.Round(1e6*(3e-4+float64(sex)*1e-5*math.Exp(0.1*float64(age)))) / 1e6
}

// lines joins a header and a line for each age from 0 to 99, in steps.
func lines(header string, step int, line func(age int, women, men float64) string) string {
	text := header + "\n"
	for age := 0; age < 100; age += step {
		text += line(age, human(registry.Female, age), human(registry.Male, age)) + "\n"
	}
	return text
}

// long has a line for each sex, formatted from the age, the sex's code and a function of its rate.
func long(header, format, women, men string, value func(float64) float64) string {
	return lines(header, 1, func(age int, f, m float64) string {
		return fmt.Sprintf(format+"\n"+format, age, women, value(f), age, men, value(m))
	})
}

func same(rate float64) float64      { return rate }
func surviving(rate float64) float64 { return math.Exp(-rate) }
func dying(rate float64) float64     { return 1 - math.Exp(-rate) }
func times(k float64) func(float64) float64 {
	return func(rate float64) float64 { return k * rate }
}

func valued(column string, value func(float64) float64) string {
	return long("year,age,sex,"+column, "2000,%d,%s,%v", "female", "male", value)
}

func wide(header, format string) string {
	return lines(header, 1, func(age int, f, m float64) string { return fmt.Sprintf(format, age, f, m) })
}

func wantRate(t *testing.T, g *Grid, age, year int, want float64) {
	t.Helper()
	if got, err := g.Rate(age, year); err != nil || math.Abs(got-want) > 1e-10 {
		t.Errorf("age %d, year %d: %v, %v; want %v", age, year, got, err, want)
	}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

func TestEveryLayoutGivesTheSameRates(t *testing.T) {
	plain := valued("rate", same)
	for name, test := range map[string]struct {
		text string
		o    Options
	}{
		"plain":               {text: plain},
		"mark and CR":         {text: "\uFEFF" + strings.ReplaceAll(plain, "\n", "\r")},
		"decimal commas":      {text: strings.NewReplacer(",", ";", ".", ",").Replace(plain)},
		"title, note, total":  {text: "Deaths, by age\n\n" + plain + "\nTotal,,,12.5\nSource: the office\n"},
		"repeated rows":       {text: plain + plain},
		"row numbers, quotes": {text: long(`""," Age ","SEX","Rate","Year"`, `"7",%d,"%s",%v,2000.0`, "F", "M", same)},
		"qx":                  {text: valued("q(x)", dying)},
		"px":                  {text: valued("px", surviving)},
		"Stata":               {text: long("_age,sex,prob,_year", "%d,%s,%v,2000", "2", "1", surviving)},
		"coded":               {long("age,sex,rate,year", "%d,%s,%v,2000", "1", "0", same), Options{SexCodes: SexCodes{Male: "0", Female: "1"}}},
		"per 100,000":         {valued("rate", times(1e5)), Options{Per: 1e5}},
		"per day":             {valued("rate", times(1/365.25)), Options{Kind: kindDailyRate}},
		"own names":           {long("alder,kjønn,v,år", "%d,%s,%v,2000", "f", "m", dying), Options{Columns: Columns{"År", "alder", "kjønn", "v"}, Kind: kindDeath}},
		"HMD":                 {text: wide("Utopia, Death rates (period 1x1)\tLast modified: 2020\n\n Year  Age  Female  Male  Total", " 2000  %d  %v  %v  0.5")},
		"sex in the header":   {wide("age,mx_female,Male mx", "%d,%v,%v"), Options{Period: "2000"}},
		"two header rows":     {text: wide("For the years 1999-2001\nAge,Females,,Males,\nx,lx,mx,lx,mx", "%d,9,%v,9,%v")},
		"sexes under a name":  {wide("Age,lx,,mx,\n,Female,Male,Female,Male", "%d,9,9,%v,%v"), Options{Period: "2000"}},
		"units and a sum":     {text: strings.Replace(plain, "\n", "\n-,years,-,per year\n", 1) + "Total,9900,,12.5"},
		"two age columns":     {text: wide("1999 to 2001\nFemales,,,Males,\nage,mx,,age,mx", "%[1]d,%[2]v,,%[1]d,%[3]v")},
		"years across":        {long("age,sex,1999,2000", "%d,%s,0.05,%v", "women", "men", same), Options{Kind: kindRate}},
		"filtered":            {long("land,year,age,sex,rate", "a,2000,%d,%s,%v", "f", "m", same) + "b,2000,5,f,0.1", Options{Where: map[string]string{"land": "A"}}},
		"ages in days": {lines("year,age,rate_f,rate_m", 1, func(age int, f, m float64) string {
			return fmt.Sprintf("2000,%v,%v,%v", float64(age)*365.241, f, m)
		}), Options{Ages: agesDays}},
	} {
		t.Run(name, func(t *testing.T) {
			table := mustRead(t, test.text, test.o)
			for _, sex := range []registry.Sex{registry.Female, registry.Male} {
				for age := range 105 {
					wantRate(t, gridOf(t, table, sex), age, 2000, human(sex, min(age, 99)))
				}
			}
			if len(table.Warnings())+len(table.Dimensions()) > 0 {
				t.Errorf("warnings %q, dimensions %q", table.Warnings(), table.Dimensions())
			}
		})
	}
}

func TestWhatLooksWrongIsRefused(t *testing.T) {
	plain := valued("rate", same)
	for want, test := range map[string]struct {
		text string
		o    Options
	}{
		"per 1,000 or 100,000":         {text: valued("rate", times(1e5))},
		"is impossible":                {text: valued("rate", times(100))},
		"is not a probability":         {text: valued("qx", times(1000))},
		"correct or remove per":        {plain, Options{Per: 1000}},
		"looks like survival":          {text: valued("rate", surviving)},
		"set kind: survival":           {text: valued("qx", surviving)},
		"it is not survival":           {text: valued("px", dying)},
		"rate per day":                 {text: valued("rate", times(1/365.25))},
		`what column "prob" holds`:     {text: valued("prob", dying)},
		"no column of rates":           {text: valued("lx", same)},
		`row 2, column "sex": "2"`:     {text: long("year,age,sex,rate", "2000,%d,%s,%v", "2", "1", same)},
		"do not bear out":              {text: long("_year,_age,sex,rate", "2000,%d,%s,%v", "1", "2", same)},
		"ages: days":                   {text: plain + "2000,365,male,0.1"},
		"rows 143 and 202":             {text: plain + "2000,70,male,0.1"},
		`row 202, column "rate": "x"`:  {text: plain + "2001,70,male,x"},
		`"-0.1" is not a rate`:         {text: plain + "2001,70,male,-0.1"},
		`row 202, column "age"`:        {text: plain + "2001,05-Sep,male,0.1"},
		`row 202, column "year"`:       {text: plain + "01,70,male,0.1"},
		"separators of thousands":      {text: plain + `2001,70,male,"1,234"`},
		"set annual: true":             {text: lines("year,sex,age,qx", 5, func(age int, f, _ float64) string { return fmt.Sprintf("2000,f,%d,%v", age, dying(f)) })},
		"which sex":                    {text: "year,age,rate\n2000,0,0.1"},
		"which years":                  {text: "sex,age,rate\nmale,0,0.1"},
		"the title says female":        {"Females\nyear,age,rate\n2000,0,0.1", Options{Sex: "male"}},
		"gives its own years":          {plain, Options{Period: "2000"}},
		"set sex: both":                {text: "year,age,sex,rate\n2000,0,total,0.1"},
		"cohort table":                 {text: wide("Utopia, Death rates (cohort 1x1)\nYear Age Female Male", "2000 %d %v %v")},
		`what column "Female" holds`:   {text: wide("Utopia, Deaths (period 1x1)\nYear Age Female Male", "2000 %d %v %v")},
		"no column of ages":            {text: "year,sex,rate\n2000,male,0.1"},
		"has no values":                {text: "year,age,sex,rate\n2000,0,male,."},
		`match names the column "dep"`: {plain, Options{Match: map[string]string{"dep": "dep"}}},
		"write one of":                 {plain, Options{Kind: "qx"}},
	} {
		_, err := Read(strings.NewReader(test.text), "t.csv", test.o)
		wantError(t, err, want)
		wantError(t, err, "t.csv")
	}
}

func TestSwappedSexesAreWarnedOf(t *testing.T) {
	table := mustRead(t, long("year,age,sex,rate", "2000,%d,%s,%v", "male", "female", same), Options{})
	if warnings := table.Warnings(); len(warnings) != 1 || !strings.Contains(warnings[0], "swapped") {
		t.Errorf("warnings: %q", warnings)
	}
}

func TestAbridgedAges(t *testing.T) {
	rates := []float64{0.001, 0.002, 0.003, 0.004, 0.005}
	for labels, starts := range map[string][]int{
		"0,1,5,10,15":                    {0, 1, 5, 10, 15},
		"<1,1-4,5 to 9,10–14,15+":        {0, 1, 5, 10, 15},
		"Y_LT1,Y1-4,Y5-9,Y10-14,Y_GE15":  {0, 1, 5, 10, 15},
		"0.5,3,7.5,12.5,17.5":            {0, 1, 5, 10, 15},
		"2,7,12,17,20":                   {0, 5, 10, 15, 20},
		"0,10,20,30,40 years and over":   {0, 10, 20, 30, 40},
		"under 15,15-44,45-54,55-64,≥65": {0, 15, 45, 55, 65},
	} {
		text := "age;rate\n"
		for i, label := range strings.Split(labels, ",") {
			text += fmt.Sprintf("%s;%v\n", label, rates[i])
		}
		g := gridOf(t, mustRead(t, text, Options{Sex: "both", Period: "2000"}), registry.Male)
		for age, band := 0, 0; age < 80; age++ {
			if band < len(starts)-1 && age == starts[band+1] {
				band++
			}
			wantRate(t, g, age, 2000, rates[band])
		}
	}
	g := gridOf(t, mustRead(t, "age,nqx\n70-74,0.2\n75-79,0.3\n80+,1", Options{Sex: "male", Period: "2000"}), registry.Male)
	wantRate(t, g, 72, 2000, -math.Log(0.8)/5)
	wantRate(t, g, 90, 2000, -math.Log(0.7)/5)
	g = gridOf(t, mustRead(t, "age,qx\n70-74,0.2", Options{Sex: "male", Period: "2000", Annual: true}), registry.Male)
	wantRate(t, g, 72, 2000, -math.Log(0.8))
}

func TestEachYearTakesThePeriodCentredNearest(t *testing.T) {
	text := "period,age,rate\n2000-2002,0,0.1\n2001-03,0,0.2\n2002/2004,0,0.3\n2008,0,0.4"
	g := gridOf(t, mustRead(t, text, Options{Sex: "male"}), registry.Male)
	for year, want := range map[int]float64{2000: 0.1, 2001: 0.1, 2002: 0.2, 2003: 0.3, 2004: 0.3, 2008: 0.4, 2030: 0.4} {
		wantRate(t, g, 0, year, want)
	}
	_, err := g.Rate(0, 2006)
	wantError(t, err, "male, age 0, year 2006")
	_, err = g.Rate(0, 1999)
	wantError(t, err, "it begins in 2000")
	wantRate(t, gridOf(t, mustRead(t, text, Options{Sex: "male", FillYears: true}), registry.Male), 0, 2006, 0.3)
}

func TestAHoleIsNamedUnlessAmongTheOldest(t *testing.T) {
	text := strings.Replace(valued("rate", same), "2000,70,male", "2001,70,male", 1) + "2000,100,male,.\n2000,101,male,0.9"
	g := gridOf(t, mustRead(t, text, Options{}), registry.Male)
	wantRate(t, g, 100, 2000, human(registry.Male, 99))
	birth := registry.NewDate(1930, 6, 1)
	err := g.Spans(birth, registry.NewDate(2000, 1, 1), registry.NewDate(2000, 12, 1), func(_, _ registry.Date, _ float64) {})
	wantError(t, err, "t.csv has no rate for male, age 70, year 2000")
}

func TestDimensionsAreMatchedToAttributes(t *testing.T) {
	text := lines("age,Region,upper,rate", 1, func(age int, f, m float64) string {
		return fmt.Sprintf("%d,North Side,%v,%v\n%d,07,%v,%v", age, 2*f, f, age, 2*m, m)
	})
	for attribute, match := range map[string]map[string]string{"region": nil, "home": {"region": "Home"}} {
		table := mustRead(t, text, Options{Sex: "male", Period: "2000", Match: match})
		wantRate(t, gridOf(t, table, registry.Male, registry.Attribute{Name: attribute, Value: "north  SIDE"}), 60, 2000, human(registry.Female, 60))
		wantRate(t, gridOf(t, table, registry.Male, registry.Attribute{Name: attribute, Value: "7"}), 60, 2000, human(registry.Male, 60))
		stranger := &registry.Case{Sex: registry.Male, Attributes: registry.Attributes{{Name: attribute, Value: "South"}}}
		allocations := testing.AllocsPerRun(10, func() {
			if _, err := table.For(stranger); !errors.Is(err, ErrNoStratum) {
				t.Errorf("got %v", err)
			}
		})
		if allocations > 0 {
			t.Errorf("For allocates %v times", allocations)
		}
	}
}

func TestMerge(t *testing.T) {
	one := func(sex registry.Sex, o Options) *Table {
		return mustRead(t, lines("year,age,mx", 1, func(age int, _, _ float64) string { return fmt.Sprintf("2000,%d,%v", age, human(sex, age)) }), o)
	}
	women, men := one(registry.Female, Options{Sex: "female"}), one(registry.Male, Options{Sex: "male"})
	_, err := men.For(&registry.Case{Sex: registry.Female})
	wantError(t, err, `no rows for sex "female"`)
	both, err := Merge(men, women, men)
	if err != nil || both.Digest() != mustRead(t, valued("rate", same), Options{}).Digest() || both.Digest() == men.Digest() {
		t.Errorf("the merged files differ from the single one: %v", err)
	}
	_, err = Merge(men, one(registry.Female, Options{Sex: "male"}))
	wantError(t, err, "different values for male, age 0, year 2000")

	in := func(region string) Options { return Options{Sex: "both", For: map[string]string{"region": region}} }
	_, err = Merge(men, one(registry.Male, in("a")))
	wantError(t, err, "same match or for")
	regions, err := Merge(one(registry.Female, in("a")), one(registry.Male, in("b")))
	if err != nil {
		t.Fatal(err)
	}
	wantRate(t, gridOf(t, regions, registry.Female, registry.Attribute{Name: "region", Value: "B"}), 50, 2000, human(registry.Male, 50))
}

func TestProposeReadsHints(t *testing.T) {
	sheet := func(name, text string) []Sheet {
		rows, _ := splitCells(text)
		return []Sheet{{Name: name, Rows: rows}}
	}
	if o, grounds := Propose(sheet("utopia-female-2011-13.csv", "age,rate\n0,0.01")); o.Sex != "female" || o.Period != "2011-2013" || len(grounds) != 2 {
		t.Errorf("got %+v, %q", o, grounds)
	}
	if o, _ := Propose(sheet("t.csv", long("year,age,sex,rate", "2000,%d,%s,%v", "1", "2", same))); o.SexCodes.Male != "2" {
		t.Errorf("got %+v", o)
	}
	if _, grounds := Propose(sheet("male-2011.csv", valued("rate", same))); grounds != nil {
		t.Errorf("a file that explains itself got %q", grounds)
	}
}

func FuzzRead(f *testing.F) {
	f.Add("year,age,sex,rate\n2000,0,male,0.01\n2000,1+,male,.", uint8(0))
	f.Add("Years 2001-03\nAge;Males;;Females\nx;mx;qx;mx\n2;0,1;1;0,2\n7;0,1;1;0,2\n12;0;0;0", uint8(1))
	f.Add("_year _age sex prob area\n1999 <1 1 0.9 a\n1999 <1 1 0.8 b", uint8(2))
	for _, text := range publishedLayouts() {
		f.Add(text, uint8(0))
	}
	options := []Options{{}, {Ages: agesMidpoints, FillYears: true}, {Sex: "both", Kind: kindDeath, Ages: agesDays}}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		table, err := Read(strings.NewReader(text), "t", options[int(choice)%len(options)])
		if err != nil {
			return
		}
		table.Notes()
		for _, grids := range table.strata {
			for _, g := range grids[registry.Female:] {
				for age := 0; g != nil && age <= maxAge+1; age++ {
					if rate, err := g.Rate(age, g.firstYear+age%5); err == nil && !(rate >= 0 && rate <= highestRate(age)) {
						t.Fatalf("age %d has the rate %v", age, rate)
					}
				}
			}
		}
	})
}
