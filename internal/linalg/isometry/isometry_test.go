package isometry

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/testing/truth"
)

func TestRowsAndTheirComplementAreUnitary(t *testing.T) {
	data := cmat.Data(cmat.Random(3, 7, rand.New(rand.NewPCG(1, 1))))
	if _, ok := Of(data, 3); !ok {
		t.Fatal("independent rows were refused")
	}
	u := mat.NewCDense(7, 7, append(data, Complement(data, 3)...))
	if distance := truth.Distance(truth.Mul(u, cmat.Adjoint(u)), cmat.Identity(7, 7)); distance > 1e-14 {
		t.Errorf("U·Uᴴ is %g from the identity", distance)
	}
	if _, ok := Of([]complex128{1, 2i, 1i, -2}, 2); ok {
		t.Error("dependent rows were accepted")
	}
}

func TestPullBackAgreesWithFiniteDifferences(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	free, slope, turn := cmat.Data(cmat.Random(4, 6, rng)), cmat.Data(cmat.Random(4, 6, rng)), cmat.Data(cmat.Random(4,
		6, rng))
	at := func(step float64) Rows {
		moved := slices.Clone(free)
		cmat.AddScaled(moved, step, turn)
		rows, _ := Of(moved, 4)
		return rows
	}
	const step = 1e-6
	want := (cmat.RealDot(slope, at(step).Data) - cmat.RealDot(slope, at(-step).Data)) / (2 * step)
	at(0).PullBack(slope)
	if got := cmat.RealDot(slope, turn); math.Abs(got-want) > 1e-8 {
		t.Errorf("the derivative is %g, want %g", got, want)
	}
}
