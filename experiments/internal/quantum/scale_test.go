package quantum

import (
	"path/filepath"
	"testing"

	"github.com/qtomo/qtomo/experiments/internal/harness/harnesstest"
)

func TestScaleFindsRankOne(t *testing.T) {
	for _, row := range harnesstest.Rows[ScaleRow](t, Commands(), "scale",
		"--qubits", "10,12", "--figure", filepath.Join(t.TempDir(), "scale.pdf")) {
		if row.FoundRank != 1 || row.Fidelity < 0.975 || row.Iterations > 25 {
			t.Errorf("%+v", row)
		}
	}
}
