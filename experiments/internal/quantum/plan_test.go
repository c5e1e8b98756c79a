package quantum

import (
	"slices"
	"testing"

	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/experiments/internal/harness/harnesstest"
)

func TestThePlannedSettingsAndShotsReachTheirFidelity(t *testing.T) {
	rows := harnesstest.Rows[PlanRow](t, Commands(), "plan", "--qubits", "5", "--ghz-qubits", "6")
	if want := len(planStates)*len(settingDivisors) + 2; len(rows) != want {
		t.Fatalf("%d rows, want %d", len(rows), want)
	}
	for cells := range slices.Chunk(rows, len(settingDivisors)) {
		if row := cells[len(cells)-1]; row.LowestFidelity < goodFidelity || row.Wrong > 0 || row.Draw != plannedDraw {
			t.Errorf("in the default settings: %+v", row)
		}
	}
	tables := planTables(rows)
	if len(tables[0].Rows) != len(planStates) || !slices.Equal(tables[1].Rows[1], []string{"plan", "12", "0", "0"}) {
		t.Errorf("%+v", tables)
	}
}

func TestFixedSettingsSeeThePhaseOfGHZ(t *testing.T) {
	row := PlanRow{Qubits: 8, State: "GHZ", Rank: 1, Draw: plannedDraw, Settings: 6, Shots: 4000, Runs: 1}
	if err := row.repeat(t.Context(), harness.Scope{}); err != nil || row.LowestFidelity < 0.99 {
		t.Errorf("fidelity %v, error %v", row.LowestFidelity, err)
	}
}
