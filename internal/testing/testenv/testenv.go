// Package testenv finds what tests need from outside the repository.
package testenv

import (
	"os"
	"path/filepath"
	"testing"
)

// startDir is read before any test can change the working directory.
var startDir, _ = os.Getwd()

// Shared returns the path of rel, such as "data/ions3/a1.csv", in the folder
// "shared" beside the checkout. If it is absent the test is skipped, except
// under CI=true, where a silent skip would hide that nothing was checked.
func Shared(t testing.TB, rel string) string {
	t.Helper()
	path := filepath.Join(Root(t), "..", "shared", filepath.FromSlash(rel))
	if _, err := os.Stat(path); err != nil {
		if os.Getenv("CI") == "true" {
			t.Fatalf("CI must have the reference data: %v", err)
		}
		t.Skipf("the reference data are not part of the repository, and are not beside it: %v", err)
	}
	return path
}

// Root returns the directory of the checkout.
func Root(t testing.TB) string {
	t.Helper()
	for dir := startDir; ; dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		if dir == filepath.Dir(dir) {
			t.Fatalf("there is no go.mod in or above %q", startDir)
		}
	}
}
