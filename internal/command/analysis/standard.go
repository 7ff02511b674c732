package analysis

import (
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"monitord/internal/stats/survival"
	"monitord/registry"
)

// Standard is a standard population's age groups, youngest first. Its weights add up to 1.
type Standard []AgeWeight

// AgeWeight is the weight of the ages at diagnosis from From up to the next group.
type AgeWeight struct {
	From   int
	Weight float64
}

// icss are the International Cancer Survival Standards (Corazziari, Quinn and Capocaccia).
var icss = map[string]string{
	"icss":  "7,12,23,29,29",
	"icss1": "7,12,23,29,29",
	"icss2": "28,17,21,20,14",
	"icss3": "60,10,10,10,10",
}

// icssAges are the first ages of their groups.
var icssAges = [...]string{"15", "45", "55", "65", "75"}

// LooksLikeStandard tells the name or weights of a standard from the name of a file.
func LooksLikeStandard(text string) bool {
	matches, _ := regexp.MatchString(`^((?i:icss)-?\d*|[\d.]+[:,][\d.:, ]*)$`, text)
	return matches
}

// ParseStandard reads icss1, icss2, icss3, five weights for their age groups,
// or pairs of first age and weight as in 15:0.2,60:0.5,75:0.3.
func ParseStandard(text string) (Standard, error) {
	pairs := text
	if named, ok := icss[strings.ReplaceAll(strings.ToLower(text), "-", "")]; ok {
		pairs = named
	}
	if weights := strings.Split(pairs, ","); len(weights) == len(icssAges) && !strings.Contains(pairs, ":") {
		for i, age := range icssAges {
			weights[i] = age + ":" + strings.TrimSpace(weights[i])
		}
		pairs = strings.Join(weights, ",")
	}
	var standard Standard
	total := 0.0
	for pair := range strings.SplitSeq(pairs, ",") {
		ageText, weightText, _ := strings.Cut(strings.TrimSpace(pair), ":")
		age, ageErr := strconv.Atoi(ageText)
		weight, weightErr := strconv.ParseFloat(weightText, 64)
		inOrder := len(standard) == 0 || age > standard[len(standard)-1].From
		if ageErr != nil || weightErr != nil || !isFinite(weight) || weight <= 0 || age < 0 || !inOrder {
			return nil, fmt.Errorf("%q is not icss1, icss2, icss3, five weights for their age groups, or each group's first age, in order, with its positive weight, as in 15:0.2,60:0.5,75:0.3", text)
		}
		standard, total = append(standard, AgeWeight{age, weight}), total+weight
	}
	for i := range standard {
		standard[i].Weight /= total
	}
	return standard, nil
}

func (s Standard) name(group int) string {
	if group == len(s)-1 {
		return fmt.Sprintf("%d+", s[group].From)
	}
	return fmt.Sprintf("%d-%d", s[group].From, s[group+1].From-1)
}

func (s Standard) String() string {
	parts := make([]string, len(s))
	for i, group := range s {
		parts[i] = fmt.Sprintf("%s %.3g", s.name(i), group.Weight)
	}
	return strings.Join(parts, ", ")
}

// split returns the subjects of each age group. None may be younger than the first.
func (s Standard) split(subjects []survival.Subject) [][]survival.Subject {
	groups := make([][]survival.Subject, len(s))
	for _, subject := range subjects {
		group := s.groupOf(subject.Birth, subject.Diagnosis)
		groups[group] = append(groups[group], subject)
	}
	return groups
}

// groupOf returns −1 for someone younger than the first group.
func (s Standard) groupOf(birth, diagnosis registry.Date) int {
	group := len(s) - 1
	for group >= 0 && float64(diagnosis-birth) < float64(s[group].From)*registry.DaysPerYear {
		group--
	}
	return group
}

// Window is a run of calendar days, inclusive. The zero Window is all time.
type Window struct{ From, To registry.Date }

// UnmarshalText reads FROM..TO, where each is a date or a year.
func (w *Window) UnmarshalText(text []byte) error {
	from, to, _ := strings.Cut(string(text), "..")
	if len(from) == len("2006") {
		from += "-01-01"
	}
	if len(to) == len("2006") {
		to += "-12-31"
	}
	first, fromErr := registry.ParseDate(from)
	last, toErr := registry.ParseDate(to)
	if fromErr != nil || toErr != nil || first > last {
		return fmt.Errorf("%q is not two dates or years in order, as in 2018-01-01..2020-12-31 or 2018..2020", text)
	}
	*w = Window{first, last}
	return nil
}
