package released_test

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	// These import every public package, so that a change to one runs the test again.
	_ "monitord/docs"
	_ "monitord/internal/daemon"
	"monitord/internal/testutil/released"
	"monitord/internal/testutil/testenv"
)

func TestReleasedGoNames(t *testing.T) {
	listing := testenv.Must(exec.Command("go", "list", "-find", "-f", `{{if ne .Name "main"}}{{if .GoFiles}}{{.ImportPath}}{{end}}{{end}}`, "monitord/...").Output())
	paths := slices.DeleteFunc(strings.Fields(string(listing)), isInternal)
	compiled := importer.ForCompiler(token.NewFileSet(), "gc", func(path string) (io.ReadCloser, error) {
		file, err := exec.Command("go", "list", "-export", "-f", "{{.Export}}", path).Output()
		if err != nil {
			return nil, err
		}
		return os.Open(strings.TrimSpace(string(file)))
	})
	var objects []types.Object
	for _, path := range paths {
		scope := testenv.Must(compiled.Import(path)).Scope()
		for _, name := range scope.Names() {
			if token.IsExported(name) {
				objects = append(objects, scope.Lookup(name))
			}
		}
	}
	var facts goFacts
	for _, object := range objects {
		facts.object(object.Pkg().Name()+"."+object.Name(), object)
	}
	released.Check(t, "go-names", facts)
}

func isInternal(path string) bool {
	return strings.HasPrefix(path, "monitord/") && strings.Contains(path, "/internal/")
}

type goFacts []string

func (f *goFacts) add(name, format string, args ...any) {
	*f = append(*f, name+": "+fmt.Sprintf(format, args...))
}

func (f *goFacts) object(name string, object types.Object) {
	switch object := object.(type) {
	case *types.Const:
		f.add(name, "const %s = %s", spell(object.Type()), object.Val().ExactString())
	case *types.TypeName:
		f.members(name, object.Type())
	case *types.Var:
		f.add(name, "var %s", spell(object.Type()))
	default:
		f.add(name, "%s", spell(object.Type()))
	}
}

// members lists what callers can do with a type. An interface is one fact, since a new method breaks its implementations.
func (f *goFacts) members(name string, t types.Type) {
	if structure, ok := t.Underlying().(*types.Struct); ok {
		f.add(name, "type struct")
		f.fields(name, structure)
	} else {
		f.add(name, "type %s", spell(t.Underlying()))
	}
	if types.Comparable(t) {
		f.add(name, "comparable")
	}
	for receiver, t := range map[string]types.Type{"a value": t, "a pointer": types.NewPointer(t)} {
		for method := range types.NewMethodSet(t).Methods() {
			if method.Obj().Exported() {
				f.add(name+"."+method.Obj().Name(), "%s, on %s", spell(method.Type()), receiver)
			}
		}
	}
}

// fields goes on into types of internal packages, which callers can use through the field though they cannot name them.
func (f *goFacts) fields(name string, structure *types.Struct) {
	for field := range structure.Fields() {
		if inner, ok := field.Type().Underlying().(*types.Struct); ok && field.Embedded() && !field.Exported() {
			f.fields(name, inner)
		}
		if !field.Exported() {
			continue
		}
		f.add(name+"."+field.Name(), "field %s", spell(field.Type()))
		t := types.Unalias(field.Type())
		for container, ok := t.(interface{ Elem() types.Type }); ok; container, ok = t.(interface{ Elem() types.Type }) {
			t = types.Unalias(container.Elem())
		}
		if named, ok := t.(*types.Named); ok && named.Obj().Pkg() != nil && isInternal(named.Obj().Pkg().Path()) {
			f.members(name+"."+field.Name(), named)
		}
	}
}

// parameterName matches the name in "(name type" and ", name type", and loneResult the brackets that a result's name leaves.
var (
	parameterName = regexp.MustCompile(`(\(|, )(\w+) ([^ ])`)
	loneResult    = regexp.MustCompile(`\) \(([^(),]+)\)`)
)

// spell writes a type without what may change freely: the names of parameters, and of internal packages.
func spell(t types.Type) string {
	text := types.TypeString(t, func(p *types.Package) string {
		if isInternal(p.Path()) {
			return "internal"
		}
		return strings.TrimPrefix(p.Path(), "monitord/")
	})
	text = parameterName.ReplaceAllStringFunc(text, func(match string) string {
		if strings.Contains(match, "chan ") {
			return match
		}
		return parameterName.ReplaceAllString(match, "$1$3")
	})
	return loneResult.ReplaceAllString(text, ") $1")
}
