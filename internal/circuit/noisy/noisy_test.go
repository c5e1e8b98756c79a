package noisy

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/internal/circuit"
	"github.com/qtomo/qtomo/internal/linalg/simd"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func near(t *testing.T, what string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) <= 1e-9) {
		t.Errorf("%s is %.12g, want %.12g", what, got, want)
	}
}

// denseState is ρ by rows, evolved by Kraus operators.
type denseState struct {
	qubits int
	rho    []complex128
}

var letterMatrices = [4][]complex128{{1, 0, 0, 1}, {0, 1, 1, 0}, {0, -1i, 1i, 0}, {1, 0, 0, -1}}

// onBits applies a matrix to some bits of an index, the first highest.
func onBits(v, m []complex128, conjugate bool, bits []int) []complex128 {
	out, n := make([]complex128, len(v)), 1<<len(bits)
	for i := range v {
		for column := range n {
			row, j := 0, i
			for k, bit := range bits {
				row = 2*row + i>>bit&1
				j = j&^(1<<bit) | column>>(len(bits)-1-k)&1<<bit
			}
			element := m[row*n+column]
			if conjugate {
				element = cmplx.Conj(element)
			}
			out[i] += element * v[j]
		}
	}
	return out
}

func (d denseState) gate(m []complex128, positions ...int) denseState {
	var rows, columns []int
	for _, p := range positions {
		rows, columns = append(rows, 2*d.qubits-1-p), append(columns, d.qubits-1-p)
	}
	return denseState{d.qubits, onBits(onBits(d.rho, m, false, rows), m, true, columns)}
}

func (d denseState) sum(own float64, other denseState, its float64) denseState {
	rho := make([]complex128, len(d.rho))
	for i := range rho {
		rho[i] = complex(own, 0)*d.rho[i] + complex(its, 0)*other.rho[i]
	}
	return denseState{d.qubits, rho}
}

func (d denseState) depolarize(chance float64, positions ...int) denseState {
	white := d
	for _, p := range positions {
		white = white.sum(0.5, white.gate(letterMatrices[1], p), 0.5)
		white = white.sum(0.5, white.gate(letterMatrices[3], p), 0.5)
	}
	return d.sum(1-chance, white, chance)
}

func (d denseState) decohere(n Noise) denseState {
	for p := range d.qubits {
		d = d.sum(1-n.Dephasing, d.gate(letterMatrices[3], p), n.Dephasing).depolarize(n.Depolarizing, p)
		d = d.gate([]complex128{1, 0, 0, complex(math.Sqrt(1-n.Damping), 0)}, p).
			sum(1, d.gate([]complex128{0, 1, 0, 0}, p), n.Damping)
	}
	return d
}

// overlap returns tr(ρ·σ) on the first qubits.
func (d denseState) overlap(other denseState, qubits int) (sum float64) {
	n, rest := 1<<d.qubits, 1<<(d.qubits-qubits)
	for i := 0; i < n; i += rest {
		for j := 0; j < n; j += rest {
			var a, b complex128
			for k := range rest {
				a, b = a+d.rho[(i+k)*n+j+k], b+other.rho[(i+k)*n+j+k]
			}
			sum += real(a * cmplx.Conj(b))
		}
	}
	return sum
}

func (d denseState) expectation(p pauli.Wide) (sum float64) {
	v := d.rho
	for position := range d.qubits {
		m := letterMatrices[strings.IndexByte("IXYZ", p.Letter(position))]
		v = onBits(v, m, false, []int{2*d.qubits - 1 - position})
	}
	for i := 0; i < len(v); i += 1<<d.qubits + 1 {
		sum += real(v[i])
	}
	return sum
}

var strong = Noise{PairDepolarizing: 0.05, Dephasing: 0.02, Depolarizing: 0.03, Damping: 0.04}

