package process

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

func granted[T *mat.CDense | *mat.Dense | []*mat.CDense | []Rotation | *density.State | float64](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func expectNear(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Errorf("%s is %.15g, want %.15g", what, got, want)
	}
}

// eachDenseChannel covers low and full ranks, and each kind of noise alone and together.
func eachDenseChannel(t *testing.T, test func(t *testing.T, d denseChannel, c *Channel, u *mat.CDense)) {
	rng := rand.New(rand.NewPCG(1, 2))
	for _, size := range [][2]int{{1, 1}, {1, 4}, {2, 2}, {2, 16}, {3, 1}, {3, 3}, {3, 6}} {
		qubits, count := size[0], size[1]
		u, kraus := leakyOperators(qubits, count, 0.2, rng)
		local := unevenNoise(qubits, 0.08, rng)
		for kind, d := range []denseChannel{
			{kraus: kraus},
			{kraus: kraus, floor: 0.2},
			{kraus: kraus, noise: density.LocalNoise{Damping: local.Damping}},
			{kraus: kraus, noise: density.LocalNoise{Errors: local.Errors}},
			{kraus, local, 0.07},
		} {
			t.Run(fmt.Sprintf("qubits%d/rank%d/noise%d", qubits, count, kind), func(t *testing.T) {
				test(t, d, d.build(t), u)
			})
		}
	}
}

func TestChannelFiguresMatchTheDensePTM(t *testing.T) {
	eachDenseChannel(t, func(t *testing.T, d denseChannel, c *Channel, u *mat.CDense) {
		want, size := d.ptm(c.Qubits()), 1<<(2*c.Qubits())
		if !mat.EqualApprox(granted(c.PTM()), want, 1e-12) {
			t.Error("the Pauli transfer matrix differs")
		}
		ideal := denseChannel{kraus: []*mat.CDense{u}}.ptm(c.Qubits())
		fidelity := floats.Dot(ideal.RawMatrix().Data, want.RawMatrix().Data) / float64(size)
		expectNear(t, "the process fidelity", granted(c.ProcessFidelity(u)), fidelity, 1e-12)
		unital := mat.Norm(want.Slice(1, size, 1, size), 2)
		expectNear(t, "the unitarity", c.Unitarity(), unital*unital/float64(size-1), 1e-12)
	})
}

func TestChannelFormsDescribeOneMap(t *testing.T) {
	eachDenseChannel(t, func(t *testing.T, d denseChannel, c *Channel, _ *mat.CDense) {
		expectNear(t, "the Choi matrix's error", truth.Distance(granted(c.Choi()), d.choi()), 0, 1e-12)
		input := granted(granted(density.Random(c.Qubits(), 2, 5)).Depolarize(0.1))
		rho, want := input.Matrix(), d.apply(input.Matrix())
		expectNear(t, "the output's error", truth.Distance(granted(c.Apply(input)).Matrix(), want), 0, 1e-12)

		kraus := granted(c.Kraus())
		expectNear(t, "the Kraus form's error", truth.Distance(denseChannel{kraus: kraus}.apply(rho), want), 0, 1e-11)
		for j, k := range kraus[1:] {
			expectNear(t, "an overlap of two operators", cmplx.Abs(truth.Inner(kraus[j], k)), 0, 1e-12)
			if real(truth.Inner(k, k)) > real(truth.Inner(kraus[j], kraus[j]))+1e-12 {
				t.Errorf("operator %d is larger than the one before it", j+1)
			}
		}
		if d.floor == 0 && c.Rank() != len(kraus) {
			t.Errorf("the rank is %d, but there are %d operators", c.Rank(), len(kraus))
		}

		chi, image, texts := granted(c.Chi()), cmat.New(rho.Dims()), allPaulis(c.Qubits())
		for i, p := range texts {
			left := truth.ApplyPauli(p, rho)
			for j, q := range texts {
				image = combined(1, image, chi.At(i, j), cmat.Adjoint(truth.ApplyPauli(q, cmat.Adjoint(left))))
			}
		}
		expectNear(t, "the χ form's error", truth.Distance(image, want), 0, 1e-12)
	})
}

// The six eigenstates of X, Y and Z average as all pure states do.
func TestChannelOnTheBlochSphere(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	u, kraus := leakyOperators(1, 2, 0.3, rng)
	d := denseChannel{kraus, unevenNoise(1, 0.2, rng), 0.1}
	matrix, shift, err := d.build(t).Bloch()
	if err != nil {
		t.Fatal(err)
	}
	mean, axes := 0.0, []string{"X", "Y", "Z"}
	for in, axis := range axes {
		for _, sign := range []float64{1, -1} {
			rho := combined(0.5, truth.Pauli("I"), complex(sign/2, 0), truth.Pauli(axis))
			mean += real(truth.Inner(sandwiched(u, rho), d.apply(rho))) / 6
			for out, p := range axes {
				want := real(truth.Inner(truth.Pauli(p), d.apply(rho)))
				expectNear(t, p+" after "+axis, sign*matrix[out][in]+shift[out], want, 1e-13)
			}
		}
	}
	expectNear(t, "the average gate fidelity", granted(d.build(t).AverageGateFidelity(u)), mean, 1e-13)
}

