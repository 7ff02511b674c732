package main

import (
	"strings"

	"github.com/grafana/grafana-foundation-sdk/go/bargauge"
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/stat"
)

// yesNo shows 1 and 0 as words. Where Prometheus knows nothing, it does not look well either.
func yesNo(one, zero word) *stat.PanelBuilder {
	one.value, zero.value = "1", "0"
	return figure().Mappings(mapping(one, zero)).Thresholds(colorFrom(0, alarmColor, alarmColor))
}

func good(text string) word { return word{text: text, color: blue} }
func bad(text string) word  { return word{text: text, color: alarmColor} }

func bars() *bargauge.PanelBuilder {
	return bargauge.NewPanelBuilder().ReduceOptions(lastValue()).Orientation(common.VizOrientationHorizontal).
		DisplayMode(common.BarGaugeDisplayModeBasic).NamePlacement(common.BarGaugeNamePlacementLeft).Min(0)
}

// prometheusOverview takes the maximum over replicas, which should agree.
func prometheusOverview() board {
	selectors := strings.NewReplacer("MONITOR", `job="$job", monitor="$monitor"`, "CHART", `job="$job", monitor="$monitor", chart="$chart"`)
	expr := selectors.Replace
	share := expr(`max by (unit) (monitord_cusum_value{CHART}) / max by (unit) (monitord_cusum_limit{CHART, level="alarm"})`)
	signalling := func(title, level, color string) panel {
		return panel{
			title: title, description: "Hospitals whose signal waits for a review; the whole registry counts as one. " + noVerdict, width: 6, height: 4,
			queries: atPresent(expr(`sum(max by (unit) (monitord_cusum_signal{CHART, level="`+level+`"}))`), ""),
			look:    figure().Thresholds(colorFrom(1, plain, color)),
		}
	}
	// Descending, so that "worse" comes before "better".
	chart := labelVariable("chart", "Chart", expr("monitord_chart_info{MONITOR}")).Sort(dashboard.VariableSortAlphabeticalDesc)
	return board{
		uid: "monitord-overview-prometheus", title: "monitord: all hospitals (Prometheus only)",
		description: "Every hospital as it stands. A chart's history in calendar time needs the monitord data source.",
		sourceType:  prometheusType, from: "now-14d", timezone: "utc",
		variables: []*dashboard.QueryVariableBuilder{
			labelVariable("job", "Job", "monitord_ready"),
			labelVariable("monitor", "Monitor", `monitord_monitor_state{job="$job"}`),
			chart,
		},
		panels: append([]panel{
			{
				title: "Watching", description: "Whether any replica is charting and free to signal. If not, the absence of signals means nothing.", width: 6, height: 4,
				queries: atPresent(expr(`max(monitord_monitor_state{MONITOR, state="charting"} * on (job, instance) `+
					`(monitord_ready * (1 - monitord_signals_held) * (1 - monitord_ingest_stopped))) or vector(0)`), ""),
				look: yesNo(good("Yes"), bad("No")),
			},
			{
				title: "Complete through", description: "The charts say nothing of the time since this date.", width: 6, height: 4,
				queries: atPresent(expr(`1000 * min(monitord_complete_through_timestamp_seconds{MONITOR})`), ""), look: figure().Unit("time:YYYY-MM-DD"),
			},
			signalling("Alarms", "alarm", alarmColor),
			signalling("Warnings", "warning", warningColor),
			{
				title: "Share of the alarm limit", description: "As of the complete-through date. This is no league table.", width: 14, height: 14,
				queries: atPresent("sort_desc("+share+")", "{{unit}}"),
				look:    bars().Unit("percentunit").Decimals(0).Max(1).Thresholds(colorFrom(1, blue, alarmColor)),
			},
			{
				title: "Signals that wait for a review", description: "A signal stays until it is reviewed, even if the chart falls. " + noVerdict, width: 10, height: 14,
				queries: atPresent(expr(`sort_desc(max by (unit) (2 * monitord_cusum_signal{CHART, level="alarm"}) > 0 `+
					`or max by (unit) (monitord_cusum_signal{CHART, level="warning"}) > 0)`), "{{unit}}"),
				look: figure().TextMode(common.BigValueTextModeValueAndName).Orientation(common.VizOrientationHorizontal).NoValue("None reported").
					Mappings(mapping(word{"2", "▲ Alarm", alarmColor}, word{"1", "△ Warning", warningColor})),
			},
			{
				title: "Share of the alarm limit, as it was reported", description: "The time is that of the scrape, not the chart's own date.", width: 24, height: 9,
				queries: overTime(share, "{{unit}}"), look: sharesOfLimit(),
			},
		}, prometheusComparison(expr)...),
	}
}

