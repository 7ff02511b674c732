package draft

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"monitord/internal/monitor"

	"go.yaml.in/yaml/v3"
)

// lifeTable is the suggested life_table.
type lifeTable struct {
	Files []lifeTableFile
	// Notes say how the files were read, and Doubts what the user must decide about them.
	Notes, Doubts []string
	dimensions    []string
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
		d.Table.Notes, d.Table.dimensions = table.Notes(), table.Dimensions()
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
