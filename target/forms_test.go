package target

import (
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/circuit"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target/internal/matrixproduct"
	"github.com/qtomo/qtomo/target/internal/stabilizer"
	"github.com/qtomo/qtomo/target/internal/vector"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func within(t *testing.T, what string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got-want) <= tolerance) {
		t.Fatalf("%s is %g, want %g", what, got, want)
	}
}

const half = math.Sqrt2 / 2

// randomCircuit has H, S, X and CX, and with turn ≠ 0 also phase gates, each split in two.
func randomCircuit(qubits, gates int, turn float64, rng *rand.Rand) *circuit.Circuit {
	c := &circuit.Circuit{Qubits: qubits}
	add := func(positions []int, matrix ...complex128) {
		c.Gates = append(c.Gates, circuit.Gate{Positions: positions, Matrix: matrix})
	}
	for range gates {
		switch p := rng.Perm(qubits); rng.IntN(5) {
		case 0:
			add(p[:1], half, half, half, -half)
		case 1:
			add(p[:1], 1, 0, 0, cmplx.Rect(1, 0.3))
			add(p[:1], 1, 0, 0, cmplx.Rect(1, math.Pi/2-0.3+turn*rng.Float64()))
		case 2:
			add(p[:1], 0, 1, 1, 0)
		default:
			add(p[:2], 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0)
		}
	}
	return c
}

// run applies each gate by its matrix elements.
func run(c *circuit.Circuit) *mat.CDense {
	v := cmat.Identity(1<<c.Qubits, 1)
	for _, gate := range c.Gates {
		next, order := cmat.New(1<<c.Qubits, 1), 1<<len(gate.Positions)
		for from := range 1 << c.Qubits {
			for row := range order {
				to, column := from, 0
				for i, position := range gate.Positions {
					shift := c.Qubits - 1 - position
					column = column<<1 | from>>shift&1
					to = to&^(1<<shift) | row>>(len(gate.Positions)-1-i)&1<<shift
				}
				next.Set(to, 0, next.At(to, 0)+gate.Matrix[row*order+column]*v.At(from, 0))
			}
		}
		v = next
	}
	return v
}

func allStrings(letters string, qubits int) []string {
	texts := []string{""}
	for range qubits {
		var longer []string
		for _, text := range texts {
			for _, letter := range letters {
				longer = append(longer, text+string(letter))
			}
		}
		texts = longer
	}
	return texts
}

// meanScores returns E[Score] and E[Score²] in the state factor·factorᴴ.
func meanScores(c Cell, setting string, factor *mat.CDense, readout []measure.ReadoutError) (mean, square float64) {
	d, rng := len(setting), rand.New(rand.NewPCG(1, 2))
	var gates []truth.Gate
	for _, letter := range setting {
		gates = append(gates, map[rune]truth.Gate{
			'X': {{half, half}, {half, -half}}, 'Y': {{half, -half * 1i}, {half, half * 1i}}, 'Z': {{1, 0}, {0, 1}},
		}[letter])
	}
	rotated := truth.Apply(gates, factor)
	_, rank := rotated.Dims()
	for read := range 1 << d {
		chance := 0.0
		for actual := range 1 << d {
			p := math.Pow(cmat.Norm(cmat.Data(rotated)[actual*rank:][:rank]), 2)
			if readout == nil && actual != read {
				continue
			}
			for position, e := range readout {
				p *= e.Matrix()[read>>(d-1-position)&1][actual>>(d-1-position)&1]
			}
			chance += p
		}
		score := c.Score(pauli.Bits{bits.Reverse64(uint64(read)) >> (64 - d)}, rng)
		mean, square = mean+chance*score, square+chance*score*score
	}
	return mean, square
}

