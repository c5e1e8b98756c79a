package target

import (
	"math"
	"math/bits"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/circuit"
	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/measure"
)

// IsGateText reports whether the text names a gate that ParseGate knows, even with faulty angles.
// A text that ends as a file name does, such as rx(1).npy, does not.
func IsGateText(text string) bool {
	name, _ := splitGate(text)
	return circuit.IsNamed(name) && !fileEnding.MatchString(text)
}

// splitGate returns the name in OpenQASM, and the angles with their brackets.
func splitGate(text string) (name, angles string) {
	name = strings.ToLower(strings.TrimSpace(text))
	if bracket := strings.IndexByte(name, '('); bracket >= 0 {
		name, angles = strings.TrimSpace(name[:bracket]), name[bracket:]
	}
	if name == "i" || name == "identity" {
		name = "id"
	}
	return name, angles
}

// ParseGate returns the unitary of a gate's name, in either case. Controls are leftmost.
//
//	i                                     the identity, of any width
//	x, y, z, h, s, sdg, t, tdg, sx, sxdg
//	cx or cnot, cy, cz, ch, cs, csdg, csx, swap, iswap, sqrtiswap, dcx, ecr
//	ccx or toffoli, ccz, cswap or fredkin, c3x, c4x
//	rx(pi/2), ry, rz, p, u(1,2,3), crx, cry, crz, cp, rxx, ryy, rzz, rzx
//
// The other gates of OpenQASM's libraries are known too. If qubits is 0, the width is that of the gate.
func ParseGate(text string, qubits int) (*mat.CDense, error) {
	name, angles := splitGate(text)
	if !circuit.IsNamed(name) {
		return nil, invalid("%s is no gate; give a name such as i, x, h, sx, cx, cz, swap, iswap, ecr, ccx or "+
			"rx(pi/2), an OpenQASM file, or a unitary in an .npy file", fileerr.Quote(text))
	}
	c, err := circuit.Named(name, angles)
	switch {
	case err != nil:
		return nil, invalid("%s: %w", fileerr.Quote(text), err)
	case name == "id" && qubits == 0:
		return nil, invalid("the identity can have any width; give the number of qubits")
	case name == "id":
		c = &circuit.Circuit{Qubits: qubits}
	case qubits != 0 && c.Qubits != qubits:
		return nil, invalid("%s is a gate on %s, but the experiment has %d; name a gate of that size, "+
			"or give an OpenQASM file that says which qubits it acts on",
			name, describe.Quantity(float64(c.Qubits), "qubit"), qubits)
	}
	return unitaryOf(c)
}

// ReadGate returns the unitary of an OpenQASM 2 or 3 file, with its highest qubit leftmost. Final measurements
// are ignored. If qubits is neither 0 nor the circuit's width, it must count the qubits that gates touch, and
// the others are left out. Every error names the file.
func ReadGate(path string, qubits int) (*mat.CDense, error) {
	c, err := circuit.ReadGate(path)
	if err != nil {
		return nil, err
	}
	var u *mat.CDense
	if c, err = withWidth(c, qubits); err == nil {
		u, err = unitaryOf(c)
	}
	if err != nil {
		return nil, fileerr.InFile(path, err)
	}
	return u, nil
}

func unitaryOf(c *circuit.Circuit) (*mat.CDense, error) {
	if err := checkGateWidth(c.Qubits); err != nil {
		return nil, err
	}
	return CheckUnitary(c.Unitary(), c.Qubits)
}

func checkGateWidth(qubits int) error {
	if qubits < 1 || qubits > measure.MaxProcessQubits {
		return invalid("the gate has %d qubits, but a process takes 1 to %d", qubits, measure.MaxProcessQubits)
	}
	return nil
}

// These bound the distance of U·Uᴴ from the identity, as the root mean square of its eigenvalues.
const (
	// printedUnitary admits a matrix of a few qubits that was printed with three decimals.
	printedUnitary = 0.005
	// exactUnitary is more than a correction leaves, so that correcting twice changes no bit.
	exactUnitary = 1e-14
)

// CheckUnitary returns the unitary nearest to u, as a new matrix. It refuses a u that is further from
// unitary than rounding to three decimals explains. If qubits is 0, the width is that of u.
func CheckUnitary(u *mat.CDense, qubits int) (*mat.CDense, error) {
	if u == nil || u.IsEmpty() {
		return nil, invalid("the gate's matrix has no elements")
	}
	n, cols := u.Dims()
	if n != cols || n&(n-1) != 0 {
		return nil, invalid("the matrix is %d × %d, but that of a gate is 2 × 2, 4 × 4, 8 × 8 and so on", n, cols)
	}
	width := bits.TrailingZeros(uint(n))
	if qubits != 0 && width != qubits {
		return nil, invalid("the matrix is that of a gate on %s, but the experiment has %d; give a gate of that size",
			describe.Quantity(float64(width), "qubit"), qubits)
	}
	if err := checkGateWidth(width); err != nil {
		return nil, err
	}
	// The step U ← U − (U·Uᴴ − I)·U/2 of Newton and Schulz doubles the correct digits.
	const mostSteps = 6
	exact, excess, step := cmat.Clone(u), cmat.New(n, n), cmat.New(n, n)
	for range mostSteps {
		cmat.MulAdjoint(excess, exact, exact)
		for i := range n {
			excess.Set(i, i, excess.At(i, i)-1)
		}
		distance := cmat.Norm(cmat.Data(excess)) / math.Sqrt(float64(n))
		switch {
		case math.IsNaN(distance) || math.IsInf(distance, 0):
			return nil, invalid("the matrix is not unitary: it has elements that are huge or not finite")
		case distance > printedUnitary:
			return nil, invalid("the matrix is not unitary: U·Uᴴ differs from the identity by %.2g; "+
				"check its normalization, and store it with all its digits", distance)
		case distance <= exactUnitary:
			return exact, nil
		}
		cmat.Mul(step, excess, exact)
		cmat.AddScaled(cmat.Data(exact), -0.5, cmat.Data(step))
	}
	return exact, nil
}
