package casefile

import (
	"sync"

	"monitord/registry"
)

// monthStarts holds the first day of each month from firstYear to lastYear.
var monthStarts = sync.OnceValue(func() []registry.Date {
	starts := make([]registry.Date, (lastYear-firstYear)*12+1)
	for i := range starts {
		starts[i] = registry.NewDate(firstYear, 1+i, 1)
	}
	return starts
})

// isoDate returns the day that a cell gives as YYYY-MM-DD, or zero.
func isoDate(text string, starts []registry.Date) registry.Date {
	year, month, day, ok := readISO(text)
	i := (year-firstYear)*12 + month - 1
	if !ok || month < 1 || month > 12 || i < 0 || i+1 >= len(starts) || day < 1 || day > int(starts[i+1]-starts[i]) {
		return 0
	}
	return starts[i] + registry.Date(day-1)
}

// setPlainDates does readDates and setDates for the usual row, in a fifth of their
// time: whole ISO dates that need no remark. For any other it returns false.
func (p *parser) setPlainDates(cells []string, row *Row) bool {
	var dates [deathDate]registry.Date
	starts := monthStarts()
	for f := range deathDate {
		text := p.text(cells, f)
		if f == progressionDate && text == "" {
			continue
		}
		if dates[f] = isoDate(text, starts); dates[f] == 0 || dates[f] > p.today || p.missing.has(text) {
			return false
		}
	}
	age := dates[diagnosisDate] - dates[birthDate]
	if p.has(deathDate) || !p.agreesOnDeath(cells, row) || age < 0 || float64(age) > maxAge*registry.DaysPerYear || dates[progressionDate] > dates[lastDate] {
		return false
	}
	for f, date := range dates {
		if date != 0 {
			p.dates.evidence.columns[f].filled++
			p.dates.evidence.columns[f].forms[formISO]++
		}
	}
	p.vital.count(row.Status, len(p.deathDates) > 0 && cellAt(cells, p.deathDates[0]) != "")
	p.vital.closing = max(p.vital.closing, dates[lastDate])
	row.Birth, row.Diagnosis, row.Last, row.Progression = dates[birthDate], dates[diagnosisDate], dates[lastDate], dates[progressionDate]
	return true
}