func checkAgainstVector(t *testing.T, s *State, psi *mat.CDense, squareTolerance float64) {
	t.Helper()
	d, rng := s.Qubits(), rand.New(rand.NewPCG(3, 4))
	within(t, "the overlap", cmplx.Abs(truth.Inner(psi, must(s.Dense()).Factor())), 1, 1e-12)
	rho := must(density.Random(d, 2, 5)).Factor()
	weights, shares := map[string]float64{}, map[string]float64{}
	for _, text := range allStrings("IXYZ", d) {
		p, want := must(pauli.ParseWide(text)), real(truth.Inner(psi, truth.ApplyPauli(text, psi)))
		within(t, text, s.Expectation(p), want, 1e-11)
		for position := range d {
			if text[position] == 'I' {
				p.Set(position, 'Z')
			}
		}
		weights[p.String()] += math.Ldexp(want*want, -d)
		shares[p.String()] += math.Ldexp(want*real(truth.Inner(rho, truth.ApplyPauli(text, rho))), -d)
	}
	readout := make([]measure.ReadoutError, d)
	for i := range readout {
		readout[i] = measure.ReadoutError{P1Given0: 0.1 * rng.Float64(), P0Given1: 0.2 * rng.Float64()}
	}
	const draws = 4000
	drawn := map[string]float64{}
	for range draws {
		drawn[s.DrawSetting(rng).String()]++
	}
	for setting, weight := range weights {
		within(t, "the draws of "+setting, drawn[setting], draws*weight, 5*math.Sqrt(draws*weight)+min(2, weight*1e9))
		for _, errors := range [][]measure.ReadoutError{readout, nil} {
			c := s.Cell(must(pauli.ParseWide(setting)), errors)
			within(t, "the weight of "+setting, math.Exp(c.LogWeight), weight, 1e-11)
			if weight < 1e-25 && !math.IsInf(c.LogWeight, -1) {
				t.Fatalf("%s has no weight, but its logarithm is %g", setting, c.LogWeight)
			}
			mean, _ := meanScores(c, setting, rho, errors)
			within(t, "the share of "+setting, weight*mean, shares[setting], 1e-10)
			if errors == nil && weight > 1e-9 {
				_, square := meanScores(c, setting, psi, nil)
				within(t, "the mean square of "+setting, c.MeanSquare/square, 1, squareTolerance)
			}
		}
	}
}

func TestEveryFormAgreesWithDenseMatrices(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for gates := 4; gates <= 60; gates += 8 {
		c := randomCircuit(4, gates, 0, rng)
		checkAgainstVector(t, &State{qubits: 4, form: must(stabilizer.FromCircuit(c))}, run(c), 1e-9)
		c = randomCircuit(4, 2*gates, 1, rng)
		checkAgainstVector(t, &State{qubits: 4, form: vector.FromCircuit(c)}, run(c), 1e-9)
		checkAgainstVector(t, &State{qubits: 4, form: must(matrixproduct.FromCircuit(c))}, run(c), 0.5)
	}
	ghz := cmat.New(16, 1)
	ghz.Set(0b0100, 0, half)
	ghz.Set(0b1011, 0, half*1i)
	checkAgainstVector(t, must(Parse("stabilizers:YXXX,-ZZII,-IZZI,IIZZ", 0)), ghz, 1e-9)
}

func TestThresholdIsTheLargestEigenvalueOfAnySubsystem(t *testing.T) {
	rng := rand.New(rand.NewPCG(9, 10))
	var states []*State
	for _, text := range []string{"ghz", "w", "dicke:2", "dicke:3", "dicke:6", "cluster", "ghz:1"} {
		states = append(states, must(Parse(text, 6)))
	}
	for gates := 10; gates < 130; gates += 5 {
		states = append(states, must(fromCircuit(randomCircuit(6, gates, float64(gates%2), rng))))
	}
	for _, s := range states {
		dense, want := must(s.Dense()), 0.0
		for side := uint64(1); side < 32; side++ {
			keep := pauli.Wide{X: pauli.Bits{side}, Z: pauli.Bits{0}}.Support()
			want = max(want, must(dense.PartialTrace(keep...)).Eigenvalues(1)[0])
		}
		got, _ := s.Threshold()
		within(t, "the threshold", got, want, 1e-9)
	}
}

// A cell with seven checks on fourteen qubits is too large to sum either way.
func TestLargeCosetIsSampledWithoutBias(t *testing.T) {
	const d = 14
	c, rng := &circuit.Circuit{Qubits: d}, rand.New(rand.NewPCG(11, 12))
	for i := range d / 2 {
		c.Gates = append(c.Gates, circuit.Gate{Positions: []int{i}, Matrix: []complex128{half, half, half, -half}})
		for _, to := range []int{i, (i + 1) % 7} {
			c.Gates = append(c.Gates, circuit.Gate{
				Positions: []int{i, 7 + to}, Matrix: []complex128{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0},
			})
		}
	}
	readout := make([]measure.ReadoutError, d)
	for i := range readout {
		readout[i] = measure.ReadoutError{P1Given0: 0.01 + 0.002*float64(i), P0Given1: 0.05}
	}
	sampled := must(fromCircuit(c)).Cell(pauli.NewWide(d), readout)
	exact := (&State{qubits: d, form: vector.FromCircuit(c)}).Cell(pauli.NewWide(d), readout)
	for _, outcome := range []pauli.Bits{{0}, {1 << 9}} {
		const repeats = 4000
		mean := 0.0
		for range repeats {
			mean += sampled.Score(outcome, rng) / repeats
		}
		within(t, "the mean score", mean, exact.Score(outcome, nil), 0.03)
	}
}
