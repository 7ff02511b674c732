package main

import (
	"slices"

	"github.com/grafana/grafana-foundation-sdk/go/cog/variants"
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/table"
	"github.com/grafana/grafana-foundation-sdk/go/trend"
)

const (
	noVerdict = "A signal is no verdict on care: look at the data and the case mix first."
	selected  = "The period was chosen for being extreme, so it overstates the change."
)

func monitorStatus() panel {
	return panel{
		title: "The data", description: "Charts and signals reach only to the complete-through date. They say nothing of the time since. " + spreadMeans,
		width: 24, height: 4, queries: fromPlugin("monitors", "monitor"),
		look: rows().OverrideByName("Needs attention", properties{{Id: "custom.minWidth", Value: 500}}),
	}
}

func hospitalLink() properties {
	const url = "/d/monitord-hospital?${source:queryparam}&${monitor:queryparam}&${__url_time_range}" +
		"&var-chart=${__data.fields.Chart:percentencode}&var-unit=${__data.fields.Hospital:percentencode}"
	return properties{{Id: "links", Value: []map[string]string{{"title": "This hospital in depth", "url": url}}}}
}

func signalRows(none string, hidden ...string) *table.PanelBuilder {
	return rows(hidden...).NoValue(none).OverrideByName("Signal", signalCell())
}

func overview() board {
	firing := pluginQuery("signals", "monitor")
	firing["state"] = "firing"
	bar := properties{
		cell("gauge"), {Id: "min", Value: 0.0}, {Id: "max", Value: 1},
		{Id: "thresholds", Value: dashboard.ThresholdsConfig{
			Mode: dashboard.ThresholdsModeAbsolute, Steps: []dashboard.Threshold{{Color: blue}, {Value: new(1.0), Color: alarmColor}},
		}},
	}
	return board{
		uid: "monitord-overview", title: "monitord: all hospitals", description: "Every hospital, by how near it is to its limit.",
		sourceType: pluginType, from: "now-10y", timezone: "utc",
		variables: []*dashboard.QueryVariableBuilder{
			pluginVariable("monitor", "Monitor", "monitors"),
			pluginVariable("chart", "Chart", "charts", "monitor"),
		},
		panels: []panel{
			monitorStatus(),
			{
				title: "Signals that wait for a review", description: noVerdict + " Observed and expected run from the likely start to the crossing. " + selected,
				width: 24, height: 7, queries: []variants.Dataquery{firing},
				look: signalRows("No signal waits for a review", "Monitor", "State").OverrideByName("Hospital", hospitalLink()),
			},
			{
				title: "Hospitals, nearest to the alarm limit first", description: "As of the complete-through date. Observed and expected count from the start of the chart. This is no league table.",
				width: 24, height: 13, queries: fromPlugin("charts", "monitor", "chart"),
				look: rows("Monitor").OverrideByName("Signal", signalCell()).OverrideByName("Hospital", hospitalLink()).OverrideByName("Share of limit", bar),
			},
			{
				title: "The nearest, over time", description: "Each chart as a share of its own alarm limit, on settled days.",
				width: 24, height: 10, queries: fromPlugin("nearest", "monitor", "chart"), look: sharesOfLimit(),
			},
			nationalLevel(),
			{
				title: "Each hospital's standing", description: standingMeans + pastMeans,
				width: 14, height: 11, queries: fromPlugin("standings", "monitor"), look: rows("Monitor").NoValue(notCompared),
			},
		},
	}
}

func hospital() board {
	oneChart := []string{"monitor", "unit", "chart"}
	return board{
		uid: "monitord-hospital", title: "monitord: one hospital", description: "One hospital's chart, signals and survival.",
		sourceType: pluginType, from: "now-10y", timezone: "utc",
		variables: []*dashboard.QueryVariableBuilder{
			pluginVariable("monitor", "Monitor", "monitors"),
			pluginVariable("unit", "Hospital", "units", "monitor"),
			pluginVariable("chart", "Chart", "charts", "monitor", "unit"),
			pluginVariable("signal", "Signal", "signals", oneChart...),
		},
		annotation: dashboard.NewAnnotationQueryBuilder().Name("Signals").IconColor(alarmColor).
			Target(variants.NewUnknownDataqueryBuilderFromObject(pluginQuery("annotations", oneChart...))),
		panels: []panel{
			monitorStatus(),
			{
				title: "What each chart compares it with", description: "As of the complete-through date.", width: 13, height: 6, queries: fromPlugin("charts", "monitor", "unit"),
				look: rows("Monitor", "Hospital", "Value", "Warning limit", "Alarm limit", "Cases", "Observed", "Expected").OverrideByName("Signal", signalCell()),
			},
			{
				title: "Its standing", description: standingMeans + pastMeans,
				width: 11, height: 6, queries: fromPlugin("standings", "monitor", "unit"), look: rows("Monitor", "Hospital").NoValue(notCompared),
			},
			{
				title: "The chart and its limits", description: "Evidence of a change builds up as the line climbs. The grey, dashed end is provisional: its deaths are not all in. " + noVerdict,
				width: 24, height: 11, queries: fromPlugin("series", oneChart...),
				look: lines().Decimals(2).
					OverrideByName("Settled", stroke(blue)).OverrideByName("Provisional", stroke(grey, 4, 4)).
					OverrideByName("Warning limit", stroke(warningColor, 2, 6)).OverrideByName("Alarm limit", stroke(alarmColor, 14, 6)),
			},
			{
				title: "Signals", description: "Observed and expected run from the likely start to the crossing. " + selected,
				width: 24, height: 6, queries: fromPlugin("signals", "monitor", "unit"), look: signalRows("No signals", "Monitor", "Hospital"),
			},
			{
				title: "Observed and expected", description: "Deaths since the start, against those that the chart's comparison and the life table predict. A monitor of progression counts progressions.",
				width: 12, height: 10, queries: fromPlugin("deaths", oneChart...),
				look: lines().OverrideByName("Observed", stroke(blue)).OverrideByName("Expected", stroke(grey, 8, 6)),
			},
			{
				title: "Net survival in the signal's episode", description: "Against the baseline period, with 95% intervals. In a monitor of progression, the share free of it. " + selected,
				width: 12, height: 10, queries: fromPlugin("survival", "signal"), look: survivalCurves(),
			},
		},
	}
}

func survivalCurves() *trend.PanelBuilder {
	curves := trend.NewPanelBuilder().XField("Years since diagnosis").Legend(legend()).Tooltip(tooltip()).
		LineWidth(2).ShowPoints(common.VisibilityModeNever).SpanNulls(common.BoolOrFloat64{Bool: new(true)}).NoValue("No signal, or too few cases")
	for _, curve := range []struct {
		name  string
		style properties
	}{{"Episode", stroke(alarmColor)}, {"Baseline", stroke(blue, 8, 6)}} {
		edge := append(slices.Clone(curve.style), properties{
			{Id: "custom.lineWidth", Value: 0},
			{Id: "custom.hideFrom", Value: common.HideSeriesConfig{Legend: true}},
		}...)
		band := properties{{Id: "custom.fillBelowTo", Value: curve.name + " lower"}, {Id: "custom.fillOpacity", Value: 15}}
		curves.OverrideByName(curve.name, curve.style).
			OverrideByName(curve.name+" lower", edge).
			OverrideByName(curve.name+" upper", slices.Concat(edge, band))
	}
	return curves
}
