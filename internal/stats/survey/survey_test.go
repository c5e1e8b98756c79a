package survey

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// The values grow with the chances, so a mean that is weighted wrongly is far off.
func TestASampleWithoutItsRepeatsGivesTheMeanOfAll(t *testing.T) {
	const items, runs = 2000, 200
	chances, total, want := make([]float64, items), 0.0, 0.0
	for i := range chances {
		chances[i] = 1 / float64(i+1)
		total += chances[i]
	}
	value := func(i int) float64 { return math.Pow(float64(i+1), -0.2) }
	for i := range chances {
		chances[i] /= total
		want += chances[i] * value(i)
	}
	source, got := distuv.NewCategorical(chances, rand.NewPCG(1, 1)), 0.0
	for range runs {
		var (
			drawn      []int
			logChances []float64
		)
		for seen := map[int]bool{}; len(drawn) < 150; {
			if i := int(source.Rand()); !seen[i] {
				seen[i], drawn, logChances = true, append(drawn, i), append(logChances, math.Log(chances[i]))
			}
		}
		members, _ := Weigh(logChances, 1)
		for k, m := range members {
			got += m.Weight * value(drawn[k]) / runs
		}
	}
	if math.Abs(got-want) > 0.005 {
		t.Errorf("the mean is %.4f, but was estimated as %.4f", want, got)
	}
}

func TestAFullSampleKeepsItsChances(t *testing.T) {
	members, draws := Weigh([]float64{math.Log(0.25), math.Log(0.75)}, 1)
	if !math.IsInf(draws, 1) || math.Abs(members[0].Weight-0.25) > 1e-12 || members[1].Inclusion != 1 {
		t.Errorf("got %v from %g draws", members, draws)
	}
}
