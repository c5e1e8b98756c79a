package density_test

import (
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/machine/memory"
)

// must unwraps a call whose arguments the test knows to be valid.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func noisy(qubits, rank int, floor float64, seed uint64) *density.State {
	return must(must(density.Random(qubits, rank, seed)).Depolarize(floor))
}

func checkNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s = %.16g, want %.16g", what, got, want)
	}
}

func checkElements(t *testing.T, got *mat.CDense, want []complex128, tolerance float64) {
	t.Helper()
	if !slices.EqualFunc(cmat.Data(got), want, func(a, b complex128) bool { return cmplx.Abs(a-b) <= tolerance }) {
		t.Errorf("got %.6g, want %.6g", cmat.Data(got), want)
	}
}

func TestMatrixAndDepolarize(t *testing.T) {
	state := must(must(density.FromVector([]complex128{3, 4i})).Depolarize(0.5))
	checkElements(t, state.Matrix(), []complex128{0.43, -0.24i, 0.24i, 0.57}, 1e-15)
	checkElements(t, must(state.Depolarize(0.5)).Matrix(), []complex128{0.465, -0.12i, 0.12i, 0.535}, 1e-15)
	checkElements(t, must(state.Depolarize(1)).Matrix(), []complex128{0.5, 0, 0, 0.5}, 0)
}

func TestFromVectorAtAnyScale(t *testing.T) {
	for _, scale := range []complex128{1e-300, 1, 1e300} {
		checkElements(t, must(density.FromVector([]complex128{3 * scale, 4i * scale})).Factor(),
			[]complex128{0.6, 0.8i}, 1e-15)
	}
}

func TestNewCopiesAndRenormalizes(t *testing.T) {
	wide := mat.NewCDense(2, 2, []complex128{0.5000002, 9, 0.5i, 9})
	state := must(density.New(wide.Slice(0, 2, 0, 1).(*mat.CDense), 0.5))
	wide.Zero()
	rho := state.Matrix()
	checkNear(t, "trace", real(rho.At(0, 0)+rho.At(1, 1)), 1, 1e-15)
	checkElements(t, state.Factor(), []complex128{0.5, 0.5i}, 1e-6)
}

func TestStatesReopenBitForBit(t *testing.T) {
	for _, state := range []*density.State{
		noisy(3, 2, 0.1, 1), noisy(14, 3, 0.37, 2), noisy(2, 1, 1, 3), must(density.Named("w", 7)),
		must(density.FromVector(slices.Repeat([]complex128{0.1 + 0.7i}, 1<<19))),
	} {
		again := must(density.New(state.Factor(), state.Floor()))
		if again.Floor() != state.Floor() || !slices.Equal(cmat.Data(again.Factor()), cmat.Data(state.Factor())) {
			t.Errorf("a state of %d qubits changed", state.Qubits())
		}
	}
}

func TestFromMatrixDropsNullColumns(t *testing.T) {
	for _, rank := range []int{1, 3, 32} {
		rho := noisy(5, rank, 0, 4).Matrix()
		state := must(density.FromMatrix(rho))
		if state.Rank() != rank {
			t.Errorf("rank %d, want %d", state.Rank(), rank)
		}
		checkElements(t, state.Matrix(), cmat.Data(rho), 1e-14)
	}
}

func TestFromMatrixAcceptsThreeDecimals(t *testing.T) {
	for seed := range uint64(10) {
		truth := noisy(3, 1, 0, seed)
		rho := truth.Matrix()
		for i, v := range cmat.Data(rho) {
			cmat.Data(rho)[i] = complex(math.Round(1000*real(v))/1000, math.Round(1000*imag(v))/1000)
		}
		checkNear(t, "trace distance", must(density.TraceDistance(must(density.FromMatrix(rho)), truth)), 0, 0.005)
	}
}

func TestNamed(t *testing.T) {
	const h = 1 / math.Sqrt2
	third := complex(1/math.Sqrt(3), 0)
	for name, want := range map[string][]complex128{
		"GHZ":  {h, 0, 0, 0, 0, 0, 0, h},
		"w":    {0, third, third, 0, third, 0, 0, 0},
		"phi+": {h, 0, 0, h},
		"phi-": {h, 0, 0, -h},
		"psi+": {0, h, h, 0},
		"psi-": {0, h, -h, 0},
		"10":   {0, 0, 1, 0},
		"001":  {0, 1, 0, 0, 0, 0, 0, 0},
	} {
		checkElements(t, must(density.Named(name, int(math.Log2(float64(len(want)))))).Factor(), want, 1e-15)
	}
	for _, name := range density.Names() {
		if _, err := density.Named(name, 2); err != nil {
			t.Error(err)
		}
	}
}

func TestRandomFollowsItsSeed(t *testing.T) {
	first := noisy(6, 1, 0, 1)
	checkElements(t, noisy(6, 1, 0, 1).Factor(), cmat.Data(first.Factor()), 0)
	checkNear(t, "fidelity between seeds", must(density.Fidelity(first, noisy(6, 1, 0, 2))), 0, 0.1)
	// An n × r Gaussian factor has the mean purity (n + r)/(n·r + 1).
	checkNear(t, "purity", noisy(8, 16, 0, 1).Purity(), 272.0/4097, 0.002)
}

func TestRefusals(t *testing.T) {
	column := func(v ...complex128) *mat.CDense { return mat.NewCDense(len(v), 1, v) }
	square := func(v ...complex128) *mat.CDense { return mat.NewCDense(2, 2, v) }
	refused := func(want string) func(*density.State, error) {
		return func(_ *density.State, err error) {
			t.Helper()
			if !errors.Is(err, density.ErrInvalid) || !strings.Contains(err.Error(), want) {
				t.Errorf("got %v, want ErrInvalid with %q", err, want)
			}
		}
	}
	refused("no elements")(density.New(nil, 1))
	refused("dimension 1 ")(density.New(column(1), 0))
	refused("dimension 3 ")(density.New(column(1, 0, 0), 0))
	refused("row 1, column 0")(density.New(column(1, cmplx.NaN()), 0))
	refused("floor NaN")(density.New(column(1, 0), math.NaN()))
	refused("trace is 1.00001")(density.New(column(1, 0), 1e-5))
	refused("no amplitudes")(density.FromVector(nil))
	refused("every amplitude is zero")(density.FromVector(make([]complex128, 2)))
	refused("not square")(density.FromMatrix(column(1, 0)))
	refused("not Hermitian")(density.FromMatrix(square(0.5, 0.2i, 0.2i, 0.5)))
	refused("trace 2,")(density.FromMatrix(square(1, 0, 0, 1)))
	refused("add up to -0.1")(density.FromMatrix(square(0.5, 0.6, 0.6, 0.5)))
	refused("27 qubits")(density.Named("ghz", 27))
	refused("2 qubits, not of 3")(density.Named("psi-", 3))
	refused("has 2 bits")(density.Named("01", 3))
	refused("neither")(density.Named("012", 3))
	refused("rank 5")(density.Random(2, 5, 0))
	refused("outside [0, 1]")(noisy(1, 1, 0, 0).Depolarize(1.5))

	if _, err := density.Random(26, 1<<26, 0); !errors.Is(err, memory.ErrInsufficient) {
		t.Errorf("a factor of 64 PiB: %v", err)
	}
}
