package tomo

import (
	"testing"

	"github.com/qtomo/qtomo/measure"
)

func BenchmarkCompleteEightQubits(b *testing.B) {
	record := simulatedCounts(b, noisyState(8, 1, 0.1, 1), 0, measure.Experiment{Shots: 1000})
	for _, rank := range []Rank{1, RankAuto, RankFull} {
		b.Run("rank="+rank.String(), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				reconstruct(b, record, Options{Rank: rank})
			}
		})
	}
}
