package counts

import (
	"context"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/internal/linalg/simd"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/internal/fidelity"
	"github.com/qtomo/qtomo/tomo/internal/model/bases"
)

// Many random settings of few shots measure the strings of a class evenly. So no string needs its
// own count of shots, as for continuous axes, and the spread among the settings shows their shot noise.
// One pass then does, and it takes whole vectors of strings at a time.

// manyPredictions is where the three passes of the general method take about a second.
const manyPredictions = 1 << 25

// rowBits gives the strings that differ only in the last qubits, which are summed side by side.
const rowBits = 6

func (m *Model) hasManyShortSettings() bool {
	const fewestSettings = 1000
	return m.shotWork > 0 && len(m.settings) >= fewestSettings && m.operator.Dim >= 1<<rowBits &&
		m.traits.Predictions > manyPredictions
}

// sampleOfShots is the sample of such settings.
func (d *direct) sampleOfShots(ctx context.Context) fidelity.Sample {
	m, count := d.model, d.classes.Count()
	terms, sums := make([]fidelity.Term, len(m.settings)*count), make([][]float64, m.setup.Threads)
	m.operator.Probabilities(ctx, d.target, func(worker, k int, ideal []float64) {
		measured := &d.buffers[worker][0]
		*measured = simd.Grow(*measured, len(ideal))
		d.parities(*measured, k)
		d.hadamard.Apply(ideal)
		own := terms[k*count:][:count]
		sums[worker] = simd.Grow(sums[worker], (d.classes.Qubits-rowBits+1)*3<<rowBits)
		d.sumByClass(own, ideal, *measured, sums[worker], m.settings[k].Basis)
		share := m.shots[k] / (m.total * float64(len(ideal)))
		for class, sum := range own {
			own[class] = sum.OfSums(share, 1/m.shots[k])
		}
	})
	bases.Sum(ctx, m.setup.Cluster, terms)
	return fidelity.Sample{
		Target: d.target, Classes: d.classes, Terms: terms, Random: true, SingleShot: func(int) bool { return true },
		// Shots that all agree are not exact, so one shot of white noise joins the experiment.
		// By Parseval's identity the mean square of its score is a sum of weights.
		ShotVariance: func(scales []float64) (variance float64) {
			for i, term := range terms {
				variance += scales[i%count] * scales[i%count] * term.Weight / m.shots[i/count]
			}
			return variance / (m.total * float64(m.operator.Dim) * float64(len(m.settings)))
		},
	}
}

// parities sets dst to the sum of each string over the shots of a setting.
func (d *direct) parities(dst []float64, setting int) {
	data := d.model.settings[setting]
	if len(data.Outcomes) > 1 {
		d.model.unfolded(dst, setting)
		d.hadamard.Apply(dst)
		return
	}
	dst[0] = data.Counts[0]
	for size, outcome := 1, data.Outcomes[0]; size < len(dst); size, outcome = 2*size, outcome>>1 {
		floats.ScaleTo(dst[size:2*size], 1-2*float64(outcome&1), dst[:size])
	}
}

// sumByClass adds the strings of a setting to the terms of their classes, unscaled. It changes ideal.
func (d *direct) sumByClass(terms []fidelity.Term, ideal, measured, sums []float64, basis pauli.Basis) {
	all := uint32(len(ideal) - 1)
	if letters, ok := basis.Letters(); ok {
		// The few strings of I and Z may have classes of their own.
		flips, _ := letters.Masks()
		for subset := all &^ flips; subset != 0; subset = (subset - 1) &^ flips {
			terms[d.classes.Of(0, subset)].Add(fidelity.TermOf(ideal[subset], measured[subset], 1))
			ideal[subset] = 0
		}
	}
	const row = 1 << rowBits
	clear(sums)
	for high := range uint(len(ideal) / row) {
		simd.Active().AddMoments(sums[bits.OnesCount(high)*3*row:], ideal[high*row:][:row], measured[high*row:])
	}
	for weight := 0; len(sums) > 0; weight, sums = weight+1, sums[3*row:] {
		for low := range uint32(row) {
			// Any support of this weight will do.
			class := d.classes.Of(all, (1<<weight-1)<<rowBits|low)
			terms[class].Add(fidelity.Term{Overlap: sums[low], Weight: sums[row+low], Size: sums[2*row+low]})
		}
	}
}
