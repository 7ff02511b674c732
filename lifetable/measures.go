package lifetable

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"monitord/internal/source/words"
)

// valueHeaders are in order of preference: a rate needs no conversion. An empty kind must be asked for.
var valueHeaders = []struct {
	kind  string
	names []string
}{
	{kindRate, []string{"rate", "mx", "nmx", "cmr", "hazard", "hazardrate", "centralrate", "centraldeathrate", "centralmortalityrate"}},
	{kindDeath, []string{"qx", "nqx", "deathprobability", "probabilityofdeath", "probabilityofdying", "probdeath"}},
	{kindSurvival, []string{"px", "npx", "survivalprobability", "probabilityofsurvival", "probsurv", "survprob", "survival"}},
	{kindRate, []string{"deathrate", "mortalityrate", "haz"}},
	{"", []string{"prob", "probability", "p", "q", "value", "obsvalue", "mortality", "valor", "valore", "valeur", "wert", "waarde"}},
}

// The ranks after those of valueHeaders. What is called a death rate is often a probability, so it comes late.
const (
	rankSymbol = 100 // and then m, q, p
	rankPhrase = 200 // and then probability of death, of survival, rate
	rankVague  = 300
)

//nolint:misspell // not English
const (
	chanceWords words.Set = `prob* *wahrscheinlich* *sannsyn* *sannolik* *sandsyn* *kans *kansen *risk *risks *risker risque riesgo *risiko quotient*
		quociente* prawdopodob* pravdepodob* verjetnost *todennakois* *vaara *hyppighed* *valoszinu*`
	survivalWords words.Set = `surv* sopravviv* superviv* sobreviv* uberleb* ueberleb* overlev* przezy* dozit* prezit*`
	rateWords     words.Set = `*rate rates taux tasa* taxa* tasso tassi *ziffer *cijfer wspolczynnik* mira`
	// These make a column something other than the measure that it mentions.
	asideWords words.Set = `margin error se sd ci lci uci lower upper varian* ratio* prospettiv* cumul* standardi* infant crude log ln change`
	// What is left of a life table once its rates are taken. Only the last can give a rate, that of an open age.
	expectancyWords words.Set = `ex lifexp lifeexp *expectan* expectation *erwartung esperan* speranza *verwachting levetid livslangd`
)

var (
	symbolPattern = regexp.MustCompile(`(?:^|[^\pL])n?([mqp]) ?(?:\(x(?:[,;] ?(?:n|x ?\+ ?[1n]))?\)|_?x)(?:$|[^\pL])`)
	yearPattern   = regexp.MustCompile(`(19|20)\d\d`)
	scalePattern  = regexp.MustCompile(`(?:^|[^\d])(1[ .,']?000|10[ .,']?000|100[ .,']?000)(?:$|[^\d])`)
)

// measure is what a header says of the values under it.
type measure struct {
	known bool
	kind  string // "" where the header is ambiguous
	rank  int    // lower is better
}

func measureOf(label string) measure {
	name, rank := withoutSex(label), 0
	for _, candidate := range valueHeaders {
		for _, known := range candidate.names {
			if rank++; known == name && candidate.kind == "" {
				return measure{true, "", rankVague + rank}
			} else if known == name {
				return measure{true, candidate.kind, rank}
			}
		}
	}
	if asideWords.In(label) {
		return measure{}
	}
	kinds := []string{kindRate, kindDeath, kindSurvival}
	if symbol := symbolPattern.FindStringSubmatch(words.Fold(label)); symbol != nil {
		i := strings.Index("mqp", symbol[1])
		return measure{true, kinds[i], rankSymbol + i}
	}
	// Whole, for words that a narrow column has broken with hyphens, and for codes such as PROBDEATH.
	in := func(set words.Set) bool { return set.In(label) || set.Is(label) }
	switch death, survival := in(words.Death), in(survivalWords); {
	case death && in(chanceWords):
		return measure{true, kindDeath, rankPhrase}
	case survival && in(chanceWords), name == "probsurv":
		return measure{true, kindSurvival, rankPhrase + 1}
	case death && in(rateWords):
		return measure{true, kindRate, rankPhrase + 2}
	}
	return measure{}
}

func isExpectancy(label string) bool {
	return !asideWords.In(label) && (expectancyWords.In(label) || expectancyWords.Has(withoutSex(label)) || strings.Contains(label, "e(x)"))
}

// withoutSex returns the name in a header such as "qx_female", which is "" for "Males".
func withoutSex(label string) string {
	if name := headerName(label); name == "mx" || name == "nmx" { // m(x)
		return name
	}
	parts := words.Split(label)
	if sexOf(label) != noSex && len(label) > 1 || sexIn(label) != noSex && slices.ContainsFunc(parts, words.Sex.Has) {
		return ""
	}
	if i := slices.IndexFunc(parts, func(word string) bool { return word != "t" && sexOf(word) != noSex }); i >= 0 {
		parts = slices.Delete(parts, i, i+1)
	}
	return strings.Join(slices.DeleteFunc(parts, func(word string) bool { return word == "sexes" }), "")
}

// measureName is what the columns of one measure share, whatever their sex and year.
func measureName(label string) string { return yearPattern.ReplaceAllString(withoutSex(label), "") }

// scaleIn returns the number of people to which a header says that the values refer, or 0.
func scaleIn(label string) float64 {
	label = strings.Join(strings.Fields(label), " ")
	if match := scalePattern.FindStringSubmatch(label); match != nil {
		per, _ := strconv.ParseFloat("1"+strings.Repeat("0", strings.Count(match[1], "0")), 64)
		return per
	}
	switch {
	case strings.Contains(label, "‰") || words.Set("mil mille promille thousand tausend").In(label):
		return 1000
	case strings.Contains(label, "%") || words.Set("percent prozent").In(label):
		return 100
	}
	return 0
}
