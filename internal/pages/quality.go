package pages

import (
	"encoding/json"
	"math"

	"monitord/baseline"
	"monitord/internal/snapshot"
)

// qualityView is how far one monitor's data can be trusted.
type qualityView struct {
	*snapshot.Monitor
	// Age is how long ago the complete-through date was, or "".
	Age            string
	RecentKnown    bool
	RecentObserved int
	RecentExpected float64
	NoLimit        []noLimit
	Method         string
	Ratios         []hazardRatio
}

type noLimit struct{ Unit, Chart, Reason string }

// hazardRatio is a term of the baseline. Lower and Upper bound its 95% interval, and are 0 if that is unknown.
type hazardRatio struct {
	Term                string
	Ratio, Lower, Upper float64
}

func newQualityView(state State, m *snapshot.Monitor) *qualityView {
	shown := &qualityView{Monitor: m}
	if age := state.Now.Sub(m.CompleteThrough.Time()); m.CompleteThrough != 0 && age > 0 {
		shown.Age = span(age)
	}
	shown.RecentObserved, shown.RecentExpected, shown.RecentKnown = m.Recent()
	for _, u := range m.Units {
		for _, c := range u.Charts {
			if m.LimitOf(c).Alarm == 0 && c.NoLimit != "" {
				shown.NoLimit = append(shown.NoLimit, noLimit{u.Name, c.Name, c.NoLimit})
			}
		}
	}
	var model baseline.Model
	if json.Unmarshal(m.Model, &model) != nil {
		return shown // There is no model yet.
	}
	shown.Method = model.Method
	for _, term := range model.Terms {
		ratio := hazardRatio{Term: term.Name, Ratio: math.Exp(term.Estimate)}
		if term.SE > 0 {
			ratio.Lower, ratio.Upper = math.Exp(term.Estimate-1.96*term.SE), math.Exp(term.Estimate+1.96*term.SE)
		}
		shown.Ratios = append(shown.Ratios, ratio)
	}
	return shown
}

// Quality renders the page at /quality.
func Quality(state State, problems []snapshot.Problem) ([]byte, error) {
	body := struct {
		State
		Monitors []*qualityView
		Problems []snapshot.Problem
	}{State: state, Problems: problems}
	for _, m := range state.Snapshot.Monitors {
		body.Monitors = append(body.Monitors, newQualityView(state, m))
	}
	return render("quality", state.frame(newView(state.Snapshot, "./"), "Data quality", ""), body)
}
