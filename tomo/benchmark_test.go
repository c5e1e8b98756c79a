package tomo

import (
	"fmt"
	"testing"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/linalg/simd"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/internal/testing/plain"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/internal/model"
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

func plainSettings(record *measure.Counts) (settings []plain.Setting) {
	for _, s := range record.Settings {
		setting := plain.Setting{Outcomes: s.Outcomes, Counts: s.Counts}
		for position := range record.Qubits() {
			setting.Gates = append(setting.Gates, s.Basis.Unitary(position))
		}
		settings = append(settings, setting)
	}
	return settings
}

func TestTheLikelihoodMatchesThePlainLoop(t *testing.T) {
	for _, qubits := range []int{4, 16} {
		state, n := noisyState(qubits, 1, 0, 1), 1<<qubits
		record := simulatedCounts(t, state, 3, measure.Experiment{Shots: int64(n)})
		m, got, want := modelOf(record, 2), cmat.New(n, 1), cmat.New(n, 1)
		loss := must(m.Evaluate(t.Context(), model.Normalized(state.Factor(), 0), false)).Loss
		m.Gradient(got)
		wantLoss := plain.Likelihood(
			cmat.Data(want),
			make([]complex128, n),
			cmat.Data(state.Factor()),
			plainSettings(record),
		)
		if !agree(loss, wantLoss, 1e-11) || truth.Distance(got, want) > 1e-10*record.Shots() {
			t.Errorf(
				"%d qubits: loss %g, want %g; the gradient is off by %g",
				qubits,
				loss,
				wantLoss,
				truth.Distance(got, want),
			)
		}
	}
}

// BenchmarkLikelihood times a loss and its gradient on one core, with n shots in
// each of 16 settings. The unit is the same at every size.
func BenchmarkLikelihood(b *testing.B) {
	const settings = 16
	for _, qubits := range []int{16, 18, 20} {
		state, n := noisyState(qubits, 1, 0, 1), 1<<qubits
		record, at := simulatedCounts(
			b,
			state,
			settings,
			measure.Experiment{Shots: int64(n)},
		), model.Normalized(
			state.Factor(),
			0,
		)
		run := func(name string, once func()) {
			b.Run(fmt.Sprintf("qubits=%d/%s", qubits, name), func(b *testing.B) {
				once()
				for b.Loop() {
					once()
				}
				b.ReportMetric(1e12*b.Elapsed().Seconds()/float64(b.N*settings*n*qubits), "ps/amplitude/qubit")
			})
		}
		gradient, work, list := make([]complex128, n), make([]complex128, n), plainSettings(record)
		run("plain", func() { plain.Likelihood(gradient, work, cmat.Data(at.Columns), list) })
		for _, tier := range simd.Supported() {
			previous := simd.Use(tier)
			m := modelOf(record, 1)
			run(tier.String(), func() { must(m.Evaluate(b.Context(), at, false)) })
			simd.Use(previous)
		}
	}
}

// BenchmarkLocalNoise times a loss and its gradient on one core, with each detail of noise.
func BenchmarkLocalNoise(b *testing.B) {
	for _, qubits := range []int{8, 12, 16} {
		state := noisyState(qubits, 1, 0.05, 1)
		m := modelOf(simulatedCounts(b, state, 32, measure.Experiment{Shots: 4 << qubits}), 1)
		for detail, name := range map[noise.Detail]string{
			noise.None: "white", noise.EachQubit: "qubits", noise.Pairs: "pairs",
		} {
			at := model.Normalized(state.Factor(), 0.05)
			if detail != noise.None {
				at.Noise = randomRates(m.Traits().Family(detail), 1e-3, 1)
			}
			b.Run(fmt.Sprintf("qubits=%d/%s", qubits, name), func(b *testing.B) {
				for b.Loop() {
					must(m.Evaluate(b.Context(), at, false))
				}
			})
		}
	}
}
