package casefile

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"strconv"
	"strings"

	"monitord/registry"
)

func (p *parser) readDates(cells []string, line int64) (dates [dateFields]spelling, err error) {
	for f := range dateFields {
		if text := p.cell(cells, f); text != "" && (f != birthDate || !isUnknownDate(text)) {
			if dates[f] = p.dates.read(text, f, line); dates[f].fault != noFault && err == nil {
				err = p.dateError(text, f, dates[f].fault)
			}
		}
	}
	return dates, err
}

// isUnknownDate takes 99999999 and 0000-00-00.
func isUnknownDate(text string) bool {
	return len(text) >= len("CCYYMMDD") && (strings.Trim(text, "9-/.") == "" || strings.Trim(text, "0-/.") == "")
}

func (p *parser) dateError(text string, f field, why fault) error {
	switch why {
	case needsCentury:
		return fmt.Errorf("%s has a two-digit year; export four digits, or accept the rule for centuries by setting input.date_format, as in DD/MM/YY", p.labels[f])
	case needsOrder:
		return fmt.Errorf("%s could be day-first or month-first; %s", p.labels[f], askForOrder)
	default:
		return fmt.Errorf("%s is not a date that exists (it is like %s); correct it, or set input.date_format", p.labels[f], shapeOf(text))
	}
}

func (p *parser) setDates(row *Row, dates *[dateFields]spelling) error {
	var spans [dateFields]span
	for f := dateFields - 1; f >= 0; f-- { // birth last, since its century depends on the diagnosis
		s, limit := &dates[f], p.today
		if s.year == 0 && !s.shortYear {
			continue
		}
		if f == birthDate {
			limit = spans[diagnosisDate].ceiling(limit)
		} else if s.month == 0 {
			return fmt.Errorf("%s is only a year, which is too coarse for survival times; give at least the month", p.labels[f])
		}
		if spans[f] = s.span(limit); spans[f].first > p.today {
			return fmt.Errorf("%s is in the future; correct it", p.labels[f])
		}
	}
	end, err := p.endOfFollowUp(row, &spans)
	if err != nil {
		return err
	}
	if spans[diagnosisDate].first == 0 {
		return errors.New(p.labels[diagnosisDate] + " is blank; fill it in")
	}
	row.Diagnosis = spans[diagnosisDate].between(spans[birthDate].first, spans[progressionDate].ceiling(end.ceiling(p.today)))
	row.Progression = spans[progressionDate].between(row.Diagnosis, end.ceiling(p.today))
	row.Last = end.between(max(row.Diagnosis, row.Progression), p.today)
	row.Birth = spans[birthDate].between(0, row.Diagnosis)
	if row.Birth > row.Diagnosis {
		return fmt.Errorf("diagnosis before birth; correct %s or %s", p.labels[birthDate], p.labels[diagnosisDate])
	}
	if row.Birth != 0 && float64(row.Diagnosis-row.Birth) > maxAge*registry.DaysPerYear {
		return fmt.Errorf("age at diagnosis over %d; correct %s", maxAge, p.labels[birthDate])
	}
	p.noteImputed(row, dates, &spans)
	return nil
}

// maxAge is that of registry.Event.Validate.
const maxAge = 130

// endOfFollowUp returns the date that goes with the status, which a death_date column may give.
func (p *parser) endOfFollowUp(row *Row, spans *[dateFields]span) (span, error) {
	death, last := spans[deathDate], spans[lastDate]
	switch {
	case death.first != 0 && row.Status != Dead && row.Status != 0:
		return death, fmt.Errorf("%s is filled in, but %s is not dead; correct one", p.labels[deathDate], p.labels[statusField])
	case death.first != 0:
		row.Status = Dead
		return death, nil
	case row.Status == Dead && p.has(deathDate):
		return death, errors.New(p.labels[deathDate] + " is blank for someone dead; fill it in")
	}
	row.Status = cmp.Or(row.Status, Alive)
	if last.first == 0 && (row.Status != Alive || !p.settings.PresumeAlive) {
		return last, errors.New(p.labels[lastDate] + " is blank; fill it in or, if the living have none, set input.presume_alive: true")
	}
	return last, nil
}

func (p *parser) noteImputed(row *Row, dates *[dateFields]spelling, spans *[dateFields]span) {
	for f := range dateFields {
		switch {
		case dates[f].shortYear && f == birthDate:
			p.notes.Add(p.labels[f]+" has a two-digit year: the patient is taken to be under 100 at diagnosis", row.Line)
		case spans[f].exact():
		case dates[f].month == 0:
			p.notes.Add(p.labels[f]+" is only a year: 1 July is taken", row.Line)
		default:
			p.notes.Add(p.labels[f]+" has no day: the 15th is taken, unless the row's other dates rule it out", row.Line)
		}
	}
	if row.Status != Dead && row.Progression > row.Last && (row.Status == Lost || !p.settings.PresumeAlive) {
		p.notes.Add("progression_date is after last_date, so it counts only if the patient is still followed then", row.Line)
	}
}

// noteUnreadDeath finds a last_date that is only the last visit, beside a date of death that nobody asked for.
func (p *parser) noteUnreadDeath(cells []string, row *Row) {
	if row.Status != Dead || p.unreadDeath == absent || p.unreadDeath >= len(cells) {
		return
	}
	if text := cells[p.unreadDeath]; text != "" && !p.missing.has(text) && text != p.text(cells, lastDate) {
		p.notes.Add(fmt.Sprintf("the death is taken from %s, but column %[2]q differs; to use that, set input: {columns: {death_date: %[2]q}}",
			p.labels[lastDate], p.header[p.unreadDeath]), row.Line)
	}
}

func (p *parser) setBirthFromAge(row *Row, text string) error {
	if !p.has(ageField) || text == "" && p.has(birthDate) {
		return errors.New(p.labels[birthDate] + " is blank or unknown; fill it in, or give the age at diagnosis in a column age")
	}
	age, err := strconv.ParseFloat(strings.Replace(text, ",", ".", 1), 64)
	if err != nil || !(age >= 0 && age < maxAge-1) {
		return fmt.Errorf("%s is not an age in years from 0 to %d; correct it", p.labels[ageField], maxAge-2)
	}
	if age == 99 && strings.EqualFold(p.settings.Preset, "iarc") {
		return errors.New(p.labels[ageField] + " is 99, which in IARC's coding may mean unknown; give the birth date")
	}
	p.dates.evidence.fractionalAge = p.dates.evidence.fractionalAge || age != math.Trunc(age)
	exact := p.dates.style.exactAges || age != math.Trunc(age)
	row.Birth = birthFromAge(row.Diagnosis, age, exact)
	if exact {
		p.notes.Add("the birth date is worked out from the age at diagnosis", row.Line)
	} else {
		p.notes.Add("the birth date is worked out from the age at diagnosis in completed years, plus half a year", row.Line)
	}
	return nil
}