// Damping by γ has the transfer matrix diag(1, √(1−γ), √(1−γ), 1−γ), with γ in the identity's column.
func TestWidestChannelMatchesClosedForms(t *testing.T) {
	const qubits, size, floor = measure.MaxProcessQubits, 1 << (2 * measure.MaxProcessQubits), 0.03
	u := haarOperators(qubits, 1, rand.New(rand.NewPCG(5, 6)))[0]
	damping, trace, squares := make([]float64, qubits), 1.0, 1.0
	column := 1.0
	for position := range damping {
		g := 0.01 * float64(1+position)
		damping[position] = g
		trace *= 2 - g + 2*math.Sqrt(1-g)
		squares *= 1 + g*g + 2*(1-g) + (1-g)*(1-g)
		column *= 1 + g*g
	}
	turned := truth.ApplyPauli("IZIIXIY", u)
	turned = combined(complex(math.Cos(0.02), 0), u, complex(0, -math.Sin(0.02)), turned)
	c := denseChannel{[]*mat.CDense{turned}, density.LocalNoise{Damping: damping}, floor}.build(t)
	expectNear(t, "the fidelity", granted(c.ProcessFidelity(turned)), ((1-floor)*trace+floor)/size, 1e-12)
	expectNear(t, "the unitarity", c.Unitarity(), (1-floor)*(1-floor)*(squares-column)/(size-1), 1e-12)
	rotations := granted(c.Rotations(u))
	if len(rotations) != size-1 || rotations[0].Pauli != "IZIIXIY" || c.Rank() != 1<<qubits {
		t.Errorf("%d rotations begin with %v, and the rank is %d", len(rotations), rotations[0], c.Rank())
	}
	expectNear(t, "the first angle", rotations[0].Angle, 0.04, 1e-10)
	expectNear(t, "the second angle", rotations[1].Angle, 0, 1e-10)
}

// At a maximum, the fidelity's gradient Σ K·tr(Kᴴ·U) is U times a positive matrix.
func TestNearestUnitaryIsTheMaximum(t *testing.T) {
	eachDenseChannel(t, func(t *testing.T, _ denseChannel, c *Channel, u *mat.CDense) {
		nearest, gradient := c.NearestUnitary(), cmat.New(u.Dims())
		for _, k := range granted(c.Kraus()) {
			gradient = combined(1, gradient, truth.Inner(k, nearest), k)
		}
		rest := truth.Mul(cmat.Adjoint(nearest), gradient)
		expectNear(t, "the slope", truth.Distance(rest, cmat.Adjoint(rest)), 0, 1e-6)
		if best, ideal := granted(c.ProcessFidelity(nearest)), granted(c.ProcessFidelity(u)); best < ideal-1e-12 {
			t.Errorf("the nearest unitary has the fidelity %g, but the ideal one has %g", best, ideal)
		}
	})
}

func TestNearestUnitaryOfDegenerateChannels(t *testing.T) {
	reset := []*mat.CDense{mat.NewCDense(2, 2, []complex128{1, 0, 0, 0}), mat.NewCDense(2, 2, []complex128{0, 1, 0, 0})}
	dephase := []*mat.CDense{reset[0], mat.NewCDense(2, 2, []complex128{0, 0, 0, 1}), cmat.New(2, 2)}
	for want, kraus := range map[float64][]*mat.CDense{0.25: reset, 0.5: dephase} {
		c := denseChannel{kraus: kraus}.build(t)
		expectNear(t, "the fidelity", granted(c.ProcessFidelity(c.NearestUnitary())), want, 1e-12)
	}
}

func TestRotationsNameTheError(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for _, want := range [][]Rotation{
		{{Pauli: "Y", Angle: -3.1}},
		{{Pauli: "ZX", Angle: 0.04}},
		{{Pauli: "ZXI", Angle: 0.4}, {Pauli: "YIZ", Angle: -0.2}, {Pauli: "IIY", Angle: 1e-6}},
	} {
		u := haarOperators(len(want[0].Pauli), 1, rng)[0]
		for _, phase := range []complex128{1, -1, 1i, cmplx.Rect(1, 3.13)} {
			c := denseChannel{
				[]*mat.CDense{turnedBy(want, u)}, unevenNoise(len(want[0].Pauli), 0.05, rng), 0.1,
			}.build(t)
			for i, got := range granted(c.Rotations(combined(phase, u, 0, u))) {
				if i >= len(want) {
					expectNear(t, got.Pauli, got.Angle, 0, 1e-10)
				} else if got.Pauli != want[i].Pauli || math.Abs(got.Angle-want[i].Angle) > 1e-10 {
					t.Errorf("rotation %d is %v, want %v", i, got, want[i])
				}
			}
		}
	}
}

