package quantum

import (
	"strings"
	"testing"

	"github.com/qtomo/qtomo/experiments/internal/harness/harnesstest"
)

func TestSpeedReportsPositiveRatios(t *testing.T) {
	for _, row := range harnesstest.Rows[SpeedRow](t, Commands(), "speed", "--qubits", "6", "--rounds", "1") {
		if !(row.Value > 0) && !strings.Contains(row.Measure, "allocations") {
			t.Errorf("%+v", row)
		}
	}
}
