package main

import (
	"fmt"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/alecthomas/kong"

	"monitord/ingest"
	"monitord/internal/testutil/released"
	"monitord/internal/testutil/testenv"
	"monitord/internal/testutil/workload"
)

func TestReleasedCommandsAndFlags(t *testing.T) {
	var facts []string
	for _, command := range testenv.Must(kong.New(new(commands))).Model.Leaves(false) {
		facts = append(facts, command.Path())
		for i, argument := range command.Positional {
			facts = append(facts, valueFacts(fmt.Sprint(command.Path(), " argument ", i+1), argument)...)
		}
		for _, flag := range slices.Concat(command.AllFlags(false)...) {
			name := command.Path() + " --" + flag.Name
			facts = append(facts, valueFacts(name, flag.Value)...)
			for _, alias := range flag.Aliases {
				facts = append(facts, name+": also --"+alias)
			}
			if flag.Short != 0 {
				facts = append(facts, name+": also -"+string(flag.Short))
			}
		}
	}
	released.Check(t, "commands", facts)
}

func valueFacts(name string, v *kong.Value) []string {
	facts := []string{name + ": " + kindOf(v.Target.Type())}
	if v.IsSlice() { // a list takes one value too
		facts = append(facts, name+": "+kindOf(v.Target.Type().Elem()))
	}
	if v.HasDefault {
		facts = append(facts, name+": default "+v.Default)
	} else if !v.Required {
		facts = append(facts, name+": optional")
	}
	if v.Enum != "" {
		for _, value := range v.EnumSlice() {
			facts = append(facts, name+": may be "+value)
		}
	}
	return facts
}

func kindOf(t reflect.Type) string {
	switch t.Kind() {
	case reflect.Pointer:
		return kindOf(t.Elem())
	case reflect.Slice:
		return "list of " + kindOf(t.Elem())
	}
	return t.Kind().String()
}

func TestReleasedOutputFields(t *testing.T) {
	dir := t.TempDir()
	setup := workload.Setup{
		Baseline: "{covariates: [spline(age, 2), stage], bands: [0, 1, 3]}", Monitor: "threshold: {runs: 1000}",
		Charts: "[{name: worse, rho: 1.5}, {name: fixed, rho: 0.5, limit: 3}]",
	}
	cfg := testenv.Must(setup.Write(dir))
	var events []byte
	for _, event := range workload.Events(workload.Registry(2, 3000), 1) {
		events = append(ingest.AppendEvent(events, &event), '\n')
	}
	file := testenv.WriteFile(t, dir, "events.jsonl", string(events))
	output := func(args ...string) string {
		var out, log strings.Builder
		args = append(args, "--config", cfg.Path, "--through", workload.Last.String(), file)
		if err := run(t.Context(), args, &console{Out: &out, Err: &log}); err != nil {
			t.Fatalf("%s: %v", args, err)
		}
		return out.String()
	}
	written := func(name string) string { return string(testenv.Must(os.ReadFile(filepath.Join(dir, name)))) }

	output("replay", "--out", dir)
	released.Check(t, "command-output", slices.Concat(
		released.CSV("replay charts.csv", written("charts.csv")),
		released.CSV("replay signals.csv", written("signals.csv")),
		released.CSV("replay standings.csv", written("standings.csv")),
		released.JSON(t, "replay model.json", written("m.model.json")),
		released.JSON(t, "fit", output("fit", "--json")),
		released.JSON(t, "calibrate", output("calibrate", "--json")),
		released.JSON(t, "power", output("power", "--json")),
		released.CSV("analyze", output("analyze", "crude", "--format", "csv")),
		released.JSON(t, "analyze", output("analyze", "net-survival", "--by", "hospital", "--at", "365,9000", "--format", "json")),
	))
}
