package snapshot

import (
	"fmt"
	"math"
)

// TimeLeft words SecondsLeft, as roughly as it is known, or is "".
func (m *Monitor) TimeLeft() string {
	switch seconds := float64(m.SecondsLeft); {
	case seconds == 0:
		return ""
	case seconds < 90:
		return fmt.Sprintf("about %.0f seconds left", 5*math.Ceil(seconds/5))
	case seconds < 90*60:
		return fmt.Sprintf("about %.0f minutes left", math.Round(seconds/60))
	default:
		return fmt.Sprintf("about %.0f hours left", math.Round(seconds/3600))
	}
}
