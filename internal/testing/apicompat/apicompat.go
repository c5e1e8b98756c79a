// Package apicompat lets tests hold the project to what it has released. The
// files under api list each exported name, flag and JSON key on a line of its
// own, and no line may ever change or go.
package apicompat

import (
	"cmp"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/qtomo/qtomo/internal/testing/testenv"
)

// Variable names the switch in the environment that makes Keep add new lines to the record.
const Variable = "QTOMO_RECORD_API"

// Keep fails if a line of the record api/name is not among those of today, or the reverse.
func Keep(t *testing.T, name string, today []string) {
	t.Helper()
	path := filepath.Join(testenv.Root(t), "api", name)
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	recorded := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
	broken, added := compare(recorded, today)
	for _, line := range broken {
		t.Errorf("released, but changed or gone: %s", line)
	}
	if len(added) > 0 && os.Getenv(Variable) == "" {
		t.Errorf("not in api/%s; if they are meant to stay for good, run this test with %s=1:\n%s",
			name, Variable, strings.Join(added, "\n"))
	} else if len(added) > 0 {
		all := slices.Compact(slices.Sorted(slices.Values(append(recorded, added...))))
		if err := os.WriteFile(path, []byte(strings.Join(all, "\n")+"\n"), 0o600); err != nil {
			t.Fatal(err)
		}
	}
}

func compare(recorded, today []string) (broken, added []string) {
	without := func(lines, others []string) []string {
		return slices.DeleteFunc(slices.Clone(lines), func(line string) bool { return slices.Contains(others, line) })
	}
	return without(recorded, today), without(today, recorded)
}

// Flags lists the commands below root, and the flags of each with their types.
func Flags(root *cobra.Command) (lines []string) {
	for _, command := range root.Commands() {
		lines = append(lines, command.CommandPath())
		command.Flags().VisitAll(func(flag *pflag.Flag) {
			lines = append(lines, command.CommandPath()+" --"+flag.Name+" "+flag.Value.Type())
		})
	}
	return lines
}

// Keys lists the JSON keys of a type, nested ones too, with the kinds of their values.
func Keys(prefix string, t reflect.Type) (lines []string) {
	if _, text := reflect.PointerTo(t).MethodByName("MarshalText"); text {
		return []string{prefix + " string"}
	}
	switch t.Kind() {
	case reflect.Pointer:
		return Keys(prefix, t.Elem())
	case reflect.Slice, reflect.Array:
		return Keys(prefix+"[]", t.Elem())
	case reflect.Map:
		return Keys(prefix+"{}", t.Elem())
	case reflect.Struct:
		for field := range t.Fields() {
			switch name, _, _ := strings.Cut(field.Tag.Get("json"), ","); {
			case field.Anonymous && name == "":
				lines = append(lines, Keys(prefix, field.Type)...)
			case field.IsExported() && name != "-":
				lines = append(lines, Keys(prefix+"."+cmp.Or(name, field.Name), field.Type)...)
			}
		}
		return lines
	case reflect.String, reflect.Bool:
		return []string{prefix + " " + t.Kind().String()}
	default:
		return []string{prefix + " number"}
	}
}
