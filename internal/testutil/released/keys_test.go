package released_test

import (
	"cmp"
	"encoding"
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/getkin/kin-openapi/openapi3"

	"monitord/baseline"
	"monitord/docs"
	"monitord/internal/command/calibration"
	"monitord/internal/config"
	"monitord/internal/engine/episode"
	"monitord/internal/engine/snapshot"
	"monitord/internal/testutil/released"
	"monitord/internal/testutil/testenv"
)

func TestReleasedConfigurationKeys(t *testing.T) {
	released.Check(t, "configuration", keys("", reflect.TypeFor[config.Config](), "yaml"))
}

// These have fields that are left out where all is well. Other tests check the real output.
func TestReleasedOptionalFields(t *testing.T) {
	released.Check(t, "optional-fields", slices.Concat(
		keys("calibrate", reflect.TypeFor[calibration.LimitRow](), "json"),
		keys("power", reflect.TypeFor[calibration.PowerRow](), "json"),
		keys("fit", reflect.TypeFor[baseline.Diagnostics](), "json"),
		keys("fit.fit", reflect.TypeFor[baseline.Result](), "json"),
		keys("status", reflect.TypeFor[snapshot.Snapshot](), "json"),
		keys("signal", reflect.TypeFor[snapshot.Signal](), "json"),
		keys("analysis", reflect.TypeFor[episode.Comparison](), "json")))
}

// keys lists the path and kind of each value that a type holds under a struct tag.
func keys(path string, t reflect.Type, tag string) (facts []string) {
	switch {
	case t.Kind() == reflect.Pointer:
		return keys(path, t.Elem(), tag)
	case t == reflect.TypeFor[json.RawMessage]():
		return []string{path + ": JSON"}
	case reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()):
		return []string{path + ": string"}
	case t.Kind() == reflect.Slice || t.Kind() == reflect.Array:
		return keys(path+"[]", t.Elem(), tag)
	case t.Kind() == reflect.Map:
		return keys(path+".*", t.Elem(), tag)
	case t.Kind() != reflect.Struct:
		return []string{path + ": " + strings.TrimRight(t.Kind().String(), "123468")}
	}
	for field := range t.Fields() {
		name, option, _ := strings.Cut(field.Tag.Get(tag), ",")
		switch {
		case name == "-":
		case name == "" && field.Anonymous || option == "inline":
			facts = append(facts, keys(path, field.Type, tag)...)
		case field.IsExported():
			key := strings.TrimPrefix(path+"."+cmp.Or(name, strings.ToLower(field.Name)), ".")
			facts = append(facts, keys(key, field.Type, tag)...)
		}
	}
	return facts
}

// The tests of package web hold the server to this description.
func TestReleasedAPIDescription(t *testing.T) {
	spec := testenv.Must(openapi3.NewLoader().LoadFromData(testenv.Must(docs.Files.ReadFile("openapi.yaml"))))
	var facts []string
	bodies := func(name string, content openapi3.Content) {
		for media, body := range content {
			facts = append(facts, schemaFacts(name+" "+media+" ", body.Schema)...)
		}
	}
	for path, item := range spec.Paths.Map() {
		for method, operation := range item.Operations() {
			route := method + " " + path
			for _, p := range slices.Concat(item.Parameters, operation.Parameters) {
				facts = append(facts, schemaFacts(route+" "+p.Value.In+" "+p.Value.Name, p.Value.Schema)...)
			}
			if operation.RequestBody != nil {
				bodies(route+" request", operation.RequestBody.Value.Content)
			}
			for status, response := range operation.Responses.Map() {
				bodies(route+" "+status, response.Value.Content)
			}
		}
	}
	released.Check(t, "api-description", facts)
}

func schemaFacts(path string, schema *openapi3.SchemaRef) []string {
	if schema == nil {
		return nil
	}
	s := schema.Value
	facts := []string{fmt.Sprintf("%s: %s", strings.TrimSpace(path), strings.Join(s.Type.Slice(), ","))}
	for _, value := range s.Enum {
		facts = append(facts, fmt.Sprintf("%s: may be %#v", path, value))
	}
	for name, property := range s.Properties {
		facts = append(facts, schemaFacts(path+"."+name, property)...)
	}
	return slices.Concat(facts, schemaFacts(path+"[]", s.Items), schemaFacts(path+".*", s.AdditionalProperties.Schema))
}
