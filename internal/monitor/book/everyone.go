package book

import (
	"maps"
	"slices"
	"strings"

	"monitord/registry"
)

// Everyone counts what concerns all monitors, whichever patients they select. Like a book it is a sum over patients.
type Everyone struct {
	deaths Tally[registry.Date]
	// The rest count patients by what their rows and FHIR resources show.
	doubts, servers Tally[string]
	lastContacts    Tally[registry.Date]
}

// NewEveryone returns the counts of nobody.
func NewEveryone() *Everyone {
	return &Everyone{Tally[registry.Date]{}, Tally[string]{}, Tally[string]{}, Tally[registry.Date]{}}
}

// Change takes a patient's old history out, and puts the new one in.
func (e *Everyone) Change(before, after *History) {
	if before.Death != after.Death {
		e.deaths.Add(before.Death, -1)
		e.deaths.Add(after.Death, 1)
	}
	if before.Sources != after.Sources {
		e.postSources(&before.Sources, -1)
		e.postSources(&after.Sources, 1)
	}
}

func (e *Everyone) postSources(notes *registry.SourceNotes, sign int) {
	e.doubts.Add(strings.Clone(notes.Doubt), sign)
	e.servers.Add(strings.Clone(notes.Server), sign)
	e.lastContacts.Add(notes.LastContact, sign)
}

// Merge adds other counts.
func (e *Everyone) Merge(other *Everyone) {
	e.deaths.merge(other.deaths)
	e.doubts.merge(other.doubts)
	e.servers.merge(other.servers)
	e.lastContacts.merge(other.lastContacts)
}

// NewestDeath returns the day of any patient's latest death.
func (e *Everyone) NewestDeath() registry.Date { return newest(e.deaths) }

func newest(days Tally[registry.Date]) (newest registry.Date) {
	for day := range days {
		newest = max(newest, day)
	}
	return newest
}

// Doubt is a warning, worded to follow its count.
type Doubt struct {
	Count int
	Text  string
}

// Doubts warns the monitor of a book of the wrong set-ups of its sources.
func (e *Everyone) Doubts(b *Book) (doubts []Doubt) {
	for _, text := range slices.Sorted(maps.Keys(e.doubts)) {
		doubts = append(doubts, Doubt{e.doubts[text], text})
	}
	if servers := slices.Sorted(maps.Keys(e.servers)); len(servers) > 1 {
		doubts = append(doubts, Doubt{len(servers), "FHIR servers share one set of ids, which can join two hospitals or two patients; name them in kafka.fhir_servers: " +
			strings.Join(servers[:min(len(servers), 5)], ", ")})
	}
	if len(e.lastContacts) == 0 {
		return doubts
	}
	var survivors, unseen int
	newestDeath := newest(b.ChartedDeaths)
	for day, n := range e.lastContacts {
		survivors += n
		if day < newestDeath-365 {
			unseen += n
		}
	}
	if unseen >= 10 && 3*unseen >= survivors {
		doubts = append(doubts, Doubt{unseen, "living patients' rows end their follow-up over a year before the deaths end, which makes every unit look worse; " +
			"if last_date is only the last contact, set input.presume_alive"})
	}
	return doubts
}
