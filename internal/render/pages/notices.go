package pages

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"monitord/ingest"
	"monitord/internal/engine/snapshot"
)

// staleAfter allows for deaths that are linked once a year, and then take half a year to arrive.
const staleAfter = 550 * 24 * time.Hour

// Notice is a reason why the charts may not mean what they seem to, or why there are none.
type Notice struct {
	// Severity is "error" where a person must act, and otherwise "warning".
	Severity string `json:"severity"`
	Monitor  string `json:"monitor,omitempty"`
	Title    string `json:"title"`
	Text     string `json:"text"`
}

type notices struct {
	monitor string
	list    []Notice
}

func (n *notices) add(severity, title, format string, args ...any) {
	n.list = append(n.list, Notice{severity, n.monitor, title, strings.TrimSpace(fmt.Sprintf(format, args...))})
}

// Notices lists what keeps the absence of a signal from being good news.
// kafka may be nil. With a zero now, as for a file that is replayed, no data is too old.
func Notices(s *snapshot.Snapshot, kafka *ingest.ConsumerStatus, now time.Time) []Notice {
	var n notices
	n.daemon(s, kafka, now)
	for _, m := range s.Monitors {
		n.monitor = m.Name
		n.state(m)
		n.data(m, now)
		n.list = append(n.list, Outdated(m)...)
	}
	return n.list
}

func (n *notices) daemon(s *snapshot.Snapshot, kafka *ingest.ConsumerStatus, now time.Time) {
	switch {
	case s.Error != "":
		n.add("error", "No events are being read", "%s The charts stand still until this is put right.", sentence(s.Error))
	case kafka != nil && !kafka.Connected && kafka.Error != "":
		n.add("error", "Kafka cannot be read", "%s monitord keeps trying.", sentence(kafka.Error))
	case !s.Ready:
		n.add("warning", "Catching up", "Not all events have been read yet, so the charts may change and signals stand still.")
	}
	if len(s.UnknownUnits) > 0 {
		n.add("error", "Your hospital is not found", "No charted case has the unit %s, so nothing here speaks for it. Ask the registry whether your account spells it as the data does.",
			strings.Join(s.UnknownUnits, " or "))
	}
	switch {
	case !s.LoadOpenSince.IsZero() && !now.IsZero():
		n.add("warning", "Signals stand still", "A load of data began %s ago, and its watermark has not come.", span(now.Sub(s.LoadOpenSince)))
	case s.Hold != "" && s.Ready:
		n.add("warning", "Signals stand still", "%s", sentence(s.Hold))
	}
}

// wait says what is known of the time until a busy monitor charts.
func wait(m *snapshot.Monitor) (text string) {
	if m.Queued {
		text = "It waits for its turn. "
	}
	if left := m.TimeLeft(); left != "" {
		text += sentence(left)
	}
	return text
}

func (n *notices) state(m *snapshot.Monitor) {
	switch m.State {
	case snapshot.Failed:
		n.add("error", "Not monitoring", "%s No signal can be raised.", sentence(m.Detail))
	case snapshot.Waiting:
		n.add("warning", "Not monitoring yet", "%s", sentence(m.Detail))
	case snapshot.Fitting:
		n.add("warning", "Fitting the baseline", "The charts follow when it is done. %s", wait(m))
	case snapshot.Building:
		n.add("warning", "Building the charts", "They are being computed from the stored records. %s", wait(m))
	case snapshot.Calibrating:
		n.add("warning", "Simulating the limits", "%s done. No signal is raised until they are known. %s", percent(m.Progress), wait(m))
	case snapshot.Charting:
		if missing := m.ChartsWithoutLimit(); missing > 0 {
			n.add("warning", "Some charts cannot signal", "There is no limit for %s.", counted(missing, "chart"))
		}
	}
	if m.FitError != "" && m.State != snapshot.Failed {
		n.add("error", "The last fit failed", "%s The older baseline is still in use.", sentence(m.FitError))
	}
}

