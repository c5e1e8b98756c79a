package quantum

import (
	"bytes"
	"math"
	"path/filepath"
	"runtime"
	"runtime/trace"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/qtomo/qtomo/experiments/internal/harness/harnesstest"
	"github.com/qtomo/qtomo/internal/machine/parallel"
)

func TestScaleFindsRankOne(t *testing.T) {
	for _, row := range harnesstest.Rows[ScaleRow](t, Commands(), "scale",
		"--qubits", "10,12", "--figure", filepath.Join(t.TempDir(), "scale.pdf")) {
		if row.Job != "" || row.FoundRank != 1 || row.Fidelity < 0.975 || row.Iterations > 25 {
			t.Errorf("%+v", row)
		}
	}
}

func TestScaleRunsEachJobOnEachNumberOfThreads(t *testing.T) {
	cores := runtime.GOMAXPROCS(0)
	rows := harnesstest.Rows[ScaleRow](t, Commands(), "scale",
		"--job-qubits", "8,6,4", "--threads", "2", "--figure", filepath.Join(t.TempDir(), "scale.svg"))
	counts := min(cores, 2)
	if len(rows) != 3*counts || runtime.GOMAXPROCS(0) != cores {
		t.Fatalf("%d of %d cores are left after %+v", runtime.GOMAXPROCS(0), cores, rows)
	}
	for k, row := range rows {
		first := rows[k-k%counts]
		if row.Job != []string{"bases", "paulis", "full"}[k/counts] || row.Threads != 1+k%counts ||
			row.Fidelity < 0.9 || row.Fidelity != first.Fidelity || row.Gain != first.Seconds/row.Seconds ||
			!(first.SerialShare > 0 && first.SerialShare <= 1) {
			t.Errorf("%+v", row)
		}
	}
}

func TestThreadCountsEndWithEveryCore(t *testing.T) {
	for most, want := range map[int][]int{1: {1}, 4: {1, 2, 4}, 6: {1, 2, 4, 6}} {
		if got := threadCounts(most); !slices.Equal(got, want) {
			t.Errorf("%d cores: %v", most, got)
		}
	}
}

func TestSerialTimeIsSummedByWhatEndsIt(t *testing.T) {
	const open, ordered = parallel.OpenRegion, parallel.OrderedRegion
	p := newSerialProfile(100)
	for _, e := range []struct {
		at      time.Duration
		name    string
		by      int
		callers string
	}{
		{104, open, 1, "step"}, {110, open, 1, "nested"}, {120, open, -1, ""}, {130, open, -1, ""},
		{132, "another", 1, "other"}, {136, open, 1, "check"},
		{140, ordered, 1, ""}, {145, ordered, -1, "sum"}, {150, open, -1, ""},
		{153, open, 1, "step"}, {199, open, -1, ""},
	} {
		p.change(e.at, e.name, e.by, func() string { return e.callers })
	}
	p.finish(200)
	want := []serialStretches{{"step", 2, 7}, {"check", 1, 6}, {"sum", 1, 5}}
	if got := p.longestStretches(3); !slices.Equal(got, want) || math.Abs(p.serialShare()-0.19) > 1e-12 {
		t.Errorf("a share of %g in %+v", p.serialShare(), got)
	}
}

func TestATraceTellsTheCallersOfARegion(t *testing.T) {
	var recording bytes.Buffer
	if err := trace.Start(&recording); err != nil {
		t.Fatal(err)
	}
	trace.WithRegion(t.Context(), jobRegion, func() { parallel.For(1, 5, func(int, int) {}) })
	trace.Stop()
	p, err := readSerialProfile(&recording)
	if err != nil {
		t.Fatal(err)
	}
	named := func(s serialStretches) bool { return strings.HasPrefix(s.before, "quantum."+t.Name()) }
	if stretches := p.longestStretches(9); len(stretches) != 2 || !slices.ContainsFunc(stretches, named) {
		t.Errorf("%+v", stretches)
	}
}
