package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/cog/variants"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/prometheus"

	"monitord/internal/monitor"
)

const (
	levelMeans    = "Excess mortality in all hospitals over that of the model in force"
	spreadMeans   = "The spread τ is how much ordinary hospitals differ: 0.1 is about 10%."
	standingMeans = "Excess mortality over that of a typical hospital at the same time, shrunk towards 1, with its 95% interval. This is no league table."
	pastMeans     = " The past standing is what a chart against the hospital's own past expects of it."
	notCompared   = "Not compared"
)

func nationalLevel() panel {
	edge := append(stroke(blue), properties{{Id: "custom.lineWidth", Value: 0}}...)
	band := append(stroke(blue), properties{
		{Id: "custom.lineWidth", Value: 0}, {Id: "custom.fillBelowTo", Value: "Level lower"}, {Id: "custom.fillOpacity", Value: 15},
	}...)
	return panel{
		title: "The national level", description: levelMeans + ", by calendar year, with its 95% interval. Under renewal each year has a newer model.",
		width: 10, height: 11, queries: fromPlugin("national", "monitor"),
		look: lines().NoValue(notCompared).OverrideByName("Level", stroke(blue)).OverrideByName("Level lower", edge).OverrideByName("Level upper", band),
	}
}

// prometheusComparison takes a function that fills in the selectors MONITOR and CHART.
func prometheusComparison(expr func(string) string) []panel {
	against := func(value string, a monitor.Against) word { return word{value, a.Yardstick(), plain} }
	standings := prometheus.Dataquery{
		RefId: new("A"), Instant: new(true), Range: new(false), Format: new(prometheus.PromQueryFormatTable),
		Expr: expr(`label_replace(max by (unit) (monitord_standing_ratio{MONITOR}), "bound", "ratio", "", "") ` +
			`or max by (unit, bound) (monitord_standing_bound_ratio{MONITOR})`),
	}
	return []panel{
		{
			title: "This chart compares a hospital with", description: "The whole registry, the unit all, is always compared with the baseline years.", width: 12, height: 4,
			queries: atPresent(expr(`2 * max(monitord_comparison_info{CHART, against="own"}) or max(monitord_comparison_info{CHART, against="peers"}) `+
				`or 0 * max(monitord_comparison_info{CHART})`), ""),
			look: figure().Mappings(mapping(against("2", monitor.AgainstOwn), against("1", monitor.AgainstPeers), against("0", monitor.AgainstBaseline))),
		},
		{
			title: "The national level", description: levelMeans + ", in the latest calendar year so far. Early in a year it is mostly noise.", width: 6, height: 4,
			queries: atPresent(expr(`max(monitord_national_level_ratio{MONITOR})`), ""), look: figure().Decimals(2).NoValue(notCompared),
		},
		{
			title: "Spread between hospitals", description: spreadMeans, width: 6, height: 4,
			queries: atPresent(expr(`max(monitord_spread{MONITOR})`), ""), look: figure().Decimals(2).NoValue(notCompared),
		},
		{
			title: "Each hospital's standing", description: standingMeans, width: 24, height: 11, queries: []variants.Dataquery{standings},
			look: rows().Decimals(2).NoValue(notCompared).WithTransformation(dashboard.DataTransformerConfig{
				Id: "groupingToMatrix", Options: map[string]string{"rowField": "unit", "columnField": "bound", "valueField": "Value"},
			}),
		},
	}
}
