package draft

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"monitord/internal/monitor"
	"monitord/lifetable"
	"monitord/registry"

	"go.yaml.in/yaml/v3"
)

// lifeTable is the suggested life_table.
type lifeTable struct {
	Files []lifeTableFile
	// Notes say how the files were read, and Doubts what the user must decide about them.
	Notes, Doubts []string
	dimensions    []string
	loaded        *lifetable.Table // or nil
}

type lifeTableFile struct {
	Path string
	// Options are lines of YAML.
	Options []string
}

func (d *draft) readLifeTables() error {
	m := &monitor.Monitor{Outcome: monitor.OutcomeDeath}
	for _, path := range d.LifeTables {
		file, grounds, err := monitor.ProposeLifeTable(path)
		if err != nil {
			return err
		}
		written, err := d.describe(file)
		if err != nil {
			return err
		}
		m.LifeTable, d.Table.Files = append(m.LifeTable, file), append(d.Table.Files, written)
		for _, ground := range grounds {
			d.Table.Doubts = append(d.Table.Doubts, "is this right? "+ground)
		}
	}
	if table, err := m.LoadLifeTable(); err != nil {
		for doubt := range strings.SplitSeq(err.Error(), "\n") {
			d.Table.Doubts = append(d.Table.Doubts, doubt+". Put such keys below file; docs/life-tables.md lists them")
		}
	} else {
		d.Table.loaded, d.Table.Notes, d.Table.dimensions = table, table.Notes(), table.Dimensions()
		d.Table.Doubts = append(d.Table.Doubts, table.Warnings()...)
	}
	return nil
}

func (d *draft) describe(file monitor.LifeTableFile) (lifeTableFile, error) {
	path, err := filepath.Abs(file.File)
	if err != nil {
		return lifeTableFile{}, err
	}
	if relative, err := filepath.Rel(d.Dir, path); d.Dir != "" && err == nil && filepath.IsLocal(relative) {
		path = filepath.ToSlash(relative)
	}
	options, err := yaml.Marshal(file.Options)
	lines := strings.Split(strings.TrimSpace(string(options)), "\n")
	return lifeTableFile{Path: path, Options: slices.DeleteFunc(lines, func(line string) bool { return line == "{}" })}, err
}

// matchDimensions asks about each dimension of the life table that is none of the cases' attributes.
func (t *lifeTable) matchDimensions(attributes []string) {
	for _, name := range t.dimensions {
		if !slices.Contains(attributes, name) {
			t.Doubts = append(t.Doubts, fmt.Sprintf("the life table is divided by %s, which the cases lack. "+
				"Below file, name their attribute with match: {%[1]s: <attribute>}, or keep one value with where: {%[1]s: <value>}", name))
		}
	}
}

// reachBack lets the table's first rates stand for the few years before it in which cases were diagnosed.
func (t *lifeTable) reachBack(cases []registry.Case) {
	const mostYears = 10
	if t.loaded == nil || len(cases) == 0 {
		return
	}
	first := slices.MinFunc(cases, func(a, b registry.Case) int { return cmp.Compare(a.Diagnosis, b.Diagnosis) })
	grid, err := t.loaded.For(&first)
	if err != nil {
		return
	}
	year := first.Diagnosis.Year()
	if begins := grid.FirstYear(); year < begins && begins <= year+mostYears {
		for i := range t.Files {
			t.Files[i].Options = append(t.Files[i].Options, fmt.Sprint("hold_from: ", year))
		}
		t.Doubts = append(t.Doubts, fmt.Sprintf("the life table begins in %d and the cases in %d, so hold_from uses its first rates for the years between. "+
			"Mortality was higher then, and the difference counts as excess: add those years' tables if you can", begins, year))
	}
}
