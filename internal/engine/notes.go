package engine

import (
	"bytes"
	"slices"
	"strings"
	"unicode"

	"monitord/internal/engine/snapshot"
	"monitord/registry"
	"monitord/state"
)

// A note should name no patient. Where one names a patient who is erased, the identifier is struck out.
const (
	struckOut = "[…]"
	// The longest identifier that an event may have, in bytes, and the most spaces that are looked for in one.
	longestID, mostSpaces = 256, 5
)

// strike replaces each identifier in a note that has no letter or digit next to it: p1 is not in p12.
func strike(note string, erased func(id string) bool) string {
	var edges []int
	inWord := false
	for i, r := range note {
		letter := unicode.IsLetter(r) || unicode.IsDigit(r)
		if !letter || !inWord {
			edges = append(edges, i)
		}
		inWord = letter
	}
	edges = append(edges, len(note))
	var out strings.Builder
	for i := 0; i+1 < len(edges); {
		from, end := edges[i], i
		for j := i + 1; j < len(edges) && edges[j]-from <= longestID && strings.Count(note[from:edges[j]], " ") <= mostSpaces; j++ {
			if erased(note[from:edges[j]]) {
				end = j
			}
		}
		if end > i {
			out.WriteString(struckOut)
			i = end
		} else {
			out.WriteString(note[from:edges[i+1]])
			i++
		}
	}
	return out.String()
}

// eraseFromNotes strikes the patients that these facts erase out of every note, in the batch that erases them.
func (e *Engine) eraseFromNotes(b *state.Batch, facts []*registry.Event) error {
	var ids []string
	for _, fact := range facts {
		if fact.Type == registry.Erase {
			ids = append(ids, fact.PatientID)
		}
	}
	if len(ids) == 0 {
		return nil
	}
	clean := func(note *string) (changed bool) {
		before := *note
		if slices.ContainsFunc(ids, func(id string) bool { return strings.Contains(before, id) }) {
			*note = strike(before, b.Erased)
		}
		return *note != before
	}
	if err := e.input.rewriteNotes(b, clean); err != nil {
		return err
	}
	return e.rewriteHistories(b, clean)
}

func (in *input) rewriteNotes(b *state.Batch, clean func(*string) bool) error {
	in.remarks = registry.Control{}
	for name, event := range in.storedRemarks {
		if clean(&event.Note) {
			in.changes[event.Monitor]++
			if _, err := in.put(b, name, event); err != nil {
				return err
			}
		}
		in.remarks.Apply(event)
	}
	return nil
}

// rewriteHistories goes by the store, which also holds the signals of monitors that have been removed.
func (e *Engine) rewriteHistories(b *state.Batch, clean func(*string) bool) error {
	cleaned := func(s snapshot.Signal) (_ *snapshot.Signal, changed bool) {
		s.History = slices.Clone(s.History)
		for i := range s.History {
			changed = clean(&s.History[i].Note) || changed
		}
		return &s, changed
	}
	for _, m := range e.monitors {
		for _, signals := range m.signals {
			for i, s := range signals {
				if clean, changed := cleaned(*s); changed {
					signals[i] = clean
					m.wake()
				}
			}
		}
	}
	return e.store.Each(signalPrefix, func(name string, value []byte) error {
		if !bytes.Contains(value, []byte(`"note"`)) {
			return nil
		}
		stored, err := decodeSignal(value)
		if err != nil {
			return err
		}
		if s, changed := cleaned(*stored); changed {
			return putJSON(b, name, s)
		}
		return nil
	})
}