func (n *notices) data(m *snapshot.Monitor, now time.Time) {
	if len(m.Units) == 0 {
		return
	}
	age := now.Sub(m.CompleteThrough.Time())
	switch {
	case m.CompleteThrough < m.Start:
		n.add("warning", "Nothing is settled yet", "No signal can be raised until the data is complete through %s.", day(m.Start))
	case age > staleAfter:
		n.add("warning", "The data is old", "It is complete only through %s, %s ago. Nothing later can raise a signal.", day(m.CompleteThrough), span(age))
	}
	// Under half of what is expected, and three Poisson standard deviations below it.
	if observed, expected, _ := m.Recent(); float64(observed) < min(expected/2, expected-3*math.Sqrt(expected)) {
		n.add("error", "Far fewer "+outcome(m)+" than expected",
			"The last %d settled days have %s against %s expected from %s. Some may not have been reported, which would hide a worsening.",
			snapshot.RecentDays, count(observed), amount(expected), modelWords(m))
	}
	if out := m.CasesLeftOut(); 20*out > out+m.Units[0].Cases {
		n.add("warning", "Many cases are left out", "The charts lack %s, and hold %s.", counted(out, "case"), count(m.Units[0].Cases))
	}
}

// Outdated lists the ways in which time has overtaken a monitor's charts against the baseline.
func Outdated(m *snapshot.Monitor) []Notice {
	n := notices{monitor: m.Name}
	if drift, misleads := m.Drift(); misleads {
		effect := "Units that have only kept pace will signal an improvement, and a worsening can go unseen."
		if drift.Ratio > 1 {
			effect = "Units that have only followed the rest will signal a worsening."
		}
		remedy := "“against: own” on those charts"
		if !m.Renews {
			remedy += " and “renew: yearly” on the baseline"
		}
		n.add("warning", "The whole registry has moved from the baseline",
			"Since %s its %s is %s the baseline's, so the units' charts against the baseline mislead. %s If the data is complete, set %s.",
			day(drift.From), rate(m), relative(drift.Ratio), effect, remedy)
	}
	if end, past := m.PastHorizon(); past {
		n.add("warning", "The limits are past their horizon",
			"Their chances of a false signal, %s and %s, were for the %s that ended in %s, and have grown since. With “renew: yearly” on the baseline they hold in any %[3]s.",
			probability(m.WarningProbability), probability(m.AlarmProbability), years(m.Horizon), (end - 1).Time().Format("January 2006"))
	}
	return n.list
}

// fewReported is for the pages about one unit, where missing deaths would pass for good news.
func fewReported(m *snapshot.Monitor, unit string) []Notice {
	n := notices{monitor: m.Name}
	if m.Silent(unit) {
		n.add("warning", fmt.Sprintf("So few %s are reported for %s that some may be missing", outcome(m), unit),
			"Missing reports look just like an improvement or a good standing, and would hide a worsening. Check that they are complete before taking this for good news.")
	}
	return n.list
}

// FewReported is called by the report, whose notices are those of the whole registry.
func (s *signalView) FewReported() []Notice { return fewReported(s.Of, s.Unit) }

// noticeGroup is a kind of notice, said once. Where several monitors have it, Monitor counts them, Text is what they
// all say, and Each has the rest.
type noticeGroup struct {
	Notice
	Each []Notice
}

// grouped puts together the notices of one title, and errors first.
func grouped(list []Notice) (groups []noticeGroup) {
	for _, n := range list {
		i := slices.IndexFunc(groups, func(g noticeGroup) bool { return g.Title == n.Title && g.Monitor != "" })
		if i < 0 {
			i, groups = len(groups), append(groups, noticeGroup{Notice: n})
		}
		groups[i].Each = append(groups[i].Each, n)
	}
	for i := range groups {
		g := &groups[i]
		if len(g.Each) == 1 {
			g.Each = nil
			continue
		}
		g.Monitor = counted(len(g.Each), "monitor")
		if slices.ContainsFunc(g.Each, func(n Notice) bool { return n.Text != g.Text }) {
			g.Text = ""
			continue
		}
		g.Monitor = "each of " + g.Monitor
		var names []string
		for _, n := range g.Each {
			names = append(names, n.Monitor)
		}
		g.Each = []Notice{{Monitor: strings.Join(names, ", ")}}
	}
	slices.SortStableFunc(groups, func(a, b noticeGroup) int { return strings.Compare(a.Severity, b.Severity) })
	return groups
}
