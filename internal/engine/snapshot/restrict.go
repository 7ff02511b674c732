package snapshot

import (
	"cmp"
	"fmt"
	"slices"

	"monitord/internal/monitor/peers"
	"monitord/registry"
)

// Withheld stands in for a text that might name another hospital.
const Withheld = "the registry can see why"

// OtherUnit is all that a hospital sees of another: its place in a funnel.
type OtherUnit struct {
	Deaths int
	// Expected is the deaths of any cause that the model expects.
	Expected float64
	// Standing has only From, Crude and Information.
	Standing *peers.Standing
}

// Restrict returns what a hospital may see: its own units and "all". Whatever concerns more than its own units is
// copied field by field, so that a field which is added later is left out. No text that comes from data is copied.
func (s *Snapshot) Restrict(owns func(unit string) bool) *Snapshot {
	shown := &Snapshot{
		Taken: s.Taken, Ready: s.Ready, Hold: withhold(s.Hold), Error: withhold(s.Error), LoadOpenSince: s.LoadOpenSince, LoadID: s.LoadID,
		PendingWatermarks: s.PendingWatermarks, Patients: s.Patients, Rejected: s.Rejected,
	}
	for _, m := range s.Monitors {
		shown.Monitors = append(shown.Monitors, m.restrict(owns))
	}
	for _, signal := range s.Signals {
		switch {
		case signal.Unit == AllUnits:
			shown.Signals = append(shown.Signals, signal.withoutPeople())
		case owns(signal.Unit):
			shown.Signals = append(shown.Signals, signal)
		}
	}
	return shown
}

// Only returns the snapshot with the named monitors, or with none named all of it.
func (s *Snapshot) Only(monitors []string) *Snapshot {
	if len(monitors) == 0 {
		return s
	}
	part := *s
	part.Monitors = slices.DeleteFunc(slices.Clone(s.Monitors), func(m *Monitor) bool { return !slices.Contains(monitors, m.Name) })
	part.Signals = slices.DeleteFunc(slices.Clone(s.Signals), func(signal *Signal) bool { return !slices.Contains(monitors, signal.Monitor) })
	return &part
}

// Lacks returns those of some units that no monitor has, once any has charts.
func (s *Snapshot) Lacks(units []string) []string {
	if !slices.ContainsFunc(s.Monitors, func(m *Monitor) bool { return len(m.Units) > 0 }) {
		return nil
	}
	return slices.DeleteFunc(slices.Clone(units), func(unit string) bool {
		return slices.ContainsFunc(s.Monitors, func(m *Monitor) bool { return m.Unit(unit) != nil })
	})
}

func withhold(text string) string {
	if text == "" {
		return ""
	}
	return Withheld
}

// restrict leaves out the models, whose terms name hospitals wherever a covariate does.
func (m *Monitor) restrict(owns func(unit string) bool) *Monitor {
	shown := &Monitor{
		Name: m.Name, Outcome: m.Outcome, UnitAttribute: m.UnitAttribute, Start: m.Start, FollowUp: m.FollowUp,
		CompleteThrough: m.CompleteThrough, NewestFact: m.NewestFact,
		WarningProbability: m.WarningProbability, AlarmProbability: m.AlarmProbability, Horizon: m.Horizon, Family: m.Family,
		State: m.State, Detail: withhold(m.Detail), Progress: m.Progress, Queued: m.Queued, SecondsLeft: m.SecondsLeft, FitError: withhold(m.FitError),
		Simulators: m.Simulators, ModelDigest: m.ModelDigest, Renews: m.Renews, BaselineChanged: m.BaselineChanged,
		LeftOut: map[string]int{}, DeathsIgnored: m.DeathsIgnored,
		whole: m,
	}
	for _, b := range m.Baselines {
		shown.Baselines = append(shown.Baselines, Baseline{
			Since: b.Since, From: b.From, To: b.To, Digest: b.Digest, Pinned: b.Pinned, Failure: withhold(b.Failure), Provisional: withhold(b.Provisional),
		})
	}
	if n := m.CasesLeftOut(); n > 0 {
		shown.LeftOut["in the whole registry, for any reason"] = n
	}
	if n := len(m.Warnings); n > 0 {
		shown.Warnings = []string{fmt.Sprintf("warnings about the whole registry's data, which the registry can read: %d", n)}
	}
	if c := m.Comparison; c != nil {
		shown.Comparison = &peers.Nation{Spread: c.Spread, SpreadFixed: c.SpreadFixed, Levels: c.Levels, Gaps: c.Gaps}
		shown.Warnings = append(shown.Warnings, m.Gaps()...)
	}
	for _, u := range m.Units {
		if u.Name != AllUnits && !owns(u.Name) {
			shown.Others = append(shown.Others, u.unnamed())
			continue
		}
		shown.Units = append(shown.Units, u)
		if u.Name != AllUnits { // a note on the whole registry's chart may name a hospital
			shown.Reviews = append(shown.Reviews, m.ReviewsOf(u.Name)...)
		}
		if m.Silent(u.Name) {
			shown.Comparison.Silent = append(shown.Comparison.Silent, registry.Fold(u.Name))
			shown.Warnings = append(shown.Warnings, "so few deaths are reported that some may be missing: "+u.Name)
		}
	}
	slices.SortStableFunc(shown.Reviews, func(a, b Review) int { return cmp.Compare(a.Date, b.Date) })
	// The order of the names would tell which point is whose.
	slices.SortFunc(shown.Others, func(a, b OtherUnit) int {
		return cmp.Or(cmp.Compare(a.Expected, b.Expected), cmp.Compare(a.Deaths, b.Deaths))
	})
	return shown
}

func (u *Unit) unnamed() OtherUnit {
	other := OtherUnit{Deaths: u.Deaths, Expected: u.ExpectedExcess + u.PopulationDeaths}
	if s := u.Standing; s != nil {
		other.Standing = &peers.Standing{From: s.From, Crude: s.Crude, Information: s.Information}
	}
	return other
}

// withoutPeople leaves out what people wrote: a note on the whole registry's signal may well say which hospital caused it.
func (s *Signal) withoutPeople() *Signal {
	shown := &Signal{
		ID: s.ID, Monitor: s.Monitor, Unit: s.Unit, Chart: s.Chart, Level: s.Level, Improvement: s.Improvement, Against: s.Against, State: s.State,
		Date: s.Date, Value: s.Value, Limit: s.Limit, Peak: s.Peak, Aliases: s.Aliases, Since: s.Since, Until: s.Until,
		Deaths: s.Deaths, ExpectedExcess: s.ExpectedExcess, ExpectedPopulation: s.ExpectedPopulation,
		Climb: s.Climb, Reach: s.Reach, Chance: s.Chance, NoPast: s.NoPast,
	}
	for _, c := range s.History {
		shown.History = append(shown.History, Change{At: c.At, Action: c.Action, Date: c.Date, Restart: c.Restart})
	}
	return shown
}