// layered is written a layer at a time, with idle qubits, distant pairs and controls on either side.
var layered = []string{
	"u3(1,2,3) q[0]; u3(2,1,.4) q[1]; u3(.7,4,1) q[2]; u3(1.9,.3,5) q[3]; u3(1.2,3,2) q[4]; u3(.5,1,1) q[5];" +
		"cx q[0],q[1]; cu3(1,2,3) q[5],q[2];",
	"u3(2,3,1) q[1]; u3(1,1,2) q[2]; cy q[1],q[4]; cz q[2],q[3];",
	"u3(.3,2,2) q[4]; rx(1) q[3]; cu3(2,.5,1) q[4],q[0]; ch q[3],q[5];",
	"t q[0]; rzz(.8) q[0],q[5]; cx q[4],q[3];",
}

func parse(qubits int, gates string) *circuit.Circuit {
	return must(circuit.Parse(fmt.Sprintf("OPENQASM 2.0; include \"qelib1.inc\"; qreg q[%d]; %s", qubits, gates)))
}

func denseLayered(noise Noise) denseState {
	d := denseState{6, make([]complex128, 1<<12)}
	d.rho[0] = 1
	for _, layer := range layered {
		for _, gate := range parse(6, layer).Gates {
			if d = d.gate(gate.Matrix, gate.Positions...); len(gate.Positions) == 2 {
				d = d.depolarize(noise.PairDepolarizing, gate.Positions...)
			}
		}
		d = d.decohere(noise)
	}
	return d
}

func TestFiguresMatchKrausEvolution(t *testing.T) {
	ideal, want := denseLayered(Noise{}), denseLayered(strong)
	s := must(Run(t.Context(), parse(6, strings.Join(layered, "")), strong))
	compare := func() {
		near(t, "the fidelity", s.Fidelity(), want.overlap(ideal, 6))
		for k, purity := range append(s.CutPurities(), s.Purity()) {
			near(t, fmt.Sprint("the purity of ", k+1), purity, want.overlap(want, k+1))
		}
		for _, text := range []string{"IIIIII", "YIIIII", "IIIIIZ", "IXYIII", "ZIIYIX", "XYZZYX"} {
			p := must(pauli.ParseWide(text))
			near(t, text, s.Expectation(p), want.expectation(p))
		}
	}
	compare()
	s, want = must(s.Depolarize(0.2).WithLineNoise(t.Context(), 0.1, 0.05, 0.09)), want.depolarize(0.2, 0, 1, 2, 3, 4,
		5)
	for i := range 5 * 9 {
		want = want.sum(0.99, want.gate(letterMatrices[1+i%3], i/9).gate(letterMatrices[1+i/3%3], i/9+1), 0.01)
	}
	want = want.decohere(Noise{Damping: 0.1, Dephasing: 0.05})
	compare()
}

func TestRoundingDoesNotGrowInADeepCircuit(t *testing.T) {
	c, want := Brickwork(5, 60, 1), denseState{5, make([]complex128, 1<<10)}
	want.rho[0] = 1
	for _, gate := range c.Gates {
		if want = want.gate(gate.Matrix, gate.Positions...); len(gate.Positions) == 2 {
			want = want.depolarize(0.002, gate.Positions...)
		}
	}
	s := must(Run(t.Context(), c, Noise{PairDepolarizing: 0.002}))
	for k, purity := range append(s.CutPurities(), s.Purity()) {
		near(t, fmt.Sprint("the purity of ", k+1), purity, want.overlap(want, k+1))
	}
}

