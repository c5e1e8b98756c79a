package labfile

import (
	"encoding/binary"
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/testing/testenv"
)

func npyFile(t *testing.T, descr, fortran, shape string, values any) string {
	t.Helper()
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': %s, }\n", descr, fortran, shape)
	content := append([]byte("\x93NUMPY\x01\x00"), byte(len(header)), 0)
	content, err := binary.Append(append(content, header...), binary.LittleEndian, values)
	must(t, err)
	return fileWith(t, string(content))
}

func TestReadStateFromArrays(t *testing.T) {
	// A transposed reading would conjugate this state.
	tilted := []complex128{0.36, -0.48i, 0.48i, 0.64}
	for _, c := range []struct {
		descr, fortran, shape string
		values                any
		want                  []complex128
	}{
		{"<c16", "False", "(2,)", []complex128{0.6, 0.8i}, tilted},
		{"<c8", "False", "(2, 1)", []complex64{0.6, 0.8i}, tilted},
		{"<c16", "False", "(2, 2)", tilted, tilted},
		{"<c16", "True", "(2, 2)", []complex128{0.36, 0.48i, -0.48i, 0.64}, tilted},
		{"<f8", "False", "(1, 2)", []float64{0.6, -0.8}, []complex128{0.36, -0.48, -0.48, 0.64}},
		{"<i4", "False", "(2,)", []int32{0, 1}, []complex128{0, 0, 0, 1}},
	} {
		state, err := ReadState(npyFile(t, c.descr, c.fortran, c.shape, c.values))
		must(t, err)
		if !mat.CEqualApprox(state.Matrix(), mat.NewCDense(2, 2, c.want), 1e-6) {
			t.Errorf("%+v: got %v", c, state.Matrix())
		}
	}
}

func TestFaultyStates(t *testing.T) {
	for want, path := range map[string]string{
		"(3,) is not a state":   npyFile(t, "|u1", "False", "(3,)", []byte{1, 0, 0}),
		"(2, 4) is not a state": npyFile(t, "|u1", "False", "(2, 4)", make([]byte, 8)),
		"only 1 bytes follow":   npyFile(t, "<c16", "False", "(67108864, 67108864)", []byte{0}),
		"pickled":               npyFile(t, "|O", "False", "(2,)", []byte("\x80\x04N.")),
		"numpy.save":            fileWith(t, "\x80\x04N."),
	} {
		_, err := ReadState(path)
		wantError(t, err, path, 0, want)
	}
}

func TestArraysThatNumPyWrote(t *testing.T) {
	target, err := ReadState(testenv.Shared(t, "data/ions3/a1.target.npy"))
	must(t, err)
	published, err := ReadState(testenv.Shared(t, "data/ions3/a1.published.npy"))
	must(t, err)
	fidelity, err := density.Fidelity(target, published)
	must(t, err)
	if math.Abs(fidelity-0.9283) > 1e-3 {
		t.Errorf("fidelity %v, want 0.9283", fidelity)
	}
}
