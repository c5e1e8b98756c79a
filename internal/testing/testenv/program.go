package testenv

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

// Program returns the path of the first of the named programs that is on PATH.
// If none is, the test is skipped, except under CI=true, where it fails.
func Program(t testing.TB, names ...string) string {
	t.Helper()
	for _, name := range names {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	wanted := strings.Join(names, " or ")
	if os.Getenv("CI") == "true" {
		t.Fatalf("CI must have %s on PATH", wanted)
	}
	t.Skipf("this test needs %s on PATH", wanted)
	return ""
}
