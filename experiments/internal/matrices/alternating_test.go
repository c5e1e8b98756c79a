package matrices

import (
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/experiments/internal/harness/harnesstest"
)

// The paper has AMA saturate where Gauss-Newton goes on. Here the two keep pace.
func TestAMAKeepsPaceWithGaussNewton(t *testing.T) {
	rows := harnesstest.Rows[AlternatingRow](t, Commands(), "alternating", "--size", "64", "--threads", "1",
		"--cases", "sparse-under,fft-over,noisy-over", "--figure", filepath.Join(t.TempDir(), "alternating.svg"))
	if len(rows) != 6 {
		t.Fatalf("%d rows", len(rows))
	}
	for pair := range slices.Chunk(rows, 2) {
		if gn, ama := pair[0], pair[1]; math.Abs(float64(gn.Iterations)/float64(ama.Iterations)-1) > 0.1 {
			t.Errorf("%s: %d iterations against %d", gn.Name, gn.Iterations, ama.Iterations)
		}
		for _, row := range pair {
			var ok bool
			switch {
			case row.Ratio < 1:
				ok = row.Residual <= 1e-9 && row.Error > 0.5
			case row.Variance == 0:
				ok = row.Residual <= 1e-9 && row.Error < 1e-7
			default:
				ok = row.Residual > 1e-3 && row.Error < 0.05
			}
			if !ok {
				t.Errorf("%+v", row)
			}
		}
	}
}

func TestAlternatingAndFactorizationRefuseBadFlags(t *testing.T) {
	for _, line := range []string{
		"alternating --size 3", "alternating --cases dct", "alternating --max-iterations 0",
		"alternating --full --size 64", "factorization --sizes 10", "factorization --runs 0",
	} {
		if status := harness.Run(t.Context(), Commands(), strings.Fields(line), io.Discard, io.Discard); status != 2 {
			t.Errorf("%s: exit status %d", line, status)
		}
	}
}
