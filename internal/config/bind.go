package config

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"monitord/internal/monitor"
	"monitord/internal/source/suggest"
	"monitord/registry"
)

// The YAML library's own decoder knows neither the key nor the remedy of a fault,
// and turns a code such as 01 into a number. So its nodes are bound to fields here.

// defaulter sets a struct's defaults before its keys are read.
type defaulter interface{ SetDefaults() }

// mainKeys names, for a struct that may be written as one value alone, the key that the value is for.
var mainKeys = map[reflect.Type]string{reflect.TypeFor[monitor.Criterion](): "in", reflect.TypeFor[monitor.LifeTableFile](): "file"}

const criterionExamples = " (for example, select: {site: [C18-C20], basis: {not: [DCO]}, age: {min: 15}})"

// unmarshaler is the YAML libraries' hook for a type with more than one form.
type unmarshaler interface {
	UnmarshalYAML(unmarshal func(any) error) error
}

func (d *document) bind(root *yaml.Node, target *Config) {
	d.value(root, reflect.ValueOf(target).Elem(), "")
}

func isNull(n *yaml.Node) bool { return n.Kind == yaml.ScalarNode && n.Tag == "!!null" }

func followAlias(n *yaml.Node) *yaml.Node { return cmp.Or(n.Alias, n) }

func (d *document) value(n *yaml.Node, v reflect.Value, key string) {
	n = followAlias(n)
	if n.Style&yaml.TaggedStyle != 0 && !strings.HasPrefix(n.Tag, "!!") {
		d.problem(key, "begins with !, which YAML drops as a tag; put the value in quotes or, to exclude it in select, write {not: [...]}")
		return
	}
	if v.Kind() == reflect.Pointer {
		v.Set(reflect.New(v.Type().Elem()))
		v = v.Elem()
	}
	if custom, ok := v.Addr().Interface().(unmarshaler); ok {
		d.custom(n, custom, key)
		return
	}
	switch kind := v.Kind(); {
	case isText(v) || kind != reflect.Struct && kind != reflect.Slice && kind != reflect.Map:
		if n.Kind != yaml.ScalarNode {
			d.problem(key, "must be a single value, not a list or a set of keys")
		} else if err := setScalar(v, n.Value, key); err != nil {
			d.problem(key, err.Error())
		}
	case v.Type() == reflect.TypeFor[monitor.Select]():
		v.Set(reflect.ValueOf(d.criteria(n, key)))
	case kind == reflect.Struct:
		d.structure(n, v, key)
	case kind == reflect.Slice:
		d.list(n, v, key)
	default:
		d.dictionary(n, v, key)
	}
}

func (d *document) custom(n *yaml.Node, target unmarshaler, key string) {
	err := target.UnmarshalYAML(func(form any) error {
		v := reflect.ValueOf(form).Elem()
		if v.Kind() == reflect.String && n.Kind != yaml.ScalarNode {
			return errors.New("must be a single value")
		}
		d.value(n, v, key)
		return nil
	})
	if err != nil {
		d.problem(key, err.Error())
	}
}

