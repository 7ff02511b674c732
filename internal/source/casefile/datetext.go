package casefile

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// part is a run of digits in a date, or the name of a month.
type part struct {
	value  int
	digits int // 0 for a name
}

// splitDate returns the two or three parts of a date, or none. A time of day after them is dropped.
func splitDate(text string) (parts [3]part, n int) {
	for n < len(parts) {
		if text = strings.TrimLeft(text, " -/.,–\u00a0"); text == "" {
			return parts, n
		}
		if p, rest := cutDigits(text); p.digits > 0 {
			parts[n], n, text = p, n+1, rest
			continue
		}
		word, rest := cutWord(text)
		if month := monthNamed(word); month > 0 {
			parts[n], n = part{value: month}, n+1
		} else if !isFiller(word) {
			return parts, 0
		}
		text = rest
	}
	if !isTimeOfDay(text) {
		return parts, 0
	}
	return parts, n
}

func cutDigits(text string) (p part, rest string) {
	for p.digits < len(text) && p.digits < 9 && isDigit(text[p.digits]) {
		p.value = p.value*10 + int(text[p.digits]-'0')
		p.digits++
	}
	return p, text[p.digits:]
}

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func cutWord(text string) (word, rest string) {
	end := strings.IndexFunc(text, func(r rune) bool { return !unicode.IsLetter(r) })
	if end < 0 {
		end = len(text)
	}
	return strings.ToLower(text[:end]), text[end:]
}

// monthNames are in English, German, French, Spanish, Italian, Portuguese, Dutch and the Scandinavian languages.
var monthNames = [12]string{
	" january januar jänner janvier enero gennaio janeiro januari",
	" february februar février fevrier febrero febbraio fevereiro februari",
	" march märz maerz mrz mars marzo março maart mrt marts",
	" april avril abril aprile",
	" may mai mayo maggio maio mei maj",
	" june juni juin junio giugno junho",
	" july juli juillet julio luglio julho",
	" august août aout agosto augustus augusti",
	" september septembre septiembre settembre setembro",
	" october oktober octobre octubre ottobre outubro",
	" november novembre noviembre novembro",
	" december dezember décembre decembre diciembre dicembre dezembro desember", //nolint:misspell // French
}

// monthNamed returns the one month whose name begins with a word of three letters or more, or 0.
func monthNamed(word string) (month int) {
	if utf8.RuneCountInString(word) < 3 {
		return 0
	}
	word = " " + word
	for i, names := range monthNames {
		if strings.Contains(names, word) {
			if month != 0 {
				return 0
			}
			month = i + 1
		}
	}
	return month
}

func isFiller(word string) bool {
	const weekdays = " monday tuesday wednesday thursday friday saturday sunday"
	switch word {
	case "st", "nd", "rd", "th", "of", "de", "er":
		return true
	}
	return len(word) >= 3 && strings.Contains(weekdays, " "+word)
}

// isTimeOfDay reports whether what follows a date is nothing, a time or a time zone.
func isTimeOfDay(text string) bool {
	text = strings.TrimLeft(text, " ,.")
	if text == "" || text == "Z" || text == "UTC" {
		return true
	}
	if strings.ContainsRune("Tt:+-", rune(text[0])) {
		text = text[1:]
	}
	hour, rest := cutDigits(text)
	if hour.digits == 4 || hour.digits == 6 {
		return rest == "" || rest[0] == 'Z' || hour.digits == 6
	}
	if hour.digits == 0 || hour.digits > 2 || hour.value > 24 || rest == "" {
		return false
	}
	secondDate := strings.Count(rest, ".") == 2 && len(rest) != len(".00.00") // 5.4.1997, unlike the time 12.00.00
	return rest[0] == ':' || rest[0] == '.' && !secondDate
}
