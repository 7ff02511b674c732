// Package released holds monitord to what its last release offered. A test lists facts, such as a flag with
// its type, and each fact in the record must be among them. It imports no other package of monitord.
package released

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Check fails for each line of record/<kind>.txt that the facts lack. Where MONITORD_RECORD_RELEASE
// is set and none is lacking, the facts become the record.
func Check(t testing.TB, kind string, facts []string) {
	t.Helper()
	path := filepath.Join(moduleRoot(t), "internal", "testutil", "released", "record", kind+".txt")
	record, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(string(record)) {
		if line = strings.TrimSpace(line); !slices.Contains(facts, line) {
			t.Errorf("released, and now removed or changed: %s", line)
		}
	}
	if os.Getenv("MONITORD_RECORD_RELEASE") == "" || t.Failed() {
		return
	}
	lines := slices.Compact(slices.Sorted(slices.Values(facts)))
	if err := os.WriteFile(path, []byte(strings.Join(lines, "\n")+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
}

func moduleRoot(t testing.TB) string {
	dir, _ := os.Getwd()
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
	}
	t.Fatal("the test does not run inside the module")
	return ""
}

// JSON lists the path and type of each value in a document. A null has no type, and is left out.
func JSON(t testing.TB, name, document string) (facts []string) {
	t.Helper()
	var walk func(path string, value any)
	walk = func(path string, value any) {
		switch value := value.(type) {
		case nil:
		case map[string]any:
			for key, member := range value {
				walk(path+"."+key, member)
			}
		case []any:
			for _, item := range value {
				walk(path+"[]", item)
			}
		default:
			facts = append(facts, fmt.Sprintf("%s: %T", path, value))
		}
	}
	var root any
	if err := json.Unmarshal([]byte(document), &root); err != nil {
		t.Fatalf("%s: %v", name, err)
	}
	walk(name+" ", root)
	return facts
}

// CSV lists the place and name of each column, so that new ones may come only at the end.
func CSV(name, document string) (facts []string) {
	header, _, _ := strings.Cut(document, "\n")
	for i, column := range strings.Split(header, ",") {
		facts = append(facts, fmt.Sprintf("%s column %02d: %s", name, i+1, column))
	}
	return facts
}
