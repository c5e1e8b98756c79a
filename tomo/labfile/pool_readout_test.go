package labfile

import (
	"fmt"
	"math"
	"testing"

	"github.com/qtomo/qtomo/measure"
)

// mitigatedRun has 100 shots along an axis, and calibrates |1⟩ with twice the shots of |0⟩.
func mitigatedRun(axis, flips, shots int) string {
	return fmt.Sprintf(`[{"counts": {"0": 50, "1": 50}, "metadata": {"m_idx": [%d]}},
		{"counts": {"0": %d, "1": %d}, "metadata": {"state_label": "0"}},
		{"counts": {"1": %d}, "metadata": {"state_label": "1"}}]`, axis, shots-flips, flips, 2*shots)
}

func TestPooledCalibrationsKeepTheirNoise(t *testing.T) {
	for name, c := range map[string]struct {
		files    []string
		want     measure.ReadoutError
		warnings int
	}{
		"one": {
			[]string{mitigatedRun(0, 10, 100)}, measure.ReadoutError{P1Given0: 0.1, Shots0: 100, Shots1: 200}, 0,
		},
		"the same": {
			[]string{mitigatedRun(0, 10, 100), mitigatedRun(1, 10, 100)},
			measure.ReadoutError{P1Given0: 0.1, Shots0: 100, Shots1: 200}, 0,
		},
		"equal rates": {
			[]string{mitigatedRun(0, 10, 100), mitigatedRun(1, 30, 300)},
			measure.ReadoutError{P1Given0: 0.1, Shots0: 300, Shots1: 600}, 0,
		},
		// The variance is (0.09 + 0.21)/400, and p(1 − p) is 0.16.
		"different": {
			[]string{mitigatedRun(0, 10, 100), mitigatedRun(1, 30, 100)},
			measure.ReadoutError{P1Given0: 0.2, Shots0: 0.16 * 400 / 0.3, Shots1: 400}, 1,
		},
	} {
		record, err := readPooled(t, c.files...)
		must(t, err)
		got := record.(*measure.Counts).Readout[0]
		distance := math.Abs(got.P1Given0-c.want.P1Given0) + got.P0Given1 + math.Abs(got.Shots0-c.want.Shots0) +
			math.Abs(got.Shots1-c.want.Shots1)
		if !(distance < 1e-9) || len(record.Source().Assumptions) != c.warnings {
			t.Errorf("%s: got %+v and %q, want %+v", name, got, record.Source().Assumptions, c.want)
		}
	}
}
