package cohort

import (
	"fmt"
	"io"

	"monitord/internal/monitor"
	"monitord/registry"
)

// Completeness is what is known of how far a file is complete.
type Completeness struct {
	// Given is the date of --through, or zero.
	Given registry.Date
	// Control holds the file's watermarks.
	Control *registry.Control
	// Latest is the file's latest date, and NewestDeath that of the latest death that stands.
	Latest, NewestDeath registry.Date
}

// Through returns a monitor's complete-through date, and where it comes from.
func (c Completeness) Through(m *monitor.Monitor) (date registry.Date, source string) {
	watermark := c.Control.Watermark(m.Name)
	switch {
	case c.Given != 0:
		return c.Given, "--through"
	case m.CompleteLag != nil && c.NewestDeath != 0:
		// The daemon too ignores watermarks under complete_lag.
		// No death in a file lies after today, so this is min(today, newest death) − lag.
		return c.NewestDeath - registry.Date(*m.CompleteLag), "the newest death less complete_lag"
	case watermark != 0:
		return watermark, "the file's watermark"
	}
	return c.Latest, "the file's latest date"
}

// Report says which dates were taken, unless the user gave one.
func (c Completeness) Report(monitors []*monitor.Monitor, w io.Writer) {
	if c.Given != 0 {
		return
	}
	for _, m := range monitors {
		date, source := c.Through(m)
		fmt.Fprintf(w, "%s: taken as complete through %s, %s (--through sets another)\n", m.Name, date, source)
	}
}