func TestRotationsRebuildAnyUnitary(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	for _, pair := range [][2]*mat.CDense{
		{truth.Pauli("XY"), truth.Pauli("II")},
		{truth.Pauli("ZZ"), truth.Pauli("ZZ")},
		{mat.NewCDense(4, 4, []complex128{0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 1, 0, 0, 0}), truth.Pauli("II")},
		{haarOperators(3, 1, rng)[0], haarOperators(3, 1, rng)[0]},
	} {
		c := denseChannel{kraus: pair[:1]}.build(t)
		rebuilt := turnedBy(granted(c.Rotations(pair[1])), pair[1])
		expectNear(t, "the fidelity", granted(c.ProcessFidelity(rebuilt)), 1, 1e-11)
	}
}

func TestChannelRankCountsIndependentErrors(t *testing.T) {
	for _, idle := range []string{"", "III"} {
		var local density.LocalNoise
		for text, rate := range map[string]float64{"XI": 0.01, "IZ": 0.02, "XZ": 0.03, "YY": 0} {
			operator, _ := pauli.Parse(text + idle)
			local.Errors = append(local.Errors, density.PauliError{Operator: operator, Rate: rate})
		}
		kraus := haarOperators(2+len(idle), 3, rand.New(rand.NewPCG(1, 1)))
		if rank := (denseChannel{kraus, local, 0.1}).build(t).Rank(); rank != 12 {
			t.Errorf("three operators and a group of four errors have the rank %d", rank)
		}
	}
}

func TestNewChannelKeepsOrCorrectsOperators(t *testing.T) {
	kraus := haarOperators(2, 3, rand.New(rand.NewPCG(2, 2)))
	for j, kept := range (denseChannel{kraus: kraus}).build(t).Operators() {
		expectNear(t, "an operator's change", truth.Distance(kept, kraus[j]), 0, 1e-15)
		for i, element := range cmat.Data(kraus[j]) {
			cmat.Data(kraus[j])[i] = complex128(complex64(element))
		}
	}
	sum := cmat.New(4, 4)
	for j, corrected := range (denseChannel{kraus: kraus}).build(t).Operators() {
		expectNear(t, "an operator's correction", truth.Distance(corrected, kraus[j]), 0, 1e-7)
		sum = combined(1, sum, 1, truth.Mul(cmat.Adjoint(corrected), corrected))
	}
	expectNear(t, "the change of the trace", truth.Distance(sum, cmat.Identity(4, 4)), 0, 1e-14)
}

func TestChannelRefusals(t *testing.T) {
	refused := func(cause string, err error) {
		t.Helper()
		if !errors.Is(err, density.ErrInvalid) || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want an error with %q", err, cause)
		}
	}
	x := truth.Pauli("X")
	for cause, d := range map[string]denseChannel{
		"at least one":       {},
		"nil":                {kraus: []*mat.CDense{x, nil}},
		"has 0 rows":         {kraus: []*mat.CDense{{}}},
		"has 3 rows":         {kraus: []*mat.CDense{cmat.Identity(3, 3)}},
		"has 256 rows":       {kraus: []*mat.CDense{cmat.Identity(256, 256)}},
		"1 is 2 × 4":         {kraus: []*mat.CDense{x, cmat.New(2, 4)}},
		"preserve the trace": {kraus: []*mat.CDense{x, x}},
		"not finite":         {kraus: []*mat.CDense{combined(cmplx.NaN(), x, 0, x)}},
		"floor NaN":          {kraus: []*mat.CDense{x}, floor: math.NaN()},
		"2 entries":          {kraus: []*mat.CDense{x}, noise: density.LocalNoise{Damping: []float64{0, 0}}},
	} {
		_, err := NewChannel(d.kraus, d.noise, d.floor)
		refused(cause, err)
	}
	wide := denseChannel{kraus: []*mat.CDense{cmat.Identity(64, 64)}}.build(t)
	for c, causes := range map[*Channel][3]string{
		wide: {"end at 5", "has 6", "shows one"}, nil: {"nil", "nil", "nil"}, {}: {"zero", "zero", "zero"},
	} {
		_, choi := c.Choi()
		_, ptm := c.PTM()
		_, chi := c.Chi()
		_, kraus := c.Kraus()
		_, fidelity := c.AverageGateFidelity(x)
		_, rotations := c.Rotations(x)
		_, apply := c.Apply(nil)
		_, _, sphere := c.Bloch()
		for i, errs := range [][]error{{choi, ptm, chi, kraus}, {fidelity, rotations, apply}, {sphere}} {
			for _, err := range errs {
				refused(causes[i], err)
			}
		}
	}
}

// BenchmarkChannelFigures finds what a bootstrap needs of one replica.
func BenchmarkChannelFigures(b *testing.B) {
	for _, size := range [][2]int{{4, 256}, {6, 2}, {7, 2}} {
		b.Run(fmt.Sprintf("qubits%d/rank%d", size[0], size[1]), func(b *testing.B) {
			rng := rand.New(rand.NewPCG(1, 1))
			u, kraus := leakyOperators(size[0], size[1], 0.03, rng)
			d := denseChannel{kraus, unevenNoise(size[0], 0.005, rng), 0.01}
			for b.Loop() {
				c := d.build(b)
				granted(c.ProcessFidelity(u))
				granted(c.Rotations(u))
				c.Unitarity()
			}
		})
	}
}
