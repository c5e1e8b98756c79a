// Package layout_test holds the repository to the layout that keeps it easy to find one's way in.
package layout_test

import (
	"bytes"
	"encoding/json"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/internal/testing/testenv"
)

const (
	module = "github.com/qtomo/qtomo/"
	// Beyond these, a listing no longer shows at a glance what a folder is for.
	mostSourceFiles     = 20
	mostInternalFolders = 12
)

// listedPackage is what `go list` tells of a package.
type listedPackage struct {
	ImportPath string
	// IgnoredGoFiles are those of other systems and build tags, tests among them.
	GoFiles, CgoFiles, IgnoredGoFiles  []string
	Imports, TestImports, XTestImports []string
}

func listPackages(t *testing.T) (packages []listedPackage) {
	t.Helper()
	var stderr bytes.Buffer
	list := exec.CommandContext(t.Context(), "go", "list", "-json", "./...")
	list.Dir, list.Stderr = testenv.Root(t), &stderr
	output, err := list.Output()
	if err != nil {
		t.Fatalf("go list: %v: %s", err, &stderr)
	}
	for decoder := json.NewDecoder(bytes.NewReader(output)); decoder.More(); {
		var p listedPackage
		if err := decoder.Decode(&p); err != nil {
			t.Fatal(err)
		}
		packages = append(packages, p)
	}
	return packages
}

func TestNoPackageHasTooManySourceFiles(t *testing.T) {
	isTest := func(name string) bool { return strings.HasSuffix(name, "_test.go") }
	for _, p := range listPackages(t) {
		sources := slices.DeleteFunc(slices.Concat(p.GoFiles, p.CgoFiles, p.IgnoredGoFiles), isTest)
		if len(sources) > mostSourceFiles {
			t.Errorf("%s has %d source files, more than %d; split it by job",
				p.ImportPath, len(sources), mostSourceFiles)
		}
	}
}

func TestInternalHasFewFolders(t *testing.T) {
	var folders []string
	for _, p := range listPackages(t) {
		if path, internal := strings.CutPrefix(p.ImportPath, module+"internal/"); internal {
			folder, _, _ := strings.Cut(path, "/")
			folders = append(folders, folder)
		}
	}
	slices.Sort(folders)
	folders = slices.Compact(folders)
	if len(folders) == 0 || len(folders) > mostInternalFolders {
		t.Errorf("internal has the folders %v, but should have 1 to %d; group them by layer",
			folders, mostInternalFolders)
	}
}

func TestInternalDoesNotImportTomo(t *testing.T) {
	for _, p := range listPackages(t) {
		if !strings.HasPrefix(p.ImportPath, module+"internal/") {
			continue
		}
		for _, imported := range slices.Concat(p.Imports, p.TestImports, p.XTestImports) {
			if strings.HasPrefix(imported+"/", module+"tomo/") {
				t.Errorf("%s imports %s, which is built on internal; move that code above tomo", p.ImportPath, imported)
			}
		}
	}
}
