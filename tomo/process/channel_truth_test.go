package process

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/linalg/isometry"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/pauli"
)

// denseChannel is a channel computed with explicit matrices. It shares no code with Channel.
type denseChannel struct {
	kraus []*mat.CDense
	noise density.LocalNoise
	floor float64
}

// haarOperators returns the blocks of a random isometry.
func haarOperators(qubits, count int, rng *rand.Rand) []*mat.CDense {
	n := 1 << qubits
	rows := cmat.Random(n, n*count, rng)
	isometry.Of(cmat.Data(rows), n)
	kraus := make([]*mat.CDense, count)
	for j := range kraus {
		kraus[j] = cmat.Adjoint(cmat.Columns(rows, j*n, (j+1)*n))
	}
	return kraus
}

// leakyOperators returns a random unitary u, and operators that apply another random channel with some chance.
func leakyOperators(qubits, count int, chance float64, rng *rand.Rand) (u *mat.CDense, kraus []*mat.CDense) {
	u = haarOperators(qubits, 1, rng)[0]
	if count == 1 {
		return u, []*mat.CDense{u}
	}
	kraus = haarOperators(qubits, count-1, rng)
	for j := range kraus {
		kraus[j] = combined(complex(math.Sqrt(chance), 0), kraus[j], 0, u)
	}
	return u, append(kraus, combined(complex(math.Sqrt(1-chance), 0), u, 0, u))
}

// unevenNoise has other rates on each qubit, and errors on pairs that need not be neighbours.
func unevenNoise(qubits int, strength float64, rng *rand.Rand) (local density.LocalNoise) {
	for position := range qubits {
		local.Damping = append(local.Damping, 2*strength*rng.Float64())
		for _, partner := range []int{position, rng.IntN(qubits), (position + 1) % qubits} {
			letters := bytes.Repeat([]byte("I"), qubits)
			letters[position], letters[partner] = "XYZ"[rng.IntN(3)], "XYZ"[rng.IntN(3)]
			operator, _ := pauli.Parse(string(letters))
			local.Errors = append(local.Errors, density.PauliError{Operator: operator, Rate: strength * rng.Float64()})
		}
	}
	return local
}

// combined returns x·a + y·b.
func combined(x complex128, a *mat.CDense, y complex128, b *mat.CDense) *mat.CDense {
	sum := cmat.Clone(a)
	cmplxs.Scale(x, cmat.Data(sum))
	cmplxs.AddScaled(cmat.Data(sum), y, cmat.Data(b))
	return sum
}

func sandwiched(k, x *mat.CDense) *mat.CDense { return truth.Mul(truth.Mul(k, x), cmat.Adjoint(k)) }

// allPaulis lists the strings in the order of a Pauli transfer matrix.
func allPaulis(qubits int) (texts []string) {
	if qubits == 0 {
		return []string{""}
	}
	for _, head := range allPaulis(qubits - 1) {
		texts = append(texts, head+"I", head+"X", head+"Y", head+"Z")
	}
	return texts
}

// turnedBy returns exp(−i·Σ angle·P/2)·u by its Taylor series.
func turnedBy(rotations []Rotation, u *mat.CDense) *mat.CDense {
	exponent := cmat.New(u.Dims())
	for _, r := range rotations {
		exponent = combined(1, exponent, complex(0, -r.Angle/2), truth.Pauli(r.Pauli))
	}
	sum, term := u, u
	for order := 1.0; cmat.Norm(cmat.Data(term)) > 1e-17; order++ {
		term = combined(complex(1/order, 0), truth.Mul(exponent, term), 0, u)
		sum = combined(1, sum, 1, term)
	}
	return sum
}

func (d denseChannel) build(t testing.TB) *Channel {
	t.Helper()
	c, err := NewChannel(d.kraus, d.noise, d.floor)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// apply takes a Hermitian matrix.
func (d denseChannel) apply(x *mat.CDense) *mat.CDense {
	n, _ := x.Dims()
	image, identity := cmat.New(n, n), cmat.Identity(n, n)
	for _, k := range d.kraus {
		image = combined(1, image, 1, sandwiched(k, x))
	}
	for _, e := range d.noise.Errors {
		image = truth.PauliError(image, e.Operator.String(), (1-math.Exp(-2*e.Rate))/2)
	}
	if d.noise.Damping != nil {
		image = truth.Damp(image, d.noise.Damping)
	}
	return combined(complex(1-d.floor, 0), image, complex(d.floor/float64(n), 0)*truth.Inner(identity, x), identity)
}

func (d denseChannel) choi() *mat.CDense {
	n, _ := d.kraus[0].Dims()
	choi := cmat.New(n*n, n*n)
	for k := range n * n {
		unit := cmat.New(n, n)
		unit.Set(k/n, k%n, 1)
		even, odd := combined(0.5, unit, 0.5, cmat.Adjoint(unit)), combined(-0.5i, unit, 0.5i, cmat.Adjoint(unit))
		for i, element := range cmat.Data(combined(1, d.apply(even), 1i, d.apply(odd))) {
			choi.Set(k/n*n+i/n, k%n*n+i%n, element)
		}
	}
	return choi
}

func (d denseChannel) ptm(qubits int) *mat.Dense {
	texts := allPaulis(qubits)
	ptm := mat.NewDense(len(texts), len(texts), nil)
	for in, q := range texts {
		image := d.apply(truth.Pauli(q))
		for out, p := range texts {
			ptm.Set(out, in, math.Ldexp(real(truth.Inner(truth.Pauli(p), image)), -qubits))
		}
	}
	return ptm
}