func TestShotsFollowTheBornRule(t *testing.T) {
	const shots = 20_000
	s, truth := must(Run(t.Context(), parse(6, strings.Join(layered, "")), strong)), denseLayered(strong)
	readout := make([]measure.ReadoutError, 6)
	for p := range readout {
		readout[p] = measure.ReadoutError{P1Given0: 0.01 * float64(p), P0Given1: 0.12 - 0.02*float64(p)}
	}
	for _, settings := range []Settings{RandomLetters(6, 4, 1), RandomUnitaries(6, 4, 1)} {
		record := must(s.Sample(t.Context(), settings, shots, readout, 5, 1))
		if !slices.Equal(record.Outcomes, must(s.Sample(t.Context(), settings, shots, readout, 5, 3)).Outcomes) {
			t.Error("the threads change the shots")
		}
		for k := range settings.Len() {
			rotated, chances, seen := truth, make([]complex128, 64), make([]float64, 64)
			for p := range 6 {
				var u pauli.Unitary
				if settings.Unitaries != nil {
					u = settings.Unitaries[6*k+p]
				} else {
					u = must(pauli.ParseBasis(record.Letters(k).String())).Unitary(p)
				}
				rotated = rotated.gate([]complex128{u[0][0], u[0][1], u[1][0], u[1][1]}, p)
			}
			for i := range chances {
				chances[i] = rotated.rho[65*i]
			}
			for p, r := range readout {
				up, down := complex(r.P1Given0, 0), complex(r.P0Given1, 0)
				chances = onBits(chances, []complex128{1 - up, down, up, 1 - down}, false, []int{5 - p})
			}
			for _, outcome := range record.Outcomes[k*shots:][:shots] {
				seen[bits.Reverse64(outcome)>>58]++
			}
			var chiSquare float64
			for i, chance := range chances {
				chiSquare += math.Pow(seen[i]-shots*real(chance), 2) / (shots * real(chance))
			}
			// With 63 degrees of freedom, each end is passed about once in 10,000.
			if chiSquare < 29 || chiSquare > 114 {
				t.Errorf("setting %d has χ² = %.0f for 63 degrees of freedom", k, chiSquare)
			}
		}
	}
}

func ladder(qubits int) *circuit.Circuit {
	gates := "h q[0]; s q[0];"
	for q := 1; q < qubits; q++ {
		gates += fmt.Sprintf("cx q[%d],q[%d];", q-1, q)
	}
	return parse(qubits, gates)
}

func TestWidestGHZMatchesItsClosedForm(t *testing.T) {
	const d, chance, white = pauli.MaxWideQubits, 5e-7, 0.25
	s := must(Run(t.Context(), ladder(d), Noise{Dephasing: chance})).Depolarize(white)
	// Layer k dephases the k + 1 qubits that have joined.
	coherence := math.Pow(1-2*chance, d*(d+1)/2-1)
	near(t, "the fidelity", s.Fidelity(), (1-white)*(1+coherence)/2)
	near(t, "the purity", s.Purity(), (1-white)*(1-white)*(1+coherence*coherence)/2)
	bases := []pauli.Wide{
		must(pauli.ParseWide(strings.Repeat("X", d-1) + "Y")), must(pauli.ParseWide(strings.Repeat("Z", d))),
	}
	near(t, "the parity", s.Expectation(bases[0]), (1-white)*coherence)
	const shots = 1500
	record := must(s.Sample(t.Context(), Letters(bases), shots, nil, 2, 0))
	var parity, agreeing float64
	for row := range 2 * shots {
		outcome, _ := record.Row(row)
		ones := 0
		for _, word := range outcome {
			ones += bits.OnesCount64(word)
		}
		if row < shots {
			parity += float64(1-2*(ones%2)) / shots
		} else if ones%d == 0 {
			agreeing += 1.0 / shots
		}
	}
	if math.Abs(parity-(1-white)*coherence) > 0.08 || math.Abs(agreeing-(1-white)) > 0.04 {
		t.Errorf("the shots have the parity %.3f, and %.3f of them agree on all bits", parity, agreeing)
	}
}

