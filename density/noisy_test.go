package density

import (
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/pauli"
)

func orPanic[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// randomNoise has damping, and errors of every kind on qubits and on neighbours.
func randomNoise(qubits int, size float64, pairs bool, seed uint64) (local LocalNoise) {
	rng := rand.New(rand.NewPCG(seed, 5))
	add := func(position int, letters string) {
		text := strings.Repeat("I", position) + letters + strings.Repeat("I", qubits-position-len(letters))
		local.Errors = append(local.Errors, PauliError{
			Operator: orPanic(pauli.Parse(text)), Rate: size * rng.Float64(),
		})
	}
	for position := range qubits {
		local.Damping = append(local.Damping, 2*size*rng.Float64())
		for _, a := range "XYZ" {
			add(position, string(a))
			if pairs && position+2 < qubits {
				add(position, string(a)+[]string{"", "I"}[rng.IntN(2)]+string("XYZ"[rng.IntN(3)]))
			}
		}
	}
	return local
}

func denseTruth(signal *State, local LocalNoise) *mat.CDense {
	rho := outer(signal.factor, 0)
	for _, e := range local.Errors {
		rho = truth.PauliError(rho, e.Operator.String(), (1-math.Exp(-2*e.Rate))/2)
	}
	rho = truth.Damp(rho, local.Damping)
	for j := range signal.dimension() {
		rho.Set(j, j, rho.At(j, j)+complex(signal.level(), 0))
	}
	return rho
}

func TestANoisyStateMatchesItsKrausOperators(t *testing.T) {
	for seed := range uint64(12) {
		qubits := 1 + int(seed)%6
		signal := orPanic(orPanic(Random(qubits, 2, seed)).Depolarize(0.1))
		local, target := randomNoise(qubits, 0.05, seed > 4, seed), orPanic(Random(qubits, 1, seed+50))
		got, want := orPanic(signal.WithNoise(local)), orPanic(FromMatrix(denseTruth(signal, local)))
		pairs := [][2]float64{
			{truth.Distance(got.Matrix(), want.Matrix()), 0}, {got.Purity(), want.Purity()},
			{got.Entropy(), want.Entropy()},
			{orPanic(got.Fidelity(target)), orPanic(Fidelity(want, target))},
			{got.Eigenvalues(2)[1], want.Eigenvalues(2)[1]},
			{orPanic(TraceDistance(orPanic(got.State()), want)) / 1e3, 0},
		}
		for _, p := range orPanic(pauli.Random(qubits, min(30, 1<<(2*qubits)), seed)) {
			pairs = append(pairs, [2]float64{orPanic(got.Expectation(p)), orPanic(want.Expectation(p))})
		}
		if qubits > 2 {
			reduced := orPanic(got.PartialTrace(2, 0)).Matrix()
			pairs = append(pairs, [2]float64{truth.Distance(reduced, orPanic(want.PartialTrace(2, 0)).Matrix()), 0})
		}
		for i, pair := range pairs {
			if math.Abs(pair[0]-pair[1]) > 1e-9 {
				t.Errorf("seed %d: figure %d is %g, want %g", seed, i, pair[0], pair[1])
			}
		}
	}
}

// Two independent halves have the products of their figures, and the sum of their entropies.
func TestAWideNoisyStateMatchesItsHalves(t *testing.T) {
	const half = 7
	for _, pure := range []*State{orPanic(Random(half, 1, 1)), orPanic(Named("ghz", half)), orPanic(Named("w", half))} {
		local, amplitudes := randomNoise(half, 0.005, true, 2), []complex128(nil)
		for _, a := range cmat.Data(pure.factor) {
			for _, b := range cmat.Data(pure.factor) {
				amplitudes = append(amplitudes, a*b)
			}
		}
		both, idle := LocalNoise{Damping: slices.Repeat(local.Damping, 2)}, strings.Repeat("I", half)
		for _, e := range local.Errors {
			for _, text := range []string{idle + e.Operator.String(), e.Operator.String() + idle} {
				both.Errors = append(both.Errors, PauliError{Operator: orPanic(pauli.Parse(text)), Rate: e.Rate})
			}
		}
		target := orPanic(FromVector(amplitudes))
		got, part := orPanic(target.WithNoise(both)), orPanic(FromMatrix(denseTruth(pure, local)))
		fidelity, top := math.Pow(orPanic(Fidelity(part, pure)), 2), math.Pow(part.Eigenvalues(1)[0], 2)
		for i, c := range [][3]float64{
			{got.Purity(), part.Purity() * part.Purity(), 0.004}, {orPanic(got.Fidelity(target)), fidelity, 0.003},
			{got.Entropy(), 2 * part.Entropy(), 0.05 * got.Entropy()}, {got.Eigenvalues(1)[0], top, 0.005},
			{orPanic(Fidelity(orPanic(got.State()), target)), fidelity, 0.005},
		} {
			if math.Abs(c[0]-c[1]) > c[2] {
				t.Errorf("figure %d is %g, want %g", i, c[0], c[1])
			}
		}
	}
}

func TestFaultyNoiseIsRefused(t *testing.T) {
	state, on := orPanic(Named("ghz", 3)), func(text string) pauli.String { return orPanic(pauli.Parse(text)) }
	for _, local := range []LocalNoise{
		{Damping: []float64{0.1}}, {Damping: []float64{0, 1, 0}}, {Errors: []PauliError{{Operator: on("XXX")}}},
		{Errors: []PauliError{{Operator: on("XI")}}}, {Errors: []PauliError{{Operator: on("XII"), Rate: math.NaN()}}},
	} {
		if _, err := state.WithNoise(local); !errors.Is(err, ErrInvalid) {
			t.Errorf("%+v: %v", local, err)
		}
	}
}