// list takes a lone value for a list of one.
func (d *document) list(n *yaml.Node, v reflect.Value, key string) {
	items := n.Content
	if n.Kind != yaml.SequenceNode {
		items = []*yaml.Node{n}
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	for i, item := range items {
		d.lines[indexKey(key, i)] = item.Line
		d.value(item, v.Index(i), indexKey(key, i))
	}
}

func (d *document) dictionary(n *yaml.Node, v reflect.Value, key string) {
	v.Set(reflect.MakeMap(v.Type()))
	for _, e := range d.entries(n, key, strings.TrimSpace) {
		name, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		full := joinKey(key, e.name)
		d.lines[full] = e.line
		if isNull(e.value) && value.Kind() == reflect.Map {
			continue // its entries are all commented out
		} else if isNull(e.value) {
			d.problem(full, "has no value; give one, or remove the key (several values need brackets: [a, b])")
			continue
		}
		if err := setScalar(name, e.name, full); err != nil {
			d.problem(full, err.Error())
		}
		d.value(e.value, value, full)
		v.SetMapIndex(name, value)
	}
}

func (d *document) criteria(n *yaml.Node, key string) (criteria monitor.Select) {
	var byName map[string]monitor.Criterion
	d.dictionary(n, reflect.ValueOf(&byName).Elem(), key)
	for _, name := range slices.Sorted(maps.Keys(byName)) {
		criterion := byName[name]
		criterion.Name = name
		criteria = append(criteria, criterion)
	}
	return criteria
}

func (d *document) structure(n *yaml.Node, v reflect.Value, key string) {
	if s, ok := v.Addr().Interface().(defaulter); ok {
		s.SetDefaults()
	}
	fields := map[string]reflect.Value{}
	names := collectFields(v, fields)
	if mainKey, ok := mainKeys[v.Type()]; ok && n.Kind != yaml.MappingNode {
		d.value(n, fields[mainKey], key)
		return
	}
	for _, e := range d.entries(n, key, registry.FoldName) {
		field, known := fields[e.name]
		switch full := joinKey(key, e.name); {
		case key == "" && strings.HasPrefix(e.name, "x_"): // a place to define anchors
		case !known && v.Type() == reflect.TypeFor[monitor.Criterion]():
			d.problemAt(e.line, full, unknownKey(e.name, names)+criterionExamples)
		case !known:
			d.problemAt(e.line, full, unknownKey(e.name, names))
		case !isNull(e.value):
			d.lines[full] = e.line
			d.value(e.value, field, full)
		}
	}
}

// collectFields adds the fields of v under their keys, and returns the keys in order.
func collectFields(v reflect.Value, fields map[string]reflect.Value) (names []string) {
	for i := range v.NumField() {
		field := v.Type().Field(i)
		name, option, _ := strings.Cut(field.Tag.Get("yaml"), ",")
		switch {
		case name == "-" || !field.IsExported():
		case field.Anonymous || option == "inline":
			names = append(names, collectFields(v.Field(i), fields)...)
		default:
			name = cmp.Or(name, strings.ToLower(field.Name))
			fields[name], names = v.Field(i), append(names, name)
		}
	}
	return names
}

func unknownKey(name string, known []string) string {
	if strings.Trim(name, "0123456789") == "" {
		return "unknown key; if this is the end of a number, write it without a comma, as in 1.25 or 10000"
	}
	if nearest := suggest.Nearest(name, known); nearest != "" {
		return fmt.Sprintf("unknown key; did you mean %s?", nearest)
	}
	return "unknown key; remove it or check its indentation: the keys here are " + strings.Join(known, ", ")
}

type entry struct {
	name  string
	line  int
	value *yaml.Node
}

// entries returns a mapping's keys, then those that it merges in with << and does not override.
func (d *document) entries(n *yaml.Node, key string, fold func(string) string) []entry {
	if n.Kind != yaml.MappingNode {
		d.problem(key, "must be a set of keys and values, as in {key: value}, with a space after each colon")
		return nil
	}
	var entries []entry
	seen := map[string]int{}
	for mappings, depth := []*yaml.Node{n}, 0; depth < len(mappings) && depth < maxMerges; depth++ {
		pairs := mappings[depth].Content
		for i := 0; i+1 < len(pairs); i += 2 {
			e := entry{fold(pairs[i].Value), pairs[i].Line, followAlias(pairs[i+1])}
			switch {
			case pairs[i].Tag == "!!merge":
				mappings = append(mappings, merged(e.value)...)
			case seen[e.name] == 0:
				seen[e.name], entries = e.line, append(entries, e)
			case depth == 0:
				d.problemAt(e.line, joinKey(key, e.name), fmt.Sprintf("is already given on line %d; keep one", seen[e.name]))
			}
		}
	}
	return entries
}

// maxMerges ends a mapping that merges itself.
const maxMerges = 64

func merged(n *yaml.Node) []*yaml.Node {
	if n.Kind != yaml.SequenceNode {
		return []*yaml.Node{n}
	}
	var mappings []*yaml.Node
	for _, item := range n.Content {
		mappings = append(mappings, followAlias(item))
	}
	return mappings
}
