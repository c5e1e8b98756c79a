package report

import (
	"context"
	"math"
	"strings"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/kron"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/pauli"
)

const axisLetters = "XYZ"

// axisMoments are the moments of one Pauli matrix P on all qubits, by position.
type axisMoments struct {
	// means holds ⟨Pᵢ⟩.
	means []float64
	// connected holds ⟨PᵢPⱼ⟩ − ⟨Pᵢ⟩⟨Pⱼ⟩. Its diagonal, which is no correlation, is NaN.
	connected [][]float64
}

// momentsOf returns the moments of X, Y and Z. Coefficient m of the Walsh-Hadamard
// transform of a basis's probabilities is the mean of the product over the qubits
// in m. The floor adds to coefficient 0 alone.
func momentsOf(state *density.Noisy) (moments [3]axisMoments, err error) {
	qubits, factor := state.Qubits(), state.Signal().Factor()
	var bases [3]pauli.Basis
	for axis, letter := range axisLetters {
		if bases[axis], err = pauli.ParseBasis(strings.Repeat(string(letter), qubits)); err != nil {
			return moments, err
		}
	}
	// Each further thread would need its own copy of a column.
	operator, err := pauli.NewBasisOperator(bases[:], pauli.Options{Threads: 1})
	if err != nil {
		return moments, err
	}
	form, transfer := noise.NewForm(state.Noise(), qubits), new(noise.Transfer)
	transform := kron.Hadamard(qubits)
	bit := func(position int) int { return 1 << (qubits - 1 - position) }
	err = operator.Probabilities(context.Background(), factor, func(_, axis int, values []float64) {
		transfer.Setting(form, bases[axis], nil)
		transfer.Apply(values)
		transform.Apply(values)
		m := &moments[axis]
		for i := range qubits {
			row := make([]float64, qubits)
			for j := range row {
				row[j] = values[bit(i)|bit(j)] - values[bit(i)]*values[bit(j)]
			}
			row[i] = math.NaN()
			m.means, m.connected = append(m.means, values[bit(i)]), append(m.connected, row)
		}
	})
	return moments, err
}
