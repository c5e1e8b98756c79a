package quantum

import (
	"testing"

	"github.com/qtomo/qtomo/experiments/internal/harness/harnesstest"
)

func TestAutoBeatsFullRankAndLinearUnderWhiteNoise(t *testing.T) {
	rows := harnesstest.Rows[AccuracyRow](t, Commands(), "accuracy",
		"--qubits", "3", "--shots", "500", "--runs", "10", "--bootstrap", "5")
	auto, full, linear := rows[0], rows[1], rows[3]
	if auto.TraceDistance >= min(full.TraceDistance, linear.TraceDistance) || auto.Direct.Covered < 0.7 {
		t.Errorf("%+v", rows[:4])
	}
	if auto, rankOne := rows[4], rows[6]; auto.FidelityBias >= rankOne.FidelityBias || rankOne.Warned <= auto.Warned {
		t.Errorf("under local noise: %+v", rows[4:])
	}
}
