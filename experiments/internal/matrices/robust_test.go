package matrices

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/experiments/internal/harness/harnesstest"
)

func TestRobustRecoversWhereLeastSquaresDoesNot(t *testing.T) {
	rows := harnesstest.Rows[RobustRow](t, Commands(), "robust", "--height", "24", "--width", "32",
		"--length", "40", "--figure", filepath.Join(t.TempDir(), "robust.pdf"))
	if len(rows) != 6 {
		t.Fatalf("%d rows", len(rows))
	}
	for _, row := range rows {
		bound := map[string]float64{"clean": 1e-3, "noisy": 1e-2}[row.Video]
		if recovered := *row.BackgroundError <= bound; recovered == (row.Method == robustSquares) {
			t.Errorf("%s, %s: background error %g", row.Video, row.Method, *row.BackgroundError)
		}
	}
}

func TestRobustReadsFramesAndSparesThem(t *testing.T) {
	out := t.TempDir()
	harnesstest.Rows[RobustRow](t, Commands(), "robust", "--height", "6", "--width", "8", "--length", "2", "--out", out)
	frames := filepath.Join(out, "clean", "admm-gn")
	row := harnesstest.Rows[RobustRow](t, Commands(), "robust", "--frames", frames, "--out", out)[0]
	if row.Frames != 4 || row.Width != 8 || row.BackgroundError != nil {
		t.Errorf("%+v", row)
	}
	first := filepath.Join(frames, "background-0001.png")
	if _, err := os.Stat(first); err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		args []string
		want string
	}{
		{[]string{"--frames", filepath.Join(out, "frames", "admm-gn"), "--out", out}, "would be overwritten"},
		{[]string{"--frames", frames, "--figure", first}, "would be overwritten"},
		{[]string{"--frames", frames, "--out", first}, "choose another --out"},
		{[]string{"--frames", frames, "--rank", "5"}, "must be 1 to 4"},
		{[]string{"--frames", t.TempDir()}, "at least 2"},
		{[]string{"--frames", ""}, "must name a directory"},
		{[]string{"--height", "100000", "--width", "100000", "--length", "100000"}, "lower --height"},
	} {
		var output bytes.Buffer
		status := harness.Run(t.Context(), Commands(), append([]string{"robust"}, c.args...), &output, &output)
		if status != 2 || !strings.Contains(output.String(), c.want) {
			t.Errorf("%v: exit status %d: %s", c.args, status, &output)
		}
	}
}
