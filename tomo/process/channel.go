package process

import (
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/noise"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/process/internal/stripes"
	"github.com/qtomo/qtomo/tomo/process/internal/unitary"
)

// Channel is what a gate does: Kraus operators, then local noise, and with the chance Floor
// the replacement of the state by white noise. It never changes, so it may be shared between goroutines.
// The zero value is not a channel: like nil, it has 0 qubits, and whatever returns an error refuses it.
type Channel struct {
	qubits int
	// columns has K_j[out, in]/√n in row in·n + out of column j, so that V·Vᴴ is the Choi state of the
	// Kraus operators. Σ K_jᴴ·K_j is the identity.
	columns *mat.CDense
	noise   density.LocalNoise
	floor   float64

	rank      cached[int]
	unitarity cached[float64]
	// nearest is the nearest unitary, and canonical has the operators of Kraus in the layout of columns.
	nearest, canonical cached[*mat.CDense]
}

// cached is a value that is found when it is first needed.
type cached[T int | float64 | *mat.CDense] struct {
	once  sync.Once
	value T
}

func (c *cached[T]) get(find func() T) T {
	c.once.Do(func() { c.value = find() })
	return c.value
}

// channelOf keeps the columns, which must preserve the trace.
func channelOf(columns *mat.CDense, local density.LocalNoise, floor float64) *Channel {
	rows, _ := columns.Dims()
	return &Channel{qubits: bits.TrailingZeros(uint(rows)) / 2, columns: columns, noise: local, floor: floor}
}

func invalidChannel(format string, args ...any) error {
	return fmt.Errorf("%w: %w", density.ErrInvalid, fmt.Errorf(format, args...))
}

// These bound the distance of Σ Kᴴ·K from the identity, as the root mean square of its eigenvalues.
const (
	// storedOperators admits operators that were stored in single precision.
	storedOperators = 1e-6
	// exactOperators is more than a correction leaves.
	exactOperators = 1e-13
)

// NewChannel returns the channel of some Kraus operators, followed by local noise and a floor. It copies its
// arguments. Σ Kᴴ·K must be within 10⁻⁶ of the identity, and is corrected if it is off by more than rounding.
// Its errors, like those of a Channel's methods, wrap density.ErrInvalid.
func NewChannel(kraus []*mat.CDense, local density.LocalNoise, floor float64) (*Channel, error) {
	columns, err := stackOperators(kraus)
	if err != nil {
		return nil, err
	}
	if !(floor >= 0 && floor <= 1) {
		return nil, invalidChannel("floor %g is outside [0, 1]", floor)
	}
	local = density.LocalNoise{Damping: slices.Clone(local.Damping), Errors: slices.Clone(local.Errors)}
	c := channelOf(columns, local, floor)
	if err := noise.Check(local, c.qubits); err != nil {
		return nil, invalidChannel("%w", err)
	}
	n, rows := c.dimension(), c.byInput()
	excess := cmat.New(n, n)
	cmat.MulAdjoint(excess, rows, rows)
	cmat.AddScaled(cmat.Data(excess), -1/float64(n), cmat.Data(cmat.Identity(n, n)))
	switch distance := cmat.Norm(cmat.Data(excess)) * math.Sqrt(float64(n)); {
	case math.IsNaN(distance) || math.IsInf(distance, 0):
		return nil, invalidChannel("the Kraus operators have elements that are huge or not finite")
	case distance > storedOperators:
		return nil, invalidChannel(
			"the Kraus operators do not preserve the trace: Σ Kᴴ·K differs from the identity by %.2g", distance)
	case distance > exactOperators:
		rows.Copy(unitary.Polar(rows))
		cmat.Scale(1/math.Sqrt(float64(n)), cmat.Data(rows))
	}
	return c, nil
}

// stackOperators puts operators into the layout of Channel.columns.
func stackOperators(kraus []*mat.CDense) (*mat.CDense, error) {
	if len(kraus) == 0 || slices.Contains(kraus, nil) {
		return nil, invalidChannel("a channel needs at least one Kraus operator, and none may be nil")
	}
	n, _ := kraus[0].Dims()
	if n < 2 || n&(n-1) != 0 || n > 1<<measure.MaxProcessQubits {
		return nil, invalidChannel("a Kraus operator has %d rows, but those of 1 to %d qubits have 2, 4, …, %d",
			n, measure.MaxProcessQubits, 1<<measure.MaxProcessQubits)
	}
	for j, operator := range kraus {
		if rows, cols := operator.Dims(); rows != n || cols != n {
			return nil, invalidChannel("Kraus operator %d is %d × %d, not %d × %d", j, rows, cols, n, n)
		}
	}
	columns := cmat.New(n*n, len(kraus))
	for j, operator := range kraus {
		for row := range n * n {
			columns.Set(row, j, operator.At(row%n, row/n))
		}
	}
	cmat.Scale(1/math.Sqrt(float64(n)), cmat.Data(columns))
	return columns, nil
}

