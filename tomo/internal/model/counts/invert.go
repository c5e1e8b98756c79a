package counts

import (
	"github.com/qtomo/qtomo/internal/linalg/bloch"
	"github.com/qtomo/qtomo/internal/linalg/kron"
	"github.com/qtomo/qtomo/tomo/internal/model/bases"
	"github.com/qtomo/qtomo/tomo/internal/model/frame"
)

// Invert averages each Pauli string over the shots that measure it.
func (m *Model) Invert() ([]float64, error) {
	letters, ok := bases.Letters(m.operator.Bases)
	if !ok {
		return frame.Invert(m.traits.Dim, m.readings)
	}
	n := m.traits.Dim
	tensor, shots, parities := make([]float64, n*n), make([]float64, n*n), make([]float64, n)
	hadamard := kron.Hadamard(letters[0].Qubits())
	for k, basis := range letters {
		m.unfolded(parities, k)
		hadamard.Apply(parities)
		x, z := basis.Masks()
		for kept, sum := range parities {
			place := bloch.Place(x&uint32(kept), z&uint32(kept))
			tensor[place] += sum
			shots[place] += m.shots[k]
		}
	}
	for place, count := range shots {
		tensor[place] /= max(count, 1)
	}
	return tensor, nil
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
