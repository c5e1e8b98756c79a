package cli

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/qtomo/qtomo/internal/testing/testenv"
)

var (
	shellBlock = regexp.MustCompile("(?s)```sh\n(.*?)```")
	hereFile   = regexp.MustCompile(`(?s)cat > (\S+) <<'EOF'\n(.*?\n)EOF\n`)
	comment    = regexp.MustCompile(`(^|\s)#.*`)
)

// scriptOf turns the shell blocks of a page into a script. The commands of the
// Go tool itself are left to .ci/run.
func scriptOf(t *testing.T, page string) string {
	var commands, files strings.Builder
	for _, block := range shellBlock.FindAllStringSubmatch(strings.ReplaceAll(page, "\r\n", "\n"), -1) {
		for _, file := range hereFile.FindAllStringSubmatch(block[1], -1) {
			fmt.Fprintf(&files, "-- %s --\n%s", file[1], file[2])
		}
		for line := range strings.Lines(strings.ReplaceAll(hereFile.ReplaceAllString(block[1], ""), "\\\n", "")) {
			line = strings.Replace(line, "go run ./cmd/qtomo", "qtomo", 1)
			line = strings.TrimSpace(comment.ReplaceAllString(line, ""))
			switch {
			case strings.HasPrefix(line, "qtomo "):
				// A script knows only single quotes.
				commands.WriteString("exec " + strings.ReplaceAll(line, `"`, "'") + "\n")
			case line != "" && !strings.HasPrefix(line, "go "):
				t.Errorf("no test runs %q", line)
			}
		}
	}
	if commands.Len() == 0 {
		t.Error("the page has no commands")
	}
	return commands.String() + files.String()
}

func TestTheManualsCommandsRun(t *testing.T) {
	dir := t.TempDir()
	for _, page := range []string{
		"README.md", "docs/tutorial.md", "docs/command-line.md", "docs/result-file.md", "docs/estimator.md",
		"docs/certify.md", "docs/estimate.md", "docs/sweeps.md", "docs/tables.md", "docs/chains.md", "docs/gates.md",
	} {
		text, err := os.ReadFile(filepath.Join(testenv.Root(t), page))
		if err == nil {
			err = os.WriteFile(filepath.Join(dir, filepath.Base(page)+".txtar"),
				[]byte(scriptOf(t, string(text))), 0o600)
		}
		if err != nil {
			t.Fatal(err)
		}
	}
	testscript.Run(t, testscript.Params{Dir: dir})
}
