package metrics

import (
	"testing"

	"monitord/internal/engine/snapshot"
	"monitord/internal/monitor"
	"monitord/internal/monitor/peers"
	"monitord/internal/testutil/testsnapshot"
)

func compared() *snapshot.Snapshot {
	s := testsnapshot.New()
	m := s.Monitors[0]
	m.Renews, m.Baselines = true, []snapshot.Baseline{{}, {Failure: "no deaths"}}
	m.Comparison = &peers.Nation{Spread: 0.12, Levels: []peers.Level{
		{Interval: peers.Interval{Ratio: 1.2, Lower: 1.1, Upper: 1.3}}, {Interval: peers.Interval{Ratio: 0.9, Lower: 0.8, Upper: 1}},
	}}
	u := m.Unit(testsnapshot.Script)
	u.Charts[0].Against, u.Standing = monitor.AgainstOwn, &peers.Standing{Interval: peers.Interval{Ratio: 1.5, Lower: 1.25, Upper: 1.8}, Crude: 2}
	return s
}

func TestTheComparison(t *testing.T) {
	text := exposition(t, compared(), nil)
	wantLines(t, text,
		`comparison_info{against="own",chart="worse",monitor="colorectal",unit="<script>"} 1`,
		`comparison_info{against="baseline",chart="worse",monitor="colorectal",unit="all"} 1`,
		`spread{monitor="colorectal"} 0.12`,
		`national_level_ratio{monitor="colorectal"} 0.9`,
		`national_level_bound_ratio{bound="lower",monitor="colorectal"} 0.8`,
		`standing_ratio{monitor="colorectal",unit="<script>"} 1.5`,
		`standing_bound_ratio{bound="lower",monitor="colorectal",unit="<script>"} 1.25`,
		`standing_bound_ratio{bound="upper",monitor="colorectal",unit="<script>"} 1.8`,
		`renewal_failed{monitor="colorectal"} 1`,
	)
	wantNone(t, text, `standing_ratio{monitor="colorectal",unit="all"`)
}

func TestALaterRenewalEndsAFailure(t *testing.T) {
	s := compared()
	s.Monitors[0].Baselines = append(s.Monitors[0].Baselines, snapshot.Baseline{})
	wantLines(t, exposition(t, s, nil), `renewal_failed{monitor="colorectal"} 0`)
}

func TestNoSpreadWithoutUnitsToHaveOne(t *testing.T) {
	s := compared()
	s.Monitors[0].Units = s.Monitors[0].Units[:1]
	wantNone(t, exposition(t, s, nil), "spread")
}
