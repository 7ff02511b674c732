package main

import (
	"github.com/grafana/grafana-foundation-sdk/go/cog"
	"github.com/grafana/grafana-foundation-sdk/go/common"
	"github.com/grafana/grafana-foundation-sdk/go/dashboard"
	"github.com/grafana/grafana-foundation-sdk/go/stat"
	"github.com/grafana/grafana-foundation-sdk/go/table"
	"github.com/grafana/grafana-foundation-sdk/go/timeseries"
)

// Okabe and Ito's colours, which need no telling of red from green. Words or dashes say the same.
const (
	blue         = "#3d8fd1"
	warningColor = "#e69f00"
	alarmColor   = "#d55e00"
	grey         = "#8e8e8e"
	plain        = "text"
)

type properties = []dashboard.DynamicConfigValue

func legend() *common.VizLegendOptionsBuilder {
	return common.NewVizLegendOptionsBuilder().ShowLegend(true).DisplayMode(common.LegendDisplayModeList).
		Placement(common.LegendPlacementBottom).Calcs([]string{})
}

func tooltip() *common.VizTooltipOptionsBuilder {
	return common.NewVizTooltipOptionsBuilder().Mode(common.TooltipDisplayModeMulti).Sort(common.SortOrderNone)
}

func lines() *timeseries.PanelBuilder {
	return timeseries.NewPanelBuilder().Legend(legend()).Tooltip(tooltip()).LineWidth(2).ShowPoints(common.VisibilityModeNever).Min(0)
}

// sharesOfLimit draws the limit as a dashed line at 100%.
func sharesOfLimit() *timeseries.PanelBuilder {
	return lines().Unit("percentunit").AxisSoftMax(1.1).Thresholds(colorFrom(1, blue, alarmColor)).
		ThresholdsStyle(common.NewGraphThresholdsStyleConfigBuilder().Mode(common.GraphThresholdsStyleModeDashed))
}

// stroke colours a line, and dashes it if lengths are given.
func stroke(color string, dashes ...float64) properties {
	style := properties{{Id: "color", Value: dashboard.FieldColor{Mode: dashboard.FieldColorModeIdFixed, FixedColor: &color}}}
	if len(dashes) > 0 {
		style = append(style, properties{{Id: "custom.lineStyle", Value: common.LineStyle{Fill: new(common.LineStyleFillDash), Dash: dashes}}}...)
	}
	return style
}

func colorFrom(value float64, below, above string) *dashboard.ThresholdsConfigBuilder {
	return dashboard.NewThresholdsConfigBuilder().Mode(dashboard.ThresholdsModeAbsolute).
		Steps([]dashboard.Threshold{{Color: below}, {Value: &value, Color: above}})
}

func lastValue() cog.Builder[common.ReduceDataOptions] {
	return common.NewReduceDataOptionsBuilder().Calcs([]string{"lastNotNull"})
}

func figure() *stat.PanelBuilder {
	return stat.NewPanelBuilder().ReduceOptions(lastValue()).GraphMode(common.BigValueGraphModeNone).
		Orientation(common.VizOrientationAuto).Thresholds(colorFrom(0, plain, plain)).NoValue("unknown")
}

type word struct{ value, text, color string }

func mapping(words ...word) []dashboard.ValueMapping {
	options := map[string]dashboard.ValueMappingResult{}
	for _, w := range words {
		options[w.value] = dashboard.ValueMappingResult{Text: &w.text, Color: &w.color}
	}
	return []dashboard.ValueMapping{{ValueMap: &dashboard.ValueMap{Type: dashboard.MappingTypeValueToText, Options: options}}}
}

func rows(hidden ...string) *table.PanelBuilder {
	builder := table.NewPanelBuilder().Thresholds(colorFrom(0, plain, plain))
	if len(hidden) == 0 {
		return builder
	}
	exclude := map[string]bool{}
	for _, name := range hidden {
		exclude[name] = true
	}
	return builder.WithTransformation(dashboard.DataTransformerConfig{Id: "organize", Options: map[string]map[string]bool{"excludeByName": exclude}})
}

func cell(kind string) dashboard.DynamicConfigValue {
	return dashboard.DynamicConfigValue{Id: "custom.cellOptions", Value: map[string]string{"type": kind}}
}

func signalCell() properties {
	return properties{cell("color-text"), {Id: "mappings", Value: mapping(
		word{"alarm", "▲ Alarm", alarmColor}, word{"warning", "△ Warning", warningColor},
		word{"none", "None", plain}, word{"no limit", "Cannot signal: no limit", grey},
	)}}
}
