package quantum

import (
	"math"
	"testing"

	"github.com/qtomo/qtomo/experiments/internal/harness/harnesstest"
	"github.com/qtomo/qtomo/internal/testing/testenv"
	"github.com/qtomo/qtomo/tomo"
)

func TestAccuracyOnTheStatesOfAFolder(t *testing.T) {
	rows := harnesstest.Rows[AccuracyRow](t, Commands(), "accuracy", "--states", testenv.Shared(t, "data/devices"),
		"--qubits", "4", "--runs", "2", "--bootstrap", "5", "--readout")
	if len(rows) != 6 {
		t.Fatalf("%d rows", len(rows))
	}
	for _, row := range rows {
		purity := row.Figures[tomo.KeyPurity]
		if math.Abs(row.FidelityBias) > 0.012 || math.Abs(purity.Bias) > 0.025 || purity.Covered < 0.5 {
			t.Errorf("%+v", row)
		}
	}
}
