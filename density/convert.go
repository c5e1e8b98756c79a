package density

import (
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
)

// FromVector returns the pure state with the given 2^d amplitudes, normalized.
func FromVector(amplitudes []complex128) (*State, error) {
	if len(amplitudes) == 0 {
		return nil, invalid("there are no amplitudes")
	}
	column := mat.NewCDense(len(amplitudes), 1, amplitudes)
	if err := checkElements(column); err != nil {
		return nil, err
	}
	largest := 0.0
	for _, v := range amplitudes {
		largest = max(largest, math.Abs(real(v)), math.Abs(imag(v)))
	}
	if largest == 0 {
		return nil, invalid("every amplitude is zero")
	}
	s := &State{factor: cmat.Clone(column)}
	if largest < 1e-100 || largest > 1e100 { // The squares would leave the range of a float64.
		for i, v := range amplitudes {
			s.factor.Set(i, 0, complex(real(v)/largest, imag(v)/largest))
		}
	}
	return s.normalize(), nil
}

// printedTolerance admits a matrix of a few qubits that was printed with three decimals.
const printedTolerance = 0.01

// FromMatrix returns the state with the density matrix rho. Published matrices
// are rounded, so rho may miss being Hermitian, positive semidefinite and of
// trace 1 by up to 0.01 each: negative eigenvalues are dropped and the rest
// rescaled. The factor has a column for each eigenvalue that is not zero.
func FromMatrix(rho *mat.CDense) (*State, error) {
	if err := checkMatrix(rho); err != nil {
		return nil, err
	}
	values, vectors, err := cmat.Eigen(rho)
	if err != nil {
		return nil, fmt.Errorf("diagonalizing the matrix: %w", err)
	}
	negative := 0.0
	for _, value := range values {
		negative += min(value, 0)
	}
	if negative < -printedTolerance {
		return nil, invalid("the matrix is not positive semidefinite: its negative eigenvalues add up to %.3g",
			negative)
	}
	return (&State{factor: scaledColumns(vectors, values)}).normalize(), nil
}

func checkMatrix(rho *mat.CDense) error {
	if err := checkElements(rho); err != nil {
		return err
	}
	n, cols := rho.Dims()
	if cols != n {
		return invalid("the matrix is %d × %d, not square", n, cols)
	}
	// Elements shrink as n grows, so the asymmetry is summed, not taken one by one.
	var trace, asymmetry float64
	for i := range n {
		trace += real(rho.At(i, i))
		for j := range n {
			asymmetry = math.Hypot(asymmetry, cmplx.Abs(rho.At(i, j)-cmplx.Conj(rho.At(j, i)))/2)
		}
	}
	if asymmetry > printedTolerance {
		return invalid("the matrix is not Hermitian: (ρ − ρᴴ)/2 has norm %.3g", asymmetry)
	}
	if !(math.Abs(trace-1) <= printedTolerance) {
		return invalid("the matrix has trace %.6g, not 1", trace)
	}
	return nil
}
