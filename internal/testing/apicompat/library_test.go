package apicompat

import (
	"fmt"
	"go/importer"
	"go/token"
	"go/types"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/internal/testing/testenv"
)

const module = "github.com/qtomo/qtomo/"

// publicPackages loads what another module could import.
func publicPackages(t *testing.T) (public []*types.Package) {
	list := exec.CommandContext(t.Context(), "go", "list", "-export", "-deps",
		"-f", "{{.Name}}\t{{.ImportPath}}\t{{.Export}}", "./...")
	list.Dir, list.Stderr = testenv.Root(t), os.Stderr
	output, err := list.Output()
	if err != nil {
		t.Fatal(err)
	}
	exports := make(map[string]string)
	compiled := importer.ForCompiler(token.NewFileSet(), "gc",
		func(path string) (io.ReadCloser, error) { return os.Open(exports[path]) })
	for line := range strings.Lines(string(output)) {
		fields := strings.Split(strings.TrimRight(line, "\r\n"), "\t")
		name, path := fields[0], fields[1]
		exports[path] = fields[2]
		if strings.HasPrefix(path, module) && name != "main" && !strings.Contains(path, "/internal/") {
			loaded, err := compiled.Import(path)
			if err != nil {
				t.Fatal(err)
			}
			public = append(public, loaded)
		}
	}
	return public
}

// spell writes a type without the names of parameters, which no caller depends on.
func spell(t types.Type) string {
	signature, ok := t.(*types.Signature)
	if !ok {
		return types.TypeString(t, (*types.Package).Name)
	}
	list := func(tuple *types.Tuple) string {
		var parts []string
		for v := range tuple.Variables() {
			parts = append(parts, spell(v.Type()))
		}
		return strings.Join(parts, ", ")
	}
	parameters := list(signature.Params())
	if signature.Variadic() {
		parameters += "..."
	}
	return fmt.Sprintf("func(%s) (%s)", parameters, list(signature.Results()))
}

func describeType(name string, t types.Type) (lines []string) {
	switch shape := t.Underlying().(type) {
	case *types.Struct:
		lines = append(lines, name+" struct")
		for field := range shape.Fields() {
			if field.Exported() {
				lines = append(lines, name+"."+field.Name()+" "+spell(field.Type()))
			}
		}
	case *types.Interface:
		// A new method would break every implementation, so all stand on one line.
		var methods []string
		for method := range shape.Methods() {
			methods = append(methods, method.Name()+" "+spell(method.Type()))
		}
		return []string{name + " interface{" + strings.Join(methods, "; ") + "}"}
	default:
		lines = append(lines, name+" "+spell(shape))
	}
	for receiver, set := range map[string]types.Type{"(" + name + ")": t, "(*" + name + ")": types.NewPointer(t)} {
		for method := range types.NewMethodSet(set).Methods() {
			if method.Obj().Exported() && (set == t || types.NewMethodSet(t).Lookup(nil, method.Obj().Name()) == nil) {
				lines = append(lines, receiver+"."+method.Obj().Name()+" "+spell(method.Type()))
			}
		}
	}
	return lines
}

func TestTheGoAPIIsKept(t *testing.T) {
	var lines []string
	for _, p := range publicPackages(t) {
		unexported := func(name string) bool { return !token.IsExported(name) }
		for _, name := range slices.DeleteFunc(p.Scope().Names(), unexported) {
			object, full := p.Scope().Lookup(name), strings.TrimPrefix(p.Path(), module)+"."+name
			switch object := object.(type) {
			case *types.TypeName:
				lines = append(lines, describeType(full, object.Type())...)
			case *types.Const:
				lines = append(lines, full+" "+spell(object.Type())+" = "+object.Val().ExactString())
			default:
				lines = append(lines, full+" "+spell(object.Type()))
			}
		}
	}
	Keep(t, "go.txt", lines)
}

func TestAChangeIsBothARemovalAndAnAddition(t *testing.T) {
	broken, added := compare([]string{"kept", "F func(int)"}, []string{"F func(int64)", "kept"})
	if !slices.Equal(broken, []string{"F func(int)"}) || !slices.Equal(added, []string{"F func(int64)"}) {
		t.Errorf("broken %q, added %q", broken, added)
	}
}
