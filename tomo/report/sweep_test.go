package report

import (
	"bytes"
	"encoding/csv"
	"errors"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"testing"
	"unicode/utf8"

	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/labfile"
)

func labelledSweep(t *testing.T, labels ...string) *labfile.SavedSweep {
	run := simulatedRun(t, 1, 3, tomo.Options{Bootstrap: 5})
	run.Warnings = []tomo.Warning{{Code: tomo.WarnPoorFit}, {Code: tomo.WarnAssumed}, {Code: tomo.WarnAssumed}}
	saved := &labfile.SavedSweep{Sweep: tomo.Sweep{By: "<i>by"}}
	for _, label := range labels {
		saved.Groups = append(saved.Groups, tomo.Group{Label: label, Result: &run.Result})
	}
	saved.Groups = append(saved.Groups, tomo.Group{Label: "9", Err: errors.New("=<b>bad")})
	return saved
}

func TestTheTableKeepsLabelsAsText(t *testing.T) {
	saved, path := labelledSweep(t, "=1+1", "-0.5", "+i", "@x", "a,\"b\""), filepath.Join(t.TempDir(), "t.csv")
	succeed(t, SaveTable(path, &saved.Sweep))
	text, err := os.ReadFile(path)
	succeed(t, err)
	rows, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	succeed(t, err)
	cell := func(row int, name string) string { return rows[row][slices.Index(rows[0], name)] }
	for i, want := range []string{"'=1+1", "-0.5", "'+i", "'@x", "a,\"b\"", "9"} {
		if got := cell(i+1, "group"); got != want {
			t.Errorf("label %q, want %q", got, want)
		}
	}
	r := saved.Groups[0].Result
	for name, want := range map[string]float64{
		"purity": r.Purity, "purity_low": r.Intervals[tomo.KeyPurity][0], "entropy_stderr": *r.EntropyStderr,
		"bloch_y": -2 * imag(r.State.Matrix().At(0, 1)),
	} {
		if got, err := strconv.ParseFloat(cell(1, name), 64); err != nil || math.Abs(got-want) > 1e-14 {
			t.Errorf("%s is %v, want %v", name, got, want)
		}
	}
	if cell(1, "warnings") != "poor-fit assumed" || cell(6, "error") != "'=<b>bad" || cell(6, "purity") != "" {
		t.Errorf("%s", text)
	}
}

func TestThePageOfASweepHoldsEveryGroupAsText(t *testing.T) {
	for _, labels := range [][]string{{"<script>x</script>", "\xff量子"}, {"1e-9", "3e-9"}, {"9"}, {"1e300", "-1e300"}} {
		saved, dir := labelledSweep(t, labels...), t.TempDir()
		for _, name := range []string{"f.svg", "f.pdf", "f.png"} {
			succeed(t, SaveSweepFigure(filepath.Join(dir, name), &saved.Sweep))
		}
		succeed(t, SaveSweepHTML(filepath.Join(dir, "r.html"), saved))
		page, err := os.ReadFile(filepath.Join(dir, "r.html"))
		succeed(t, err)
		if !utf8.Valid(page) || bytes.Count(page, []byte("<details>")) != len(labels) ||
			regexp.MustCompile(`<script|<i>by|<b>bad`).Match(page) || !bytes.Contains(page, []byte("&lt;b&gt;bad")) {
			t.Errorf("the page of %q is not whole, or lets markup through", labels)
		}
	}
}
