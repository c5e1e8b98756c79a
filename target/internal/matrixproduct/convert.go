package matrixproduct

import (
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/pauli"
)

const (
	// maxConvertedBond admits every state of 15 qubits.
	maxConvertedBond = 128
	// maxVolume bounds the sum of the cubes of the bonds. An overlap with a chain of
	// bond 4 takes a thousand multiply-adds for each, and so a few seconds.
	maxVolume = 1 << 24
	// droppedWeight is what a cut of a vector may lose. It lies above the rounding of
	// a Gram matrix, and above that of amplitudes that were stored in single precision.
	droppedWeight = 1e-13
)

// Sites returns the state's own matrices, each with orthonormal rows.
func (s *State) Sites() [][]complex128 {
	sites := make([][]complex128, len(s.sites))
	for i, site := range s.sites {
		sites[i] = site.data
	}
	return sites
}

// volume adds up the cubes of the bonds of a conversion.
type volume int

// add refuses a bond that would be too costly. It lies after so many qubits.
func (v *volume) add(bond, qubits int) error {
	if bond > maxConvertedBond {
		return fmt.Errorf("after the first %d qubits it needs a bond of more than %d", qubits, maxConvertedBond)
	}
	if *v += volume(bond * bond * bond); *v > maxVolume {
		return fmt.Errorf("it needs bonds as large as %d at too many cuts", bond)
	}
	return nil
}

// FromAmplitudes splits a normalized vector, from the right, along the eigenvectors of each reduced state.
func FromAmplitudes(amplitudes []complex128) (*State, error) {
	qubits := bits.TrailingZeros(uint(len(amplitudes)))
	var cost volume
	if err := new(volume).add(leastMiddleBond(amplitudes, qubits), qubits/2); err != nil {
		return nil, err
	}
	sites, rest, bond := make([]matrix, qubits), amplitudes, 1
	for position := qubits - 1; position > 0; position-- {
		whole := mat.NewCDense(1<<position, 2*bond, rest)
		weights, vectors, err := cmat.Eigen(cmat.Overlaps(whole, whole))
		if err != nil {
			return nil, err
		}
		bond = significant(weights)
		if err := cost.add(bond, position); err != nil {
			return nil, err
		}
		kept, remainder := cmat.Columns(vectors, 0, bond), cmat.New(1<<position, bond)
		cmat.Mul(remainder, whole, kept)
		sites[position], rest = matrix{bond, len(weights), cmat.Data(cmat.Adjoint(kept))}, cmat.Data(remainder)
	}
	sites[0] = matrix{1, len(rest), slices.Clone(rest)}
	cmat.Scale(1/cmat.Norm(rest), sites[0].data)
	return newState(sites), nil
}

// significant counts the descending weights that a cut keeps.
func significant(weights []float64) int {
	count := len(weights)
	for dropped := 0.0; count > 1; count-- {
		if dropped += max(weights[count-1], 0); dropped > droppedWeight {
			break
		}
	}
	return count
}

// leastMiddleBond returns the rank of a corner of the middle cut. That
// shows a wide scrambled vector at once, where splitting it would take a minute.
func leastMiddleBond(amplitudes []complex128, qubits int) int {
	const order = 2 * maxConvertedBond
	if 1<<(qubits/2) < order {
		return 1
	}
	corner := mat.NewCDense(1<<(qubits/2), len(amplitudes)>>(qubits/2), amplitudes).Slice(0, order, 0, order)
	weights, err := cmat.Eigenvalues(cmat.Overlaps(corner.(*mat.CDense), corner.(*mat.CDense)))
	if err != nil {
		return 1
	}
	return significant(weights)
}

// FromGenerators returns a stabilizer state, from generators of which those to the right of any cut
// generate all members there. The bond at a cut is the space that they leave unchanged. Each
// generator that crosses the cut acts on it as a Pauli string, which is carried along as a matrix.
func FromGenerators(generators []pauli.Term) (*State, error) {
	qubits := len(generators)
	starts, ends := make([]int, qubits), make([]int, qubits)
	startingAt := make([]int, qubits)
	for i, generator := range generators {
		support := generator.Support()
		starts[i], ends[i] = support[0], support[len(support)-1]
		startingAt[starts[i]]++
	}
	var cost volume
	for position, bond := qubits-1, 1; position > 0; position-- {
		bond = 2 * bond >> startingAt[position]
		if err := cost.add(bond, position); err != nil {
			return nil, err
		}
	}
	sites, tails, bond := make([]matrix, qubits), make([]matrix, qubits), 1
	for position := qubits - 1; position >= 0; position-- {
		projector := identity(2 * bond)
		var crossing []int
		for i, generator := range generators {
			if position < starts[i] || position > ends[i] {
				continue
			}
			if position == ends[i] {
				tails[i] = identity(bond)
			}
			tails[i] = prepend(generator.Letter(position), tails[i])
			if position > starts[i] {
				crossing = append(crossing, i)
				continue
			}
			addScaled(projector.data, complex(generator.Coefficient, 0), tails[i].times(projector).data)
			cmat.Scale(0.5, projector.data)
			tails[i] = matrix{}
		}
		_, sites[position] = projector.transpose().factorRows()
		bond = sites[position].rows
		for _, i := range crossing {
			tails[i] = restrict(tails[i], sites[position])
		}
	}
	return newState(sites), nil
}

func identity(order int) matrix {
	m := newMatrix(order, order)
	for i := range order {
		m.row(i)[i] = 1
	}
	return m
}

// prepend returns the Kronecker product of a letter and a square matrix.
func prepend(letter byte, m matrix) matrix {
	// Row s of the letter has its one element in column s xor flip.
	flip, elements := 0, [2]complex128{1, 1}
	switch letter {
	case 'X':
		flip = 1
	case 'Y':
		flip, elements = 1, [2]complex128{-1i, 1i}
	case 'Z':
		elements[1] = -1
	}
	product := newMatrix(2*m.rows, 2*m.rows)
	for s, element := range elements {
		for i := range m.rows {
			addScaled(product.row(s*m.rows + i)[(s^flip)*m.rows:], element, m.row(i))
		}
	}
	return product
}

// restrict returns a Pauli string's matrix in a basis of columns of a stabilizer projector. The string permutes
// those up to powers of i, so rounding the elements is exact, and no error builds up along the line.
func restrict(operator, basis matrix) matrix {
	bras := newMatrix(basis.rows, basis.columns)
	for i, element := range basis.data {
		bras.data[i] = cmplx.Conj(element)
	}
	restricted := bras.times(operator).times(basis.transpose())
	for i, element := range restricted.data {
		restricted.data[i] = complex(math.Round(real(element)), math.Round(imag(element)))
	}
	return restricted
}