// unstackOperators is the inverse of stackOperators.
func unstackOperators(columns *mat.CDense, n int) []*mat.CDense {
	kraus := make([]*mat.CDense, columns.RawCMatrix().Cols)
	for j := range kraus {
		kraus[j] = cmat.New(n, n)
		for row := range n * n {
			kraus[j].Set(row%n, row/n, columns.At(row, j))
		}
		cmat.Scale(math.Sqrt(float64(n)), cmat.Data(kraus[j]))
	}
	return kraus
}

// Qubits returns the width of the gate, or 0 for a nil or zero Channel.
func (c *Channel) Qubits() int {
	if c == nil {
		return 0
	}
	return c.qubits
}

// Operators returns the Kraus operators before the noise, as new matrices. Kraus has those of the whole channel.
func (c *Channel) Operators() []*mat.CDense { return unstackOperators(c.columns, c.dimension()) }

// Noise returns the local noise. It is the channel's own memory, and must not be changed.
func (c *Channel) Noise() density.LocalNoise { return c.noise }

// Floor returns the chance that the state is replaced by white noise.
func (c *Channel) Floor() float64 { return c.floor }

func (c *Channel) check() error {
	if c.Qubits() == 0 {
		return invalidChannel("the channel is nil or the zero value")
	}
	return nil
}

func (c *Channel) dimension() int { return 1 << c.qubits }

func (c *Channel) operatorCount() int { return c.columns.RawCMatrix().Cols }

// byInput returns a view of the r columns with K_j[out, in]/√n in row in and column out·r + j.
func (c *Channel) byInput() *mat.CDense {
	return mat.NewCDense(c.dimension(), c.dimension()*c.operatorCount(), cmat.Data(c.columns))
}

// inputBlock returns the n rows of an input, from a matrix whose elements are in the order of columns.
func (c *Channel) inputBlock(m *mat.CDense, in int) *mat.CDense {
	size := c.dimension() * c.operatorCount()
	return mat.NewCDense(c.dimension(), c.operatorCount(), cmat.Data(m)[in*size:][:size])
}

// mixInputs returns w·byInput(): in row a, the columns K_j·ψ/√n for the ket ψ in row a of w.
func (c *Channel) mixInputs(w *mat.CDense) *mat.CDense {
	rows := c.byInput()
	mixed := cmat.New(rows.Dims())
	cmat.Mul(mixed, w, rows)
	return mixed
}

// conjugated returns the complex conjugate of a, as a new matrix.
func conjugated(a *mat.CDense) *mat.CDense {
	conjugate := cmat.Clone(a)
	for i, element := range cmat.Data(conjugate) {
		cmat.Data(conjugate)[i] = cmplx.Conj(element)
	}
	return conjugate
}

// Apply returns the state that the channel makes of an input.
func (c *Channel) Apply(input *density.State) (*density.State, error) {
	if err := c.check(); err != nil {
		return nil, err
	}
	if input.Qubits() != c.qubits {
		return nil, invalidChannel("the channel has %d qubits, but the input has %d", c.qubits, input.Qubits())
	}
	output, err := density.FromMatrix(c.image(input.Matrix()))
	if err != nil {
		return nil, err
	}
	return output.Depolarize(c.floor)
}

// image returns what the operators and the local noise make of a Hermitian matrix.
func (c *Channel) image(rho *mat.CDense) *mat.CDense {
	n, mixed := c.dimension(), c.mixInputs(conjugated(rho))
	image, term := cmat.New(n, n), cmat.New(n, n)
	for in := range n {
		cmat.MulAdjoint(term, c.inputBlock(mixed, in), c.inputBlock(c.columns, in))
		cmat.AddScaled(cmat.Data(image), float64(n), cmat.Data(term))
	}
	stripes.New(c.noise, c.qubits).Apply(image)
	return image
}
