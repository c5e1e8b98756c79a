package counts

import (
	"context"

	"github.com/qtomo/qtomo/internal/linalg/bloch"
	"github.com/qtomo/qtomo/internal/linalg/kron"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/tomo/internal/model/bases"
	"github.com/qtomo/qtomo/tomo/internal/model/frame"
)

// Invert averages each Pauli string over the shots that measure it.
func (m *Model) Invert(ctx context.Context, report func(percent int)) ([]float64, error) {
	letters, ok := bases.Letters(m.operator.Bases)
	if !ok {
		return frame.Invert(ctx, m.traits.Dim, m.readings)
	}
	// The settings of a batch are transformed side by side. Then each task adds up the strings of
	// its own supports, in the order of the settings. No two supports share a string.
	const batchFloats, taskFloats, taskSupports = 1 << 20, 1 << 13, 64
	n := m.traits.Dim
	batch := min(max(batchFloats/n, 1), len(letters))
	tensor, shots, parities := make([]float64, n*n), make([]float64, n*n), make([]float64, batch*n)
	hadamard := kron.Hadamard(letters[0].Qubits())
	for first := 0; first < len(letters); first += batch {
		report(100 * first / len(letters))
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		count := min(batch, len(letters)-first)
		parallel.Ranges(count, max(taskFloats/n, 1), func(from, to int) {
			for k := from; k < to; k++ {
				m.unfolded(parities[k*n:][:n], first+k)
				hadamard.Apply(parities[k*n:][:n])
			}
		})
		parallel.Ranges(n, taskSupports, func(from, to int) {
			for k, basis := range letters[first:][:count] {
				x, z := basis.Masks()
				for support := from; support < to; support++ {
					place := bloch.Place(x&uint32(support), z&uint32(support))
					tensor[place] += parities[k*n+support]
					shots[place] += m.shots[first+k]
				}
			}
		})
	}
	bases.Sum(ctx, m.setup.Cluster, tensor)
	parallel.Ranges(len(tensor), taskFloats, func(from, to int) {
		for place := from; place < to; place++ {
			tensor[place] /= max(shots[place], 1)
		}
	})
	return tensor, ctx.Err()
}

func (m *Model) readings(yield func(frame.Reading) bool) {
	var row []float64
	frequencies := make([]float64, m.traits.Dim)
	for k, setting := range m.settings {
		m.unfolded(frequencies, k)
		for outcome, frequency := range frequencies {
			row = bloch.Projector(row, setting.Basis, uint32(outcome))
			if !yield(frame.Reading{Row: row, Value: frequency / m.shots[k]}) {
				return
			}
		}
	}
}
