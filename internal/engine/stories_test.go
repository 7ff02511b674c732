package engine_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestStories(t *testing.T) {
	dir := writeWorld(t)
	paths, _ := filepath.Glob(filepath.Join("testdata", "stories", "*.txt"))
	if len(paths) == 0 {
		t.Fatal("no stories")
	}
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			text, err := os.ReadFile(path)
			must(t, err)
			s := &story{script: newScript(t, dir)}
			// An indented line belongs to the one before.
			for line := range strings.Lines(strings.ReplaceAll(string(text), "\n  ", "; ")) {
				if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
					t.Log(line)
					s.tell(line)
				}
			}
		})
	}
}

// story is a script that also says what it expects.
type story struct {
	*script
	// ids are those of the signals, in the order in which they appeared.
	ids []string
}

func (s *story) tell(line string) {
	words := strings.Fields(line)
	var got string
	switch strings.TrimSuffix(words[0], ";") {
	case "sudden-death":
		s.do("diagnosis " + strings.Join(words[1:], " "))
		s.do("death " + strings.Join(words[1:], " "))
		return
	case "signals":
		s.do("settle")
		got = s.describeSignals()
	case "value":
		s.do("settle")
		m := s.Snapshot().Monitor(words[1])
		point := m.Unit(words[2]).Chart(words[3]).Series()[date(words[4])-m.Start]
		got = fmt.Sprintf("%s %.3f", strings.Join(words[:5], " "), point.Value)
	case "scale":
		s.do("settle")
		scale := s.Snapshot().Monitor(words[1]).Unit(words[2]).Chart(words[3]).Scale
		got = fmt.Sprintf("%s %.5f", strings.Join(words[:5], " "), scale.On(date(words[4])))
	case "through":
		s.do("settle")
		got = fmt.Sprint("through ", words[1], " ", s.Snapshot().Monitor(words[1]).CompleteThrough)
	default:
		s.do(line)
		return
	}
	if got != line {
		s.t.Fatalf("the engine has\n%s", got)
	}
}

func (s *story) describeSignals() string {
	text := "signals"
	for _, g := range s.Snapshot().Signals {
		if !slices.Contains(s.ids, g.ID) {
			s.ids = append(s.ids, g.ID)
		}
		text += fmt.Sprintf("; %d %s %s %s %s %s %s:", slices.Index(s.ids, g.ID)+1, g.Monitor, g.Unit, g.Chart, g.Level, g.State, g.Date)
		for _, change := range g.History {
			text += " " + change.Action
			if change.By != "" {
				text += " (" + change.By + ")"
			}
		}
		if g.Improvement {
			text += " (improvement)"
		}
	}
	return text
}