func TestPureAndNamedStatesMatchTheirTargets(t *testing.T) {
	const qubits = 5
	circuits := map[string]*circuit.Circuit{"ghz:0.7": GHZ(qubits, 0.7), "w": W(qubits), "cluster": Cluster(qubits)}
	for _, text := range []string{"ghz:0.7", "w", "cluster", "dicke:2", "|0r+10> + 0.5i|1l0-1> - 2|01101>"} {
		ideal := must(target.Parse(text, qubits))
		states := []*State{must(Pure(ideal))}
		if c := circuits[text]; c != nil {
			states = append(states, must(Run(t.Context(), c, Noise{})))
		}
		p := pauli.NewWide(qubits)
		for index := range 1 << (2 * qubits) {
			for position := range qubits {
				p.Set(position, "IXYZ"[index>>(2*position)&3])
			}
			for _, s := range states {
				near(t, text+": "+p.String(), s.Expectation(p), ideal.Expectation(p))
			}
		}
	}
}

func TestEveryTierDrawsTheSameShots(t *testing.T) {
	s, settings := must(Run(t.Context(), Brickwork(70, 3, 1), strong)), RandomLetters(70, 3, 1)
	draw := func() *measure.WideCounts {
		return must(s.SampleEach(t.Context(), settings, []int{1, 790, 9}, nil, 1, 1))
	}
	want := draw()
	if !slices.Equal(want.Starts, []int{0, 1, 791, 800}) {
		t.Errorf("the settings start at %v", want.Starts)
	}
	defer simd.Use(simd.Active())
	for _, tier := range simd.Supported() {
		if simd.Use(tier); !slices.Equal(draw().Outcomes, want.Outcomes) {
			t.Errorf("%s draws other shots", tier)
		}
	}
}

func TestNoiseScalesToAFidelity(t *testing.T) {
	for _, c := range []*circuit.Circuit{Brickwork(12, 4, 1), ladder(100)} {
		_, noise, err := RunAtFidelity(t.Context(), c, strong, 0.7)
		if err != nil {
			t.Fatal(err)
		}
		s := must(Run(t.Context(), c, noise))
		if math.Abs(s.Fidelity()-0.7) > 1e-3 {
			t.Errorf("the fidelity is %g", s.Fidelity())
		}
		near(t, "the trace", s.Expectation(pauli.NewWide(c.Qubits)), 1)
	}
	if _, _, err := RunAtFidelity(t.Context(), Brickwork(3, 0, 1), strong, 0.7); err == nil {
		t.Error("a circuit without layers reached a fidelity of 0.7")
	}
}

func TestRefusals(t *testing.T) {
	var rainbow string
	for q := range 5 {
		rainbow += fmt.Sprintf("h q[%d]; cx q[%[1]d],q[%d];", q, 9-q)
	}
	if _, err := Run(t.Context(), parse(10, rainbow), Noise{}); !errors.Is(err, ErrTooDeep) {
		t.Errorf("five pairs across one cut: %v", err)
	}
	if _, err := Run(t.Context(), ladder(3), Noise{Damping: math.NaN()}); err == nil {
		t.Error("a chance of NaN is accepted")
	}
	s := must(Run(t.Context(), ladder(3), strong))
	if _, err := s.Sample(t.Context(), RandomLetters(4, 1, 1), 1, nil, 1, 1); !errors.Is(err, measure.ErrInvalid) {
		t.Errorf("settings of another width: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, sampling := s.Sample(ctx, RandomLetters(3, 1, 1), 1, nil, 1, 1)
	_, running := Run(ctx, ladder(3), strong)
	if !errors.Is(sampling, context.Canceled) || !errors.Is(running, context.Canceled) {
		t.Errorf("after a cancellation: %v and %v", sampling, running)
	}
}

func BenchmarkSample(b *testing.B) {
	s := must(Run(b.Context(), Brickwork(100, 4, 1), strong.Scaled(0.01)))
	for name, settings := range map[string]Settings{
		"letters": RandomLetters(100, 1000, 1), "unitaries": RandomUnitaries(100, 1000, 1),
	} {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				must(s.Sample(b.Context(), settings, 100, nil, 1, 0))
			}
			b.ReportMetric(1e5*float64(b.N)/b.Elapsed().Seconds(), "shots/s")
		})
	}
}
