package labfile

import (
	"errors"
	"fmt"
	"io"
	"math/bits"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/file/npz"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/labfile/internal/source"
)

// ReadState reads a state from a result file, or from an .npy array that holds
// a vector, of shape (n,), (n, 1) or (1, n), or a density matrix. A chain is
// read as a dense state up to 10 qubits; ReadChain takes any. Every failure is an *Error.
func ReadState(path string) (*density.State, error) { return source.ReadBinary(path, parseState) }

func parseState(content *io.SectionReader) (*density.State, error) {
	switch head := source.Magic(content); {
	case npz.IsArray(head):
		return parseStateArray(content)
	case npz.IsArchive(head):
		archive, err := openResult(content)
		if err != nil {
			return nil, err
		}
		if archive.Has(chainTensorsArray) {
			return denseChain(archive)
		}
		return savedState(archive)
	default:
		return nil, errors.New("it is neither an .npy array nor a result file; " +
			"save a state vector or a density matrix with numpy.save")
	}
}

func parseStateArray(content *io.SectionReader) (*density.State, error) {
	array, err := npz.OpenArray(content, content.Size())
	if err != nil {
		return nil, err
	}
	shape := array.Shape()
	isVector := len(shape) == 1 && isDimension(shape[0]) ||
		len(shape) == 2 && min(shape[0], shape[1]) == 1 && isDimension(max(shape[0], shape[1]))
	isMatrix := len(shape) == 2 && shape[0] == shape[1] && isDimension(shape[0])
	if !isVector && !isMatrix {
		return nil, fmt.Errorf("an array of shape %.80s is not a state; "+
			"save a vector of 2^d amplitudes or a 2^d × 2^d matrix, for 1 to %d qubits",
			shape, pauli.MaxQubits)
	}
	values, err := array.Complex()
	if err != nil {
		return nil, err
	}
	if isVector {
		return density.FromVector(values)
	}
	return density.FromMatrix(mat.NewCDense(shape[0], shape[1], values))
}

// isDimension reports whether n is 2^d for a number of qubits that qtomo handles.
func isDimension(n int) bool {
	return n >= 2 && n <= 1<<pauli.MaxQubits && bits.OnesCount(uint(n)) == 1
}