func health() board {
	state := func(title, description, expr string, look *stat.PanelBuilder) panel {
		return panel{title: title, description: description, width: 6, height: 4, queries: atPresent(expr, "{{instance}}"), look: look}
	}
	graph := func(title, description, expr, legend, unit string) panel {
		return panel{title: title, description: description, width: 8, height: 8, queries: overTime(expr, legend), look: lines().Unit(unit)}
	}
	return board{
		uid: "monitord-health", title: "monitord: the daemon's health", description: "Whether the charts can be trusted to be current.",
		sourceType: prometheusType, from: "now-24h", timezone: "browser",
		variables: []*dashboard.QueryVariableBuilder{labelVariable("job", "Job", `up{job=~".*monitord.*"}`)},
		panels: []panel{
			state("Daemon", "Whether Prometheus can scrape it.", `up{job="$job"}`, yesNo(good("Up"), bad("Down"))),
			state("Ingest", "Stopped means a fault that needs a person: see /api/v1/status.", `monitord_ingest_stopped{job="$job"}`, yesNo(bad("Stopped"), good("Running"))),
			state("Signals", "They stand still while the daemon catches up, and during a publish.", `monitord_signals_held{job="$job"}`, yesNo(bad("Standing still"), good("Live"))),
			state("Delivery of alerts", "To every Alertmanager and webhook.",
				`max by (instance) (monitord_alert_delivery_failing{job="$job"}) or max by (instance) (monitord_alert_receivers{job="$job"} == 0) + 2`,
				figure().Mappings(mapping(word{"0", "Working", blue}, word{"1", "Failing", alarmColor}, word{"2", "No receiver set", grey}))),
			{
				title: "Monitors", description: "Only a monitor that is charting can signal.", width: 24, height: 4,
				queries: atPresent(`monitord_monitor_state{job="$job"} == 1`, "{{monitor}} is {{state}} at {{instance}}"),
				look:    figure().TextMode(common.BigValueTextModeName).Text(common.NewVizTextDisplayOptionsBuilder().ValueSize(20)),
			},
			graph("Events", "Read per second, by result.", `sum by (instance, result) (rate(monitord_events_total{job="$job"}[$__rate_interval]))`, "{{result}} {{instance}}", "cps"),
			graph("Kafka lag", "Records that are not stored yet.", `sum by (instance) (monitord_kafka_lag_records{job="$job"})`, "{{instance}}", "short"),
			graph("Age of the data", "Days since the complete-through date. It should fall with every extract.",
				`(time() - monitord_complete_through_timestamp_seconds{job="$job"}) / 86400`, "{{monitor}} {{instance}}", "suffix: days"),
			graph("Recent deaths, of those expected", "In the last 90 settled days. Far below 100% usually means that deaths are missing.",
				`monitord_recent_deaths{job="$job"} / (monitord_recent_expected_deaths{job="$job"} > 0)`, "{{monitor}} {{instance}}", "percentunit"),
			graph("Cases left out", "Their facts contradict each other, or the model cannot score them.", `monitord_cases_left_out{job="$job"}`, "{{monitor}} {{instance}}", "short"),
			graph("Baseline cases changed", "Since the fit. Consider a refit when this is large.", `monitord_baseline_cases_changed{job="$job"}`, "{{monitor}} {{instance}}", "short"),
			graph("Alerts firing", "What the daemon sends to its receivers.", `monitord_alerts_firing{job="$job"}`, "{{instance}}", "short"),
			graph("Processor", "Cores in use.", `rate(process_cpu_seconds_total{job="$job"}[$__rate_interval])`, "{{instance}}", "short"),
			graph("Memory", "Resident.", `process_resident_memory_bytes{job="$job"}`, "{{instance}}", "bytes"),
		},
	}
}
