package pool

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

// sampledCounts measures the same bases in every call. With the chance visibility
// all qubits read alike; otherwise each reads 1 with a chance of its own.
func sampledCounts(
	t *testing.T, rng *rand.Rand, name string, qubits, bases, shots int, visibility float64,
) *measure.Counts {
	counts := &measure.Counts{Origin: measure.Origin{Inputs: []measure.Input{{Name: name}}}}
	for k := range bases {
		letters := make([]byte, qubits)
		for position := range letters {
			letters[position], k = "XYZ"[k%3], k/3
		}
		basis, err := pauli.ParseBasis(string(letters))
		if err != nil {
			t.Fatal(err)
		}
		outcomes := make([]uint32, shots)
		for i := range outcomes {
			if rng.Float64() < visibility {
				outcomes[i] = rng.Uint32N(2) * (1<<qubits - 1)
				continue
			}
			for bit := range qubits {
				if rng.Float64() < 0.5/float64(1+bit*bit) {
					outcomes[i] |= 1 << bit
				}
			}
		}
		setting := measure.Setting{Basis: basis}
		tally.Shots(&setting, outcomes)
		counts.Settings = append(counts.Settings, setting)
	}
	return counts
}

func countsDisagreements(records []*measure.Counts) []string {
	var parts []Part
	for _, record := range records {
		parts = append(parts, Part{Record: record})
	}
	return joinCounts(parts, measure.Origin{}).Source().Assumptions
}

func TestCountsOfPooledFilesAreCompared(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for name, c := range map[string]struct{ qubits, bases, shots, otherShots int }{
		"dense": {2, 9, 500, 300}, "sparse": {12, 20, 20, 30}, "one shot": {6, 700, 1, 1},
		"one shot against many": {5, 243, 40, 1},
	} {
		draw := func(name string, shots int, visibility float64) *measure.Counts {
			return sampledCounts(t, rng, name, c.qubits, c.bases, shots, visibility)
		}
		alarms := 0
		for range 100 {
			alike := []*measure.Counts{draw("a", c.shots, 0.1), draw("b", c.otherShots, 0.1), draw("c", c.shots, 0.1)}
			alarms += len(countsDisagreements(alike))
		}
		if alarms > 1 {
			t.Errorf("%s: %d of 100 sound pools warn", name, alarms)
		}
		doubts := countsDisagreements([]*measure.Counts{
			draw("a", c.shots, 0.1), draw("b", c.shots, 0.1), draw("c", c.otherShots, 0.9),
		})
		if len(doubts) != 1 || !strings.Contains(doubts[0], "most of all in c") {
			t.Errorf("%s: different states gave %q", name, doubts)
		}
	}
}
