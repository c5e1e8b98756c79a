package tomo

import (
	"context"
	"fmt"
	"iter"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/bloch"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/linalg/kron"
	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/internal/machine/memory"
)

// maxLinear keeps the dense eigenvectors within minutes.
const maxLinear = 1 << 12

// linear inverts the data, and returns the nearest state in the Frobenius norm
// (Smolin, Gambetta and Smith, 2012). What was not measured is taken as 0.
func (f *fitter) linear(ctx context.Context) (*fit, error) {
	if f.dim > maxLinear {
		return nil, badOptions("method linear forms the dense matrix, and is limited to 12 qubits; use method gn")
	}
	const denseCopies = 8
	if err := memory.Check(denseCopies*complexBytes*float64(f.dim*f.dim), fmt.Sprintf("linear inversion in dimension %d", f.dim), "use --method gn"); err != nil {
		return nil, err
	}
	tensor, err := f.model.invert()
	if err != nil {
		return nil, err
	}
	values, vectors, err := f.spectrumOf(tensor)
	if err != nil {
		return nil, err
	}
	return f.at(ctx, mixtureOf(nearestDistribution(values), vectors, 0))
}

// spectrumOf diagonalizes the matrix of trace 1 whose Bloch tensor is a multiple of tensor.
func (f *fitter) spectrumOf(tensor []float64) ([]float64, *mat.CDense, error) {
	matrix := cmat.New(f.dim, f.dim)
	floats.Scale(1/(tensor[0]*float64(f.dim)), tensor)
	bloch.ToMatrix(matrix, tensor)
	return cmat.Eigen(matrix)
}

// mixtureOf has a leading vector for each weight.
func mixtureOf(weights []float64, vectors *mat.CDense, floor float64) mixture {
	factor := cmat.Columns(vectors, 0, len(weights))
	for i := range cmat.Data(factor) {
		cmat.Data(factor)[i] *= complex(math.Sqrt(weights[i%len(weights)]), 0)
	}
	return normalized(factor, floor)
}

// reproduced returns the state that has exactly the values of a complete record
// without errors, if there is one and the search has not found it. A criterion
// made for noise cannot tell it from a long tail of small eigenvalues.
func (f *fitter) reproduced(ctx context.Context) (*fit, error) {
	const mostDim = 1 << 9
	if f.knownErrors || !f.complete() || f.best.exact || f.dim > mostDim {
		return nil, nil
	}
	tensor, err := f.model.invert()
	if err != nil {
		return nil, err
	}
	values, vectors, err := f.spectrumOf(tensor)
	if err != nil {
		return nil, err
	}
	level, rank := max(values[f.dim-1], 0), 1
	floats.AddConst(-level, values)
	for rank < f.dim-1 && values[rank] > 1e-3*exactResidual*values[0] {
		rank++
	}
	reached, err := f.at(ctx, mixtureOf(values[:rank], vectors, level*float64(f.dim)))
	if !reached.exact {
		return nil, err
	}
	return reached, err
}

// nearestDistribution lowers descending values by a common amount, so that the
// positive ones add up to 1, and returns those.
func nearestDistribution(values []float64) []float64 {
	const rounding = 1e-13
	sum := floats.Sum(values)
	for last := len(values) - 1; last > 0 && values[last] <= (sum-1)/float64(last+1)+rounding; last-- {
		sum, values = sum-values[last], values[:last]
	}
	floats.AddConst((1-sum)/float64(len(values)), values)
	return values
}

func (m *valuesModel) invert() ([]float64, error) {
	tensor := make([]float64, m.facts.dim*m.facts.dim)
	for k, observable := range m.observables {
		tensor[bloch.Index(observable)] = m.data[k]
	}
	cluster.Sum(m.cluster, tensor)
	tensor[0] = 1
	return tensor, nil
}

// invert averages each Pauli string over the shots that measure it.
func (m *countsModel) invert() ([]float64, error) {
	letters, ok := lettersOf(m.operator.bases)
	if !ok {
		return invertByFrame(m.facts.dim, m.readings)
	}
	n := m.facts.dim
	tensor, shots, parities, hadamard := make([]float64, n*n), make([]float64, n*n), make([]float64, n), kron.Hadamard(letters[0].Qubits())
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

// unfolded sets dst to the counts of a setting with the readout error inverted.
// They are unbiased but may be negative, so no likelihood uses them.
func (m *countsModel) unfolded(dst []float64, setting int) {
	clear(dst)
	for i, outcome := range m.settings[setting].Outcomes {
		dst[outcome] = m.settings[setting].Counts[i]
	}
	if m.readout != nil {
		m.readout.inverse.Apply(dst)
	}
}

func (m *projectionsModel) invert() ([]float64, error) { return invertByFrame(m.facts.dim, m.readings) }

func invertByFrame(dim int, readings iter.Seq[reading]) ([]float64, error) {
	if dim > maxFrame {
		return nil, badOptions("method linear is limited to 5 qubits for projections and for bases other than X, Y and Z; use method gn")
	}
	f, err := newFrame(dim, readings)
	if err != nil {
		return nil, err
	}
	tensor, _ := f.solve(f.sum)
	if !(tensor[0] > 0) {
		return nil, badOptions("linear inversion of these data has no positive trace; use method gn")
	}
	return tensor, nil
}
