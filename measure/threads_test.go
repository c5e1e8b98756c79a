package measure_test

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// manySettings has 10 qubits and settings from sparse to full, in which outcome j has the count j + 1.
func manySettings(t *testing.T) (c *measure.Counts, shots float64) {
	basis, err := pauli.ParseBasis("XYZXYZXYZX")
	if err != nil {
		t.Fatal(err)
	}
	rng := rand.New(rand.NewPCG(5, 6))
	c = &measure.Counts{Settings: make([]measure.Setting, 1000)}
	for k := range c.Settings {
		s := &c.Settings[k]
		s.Basis = basis
		for outcome := range uint32(1024) {
			if rng.IntN(len(c.Settings)) <= k {
				s.Outcomes, s.Counts = append(s.Outcomes, outcome), append(s.Counts, float64(outcome+1))
				shots += float64(outcome + 1)
			}
		}
	}
	return c, shots
}

func TestManySettingsAtAnyThreads(t *testing.T) {
	for _, threads := range []int{1, 7} {
		done := parallel.Allow(threads)
		c, shots := manySettings(t)
		reversed := c.Reversed()
		if err := reversed.Validate(); err != nil || c.Shots() != shots || reversed.Shots() != shots {
			t.Errorf("got %g and %g shots and the error %v, want %g", c.Shots(), reversed.Shots(), err, shots)
		}
		for k, s := range reversed.Settings {
			for i, outcome := range s.Outcomes {
				if s.Counts[i] != float64(bits.Reverse32(outcome)>>22+1) {
					t.Fatalf("setting %d: outcome %d has the count %g", k, outcome, s.Counts[i])
				}
			}
		}
		c.Settings[900].Counts[0] = -1
		for _, fault := range []float64{-1, 0.5, 1 << 54, math.NaN(), math.Inf(1), math.Inf(-1)} {
			c.Settings[400].Counts[9] = fault
			if err := c.Validate(); err == nil || !strings.Contains(err.Error(), "setting 400 ") {
				t.Errorf("count %g on %d threads: got the error %v", fault, threads, err)
			}
		}
		done()
	}
}
