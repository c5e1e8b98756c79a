package labfile

import (
	"errors"
	"fmt"
	"io"
	"math/bits"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/internal/file/npz"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target"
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

// ReadGate reads a unitary from an OpenQASM circuit, or from an .npy array of shape (n, n).
// If qubits is 0, the width is that of the file. Every failure is an *Error.
func ReadGate(path string, qubits int) (*mat.CDense, error) {
	return source.ReadBinary(path, func(content *io.SectionReader) (*mat.CDense, error) {
		switch head := source.Magic(content); {
		case npz.IsArray(head):
			return parseGateArray(content, qubits)
		case npz.IsArchive(head):
			return nil, errors.New("it is an archive, and no gate; save the unitary alone with numpy.save, " +
				"which for the result of a process is its array `unitary`")
		}
		return target.ReadGate(path, qubits)
	})
}

func parseGateArray(content *io.SectionReader, qubits int) (*mat.CDense, error) {
	array, err := npz.OpenArray(content, content.Size())
	if err != nil {
		return nil, err
	}
	return decodeUnitary(array, qubits)
}

// decodeUnitary takes any width if qubits is 0.
func decodeUnitary(array *npz.Array, qubits int) (*mat.CDense, error) {
	shape := array.Shape()
	if len(shape) != 2 || shape[0] != shape[1] || !isDimension(shape[0]) || shape[0] > 1<<measure.MaxProcessQubits {
		return nil, fmt.Errorf("an array of shape %.80s is not a gate; save a 2^d × 2^d unitary, for 1 to %d qubits",
			shape, measure.MaxProcessQubits)
	}
	if own := bits.TrailingZeros(uint(shape[0])); qubits != 0 && own != qubits {
		return nil, fmt.Errorf("it holds a gate of %s, but the experiment has %d; give a gate of that size",
			describe.Quantity(float64(own), "qubit"), qubits)
	}
	values, err := array.Complex()
	if err != nil {
		return nil, err
	}
	return target.CheckUnitary(mat.NewCDense(shape[0], shape[1], values), qubits)
}
