package noisy

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/measure"
)

// threeLayers has an idle qubit in each layer, a distant pair and controls on either side.
var threeLayers = []string{
	"u3(1,2,3) q[0]; u3(2,1,.4) q[1]; cx q[0],q[1];",
	"u3(2,3,1) q[0]; cu3(1,2,3) q[2],q[0];",
	"u3(.7,4,1) q[2]; cy q[1],q[2];",
}

// runLayers applies threeLayers by Kraus operators.
func runLayers(d denseState, noise Noise) denseState {
	for _, layer := range threeLayers {
		for _, gate := range parse(3, layer).Gates {
			d = d.gate(gate.Matrix, gate.Positions...)
			if len(gate.Positions) == 2 {
				d = d.depolarize(noise.PairDepolarizing, gate.Positions...)
			}
		}
		d = d.decohere(noise)
	}
	return d
}

// afterwards applies a rotation about YIZ, a floor, pair errors, dephasing and damping.
func afterwards(d denseState) denseState {
	sin, cos := math.Sincos(0.3 / 2)
	s, c := complex(sin, 0), complex(cos, 0)
	d = d.gate([]complex128{c, 0, -s, 0, 0, c, 0, s, s, 0, c, 0, 0, -s, 0, c}, 0, 2).depolarize(0.07, 0, 1, 2)
	for position := range 2 {
		for k := range 9 {
			d = d.sum(1-0.01, d.gate(letterMatrices[1+k/3], position).gate(letterMatrices[1+k%3], position+1), 0.01)
		}
	}
	return d.decohere(Noise{Damping: 0.05, Dephasing: 0.02})
}

// superoperator returns the image of each |i⟩⟨j|.
func superoperator(channel func(denseState) denseState) (images [64]denseState) {
	for ij := range images {
		images[ij] = denseState{3, make([]complex128, 64)}
		images[ij].rho[ij] = 1
		images[ij] = channel(images[ij])
	}
	return images
}

func TestGateAgreesWithItsSuperoperator(t *testing.T) {
	c := parse(3, strings.Join(threeLayers, ""))
	ideal := superoperator(func(d denseState) denseState { return runLayers(d, Noise{}) })
	for _, noise := range []Noise{{}, strong} {
		gate := NewGate(c, noise).WithRotation("YIZ", 0.3).Depolarize(0.07).WithLineNoise(0.05, 0.02, 0.09)
		channel := func(d denseState) denseState { return afterwards(runLayers(d, noise)) }
		var fidelity, squares float64
		u, white := gate.Unitary(), denseState{3, make([]complex128, 64)}
		for ij, image := range superoperator(channel) {
			fidelity, squares = fidelity+image.overlap(ideal[ij], 3)/64, squares+image.overlap(image, 3)
			if ij/8 == ij%8 {
				white = white.sum(1, image, 1)
			}
			for kl, want := range ideal[ij].rho {
				near(t, "an error of the unitary", cmplx.Abs(u.At(kl/8, ij/8)*cmplx.Conj(u.At(kl%8, ij%8))-want), 0)
			}
		}
		near(t, "the process fidelity", gate.ProcessFidelity(), fidelity)
		// The image of the identity is the first column of the transfer matrix, and the first row holds no more.
		near(t, "the unitarity", gate.Unitarity(), (squares-white.overlap(white, 3)/8)/63)
		checkSamples(t, gate, channel)
	}
}

func checkSamples(t *testing.T, gate *Gate, channel func(denseState) denseState) {
	t.Helper()
	const shots, h = 1 << 50, math.Sqrt2 / 2
	readout := []measure.ReadoutError{{P1Given0: 0.01, P0Given1: 0.08}, {}, {P1Given0: 0.05, P0Given1: 0.02}}
	kets := map[rune]measure.Ket{
		'0': {1, 0}, '1': {0, 1}, '+': {h, h}, '-': {h, -h}, 'r': {h, 1i * h}, 'l': {h, -1i * h},
	}
	toZ := map[byte][]complex128{'X': {h, h, h, -h}, 'Y': {h, -1i * h, h, 1i * h}, 'Z': {1, 0, 0, 1}}
	settings := RandomSettings(3, 20, 6, 1)
	record := must(gate.Sample(t.Context(), settings, shots, readout, 2, 1))
	for k, setting := range settings {
		d := denseState{3, make([]complex128, 64)}
		d.rho[0] = 1
		for position, letter := range setting.Input {
			d = d.gate([]complex128{kets[letter][0], 0, kets[letter][1], 0}, position)
			if record.Prepared[k][position] != kets[letter] {
				t.Errorf("%v is recorded as %v", setting, record.Prepared[k])
			}
		}
		d = channel(d)
		for position, r := range readout {
			d = d.gate(toZ[setting.Basis[position]], position)
			stay := []complex128{complex(math.Sqrt(1-r.P1Given0), 0), 0, 0, complex(math.Sqrt(1-r.P0Given1), 0)}
			d = d.gate(stay, position).sum(1, d.gate([]complex128{0, 0, 1, 0}, position), r.P1Given0).
				sum(1, d.gate([]complex128{0, 1, 0, 0}, position), r.P0Given1)
		}
		got := record.Output.(*measure.Counts).Settings[k]
		for i, outcome := range got.Outcomes {
			if want := real(d.rho[9*outcome]); len(got.Outcomes) != 8 || math.Abs(got.Counts[i]/shots-want) > 2e-7 {
				t.Errorf("%v: outcome %d has the share %g, want %g", setting, outcome, got.Counts[i]/shots, want)
			}
		}
	}
	if !reflect.DeepEqual(record, must(gate.Sample(t.Context(), settings, shots, readout, 2, 3))) {
		t.Error("the threads changed the record")
	}
}

func TestGateOfDampedQubitsHasAClosedForm(t *testing.T) {
	const damping = 0.1
	for _, qubits := range []int{1, 2, 5} {
		gate, d := NewGate(Brickwork(qubits, 2, 1), Noise{}).WithLineNoise(damping, 0, 0), float64(qubits)
		near(t, "the process fidelity", gate.ProcessFidelity(), math.Pow((1+math.Sqrt(1-damping))/2, 2*d))
		column := 1 + damping*damping
		all := column + 2*(1-damping) + (1-damping)*(1-damping)
		near(t, "the unitarity", gate.Unitarity(), (math.Pow(all, d)-math.Pow(column, d))/(math.Pow(4, d)-1))
	}
}

func TestGateSettingsAreDistinct(t *testing.T) {
	sorted := func(settings []GateSetting) (words []string) {
		for _, s := range settings {
			words = append(words, s.Input+s.Basis)
		}
		slices.Sort(words)
		return slices.Compact(words)
	}
	for inputs, want := range map[int]int{4: 144, 6: 324} {
		all, drawn := sorted(CompleteSettings(2, inputs)), RandomSettings(2, 1000, inputs, 3)
		if len(all) != want || !slices.Equal(all, sorted(drawn)) {
			t.Errorf("%d inputs give %d settings, and a draw of all %d, want %d", inputs, len(all), len(drawn), want)
		}
		if !slices.Equal(RandomSettings(2, 50, inputs, 3), drawn[:50]) {
			t.Error("a longer draw does not begin with the shorter one")
		}
	}
}

func TestGateRefusesWhatItCannotMeasure(t *testing.T) {
	gate, good := NewGate(Brickwork(2, 1, 1), strong), []GateSetting{{"0r", "XZ"}}
	for _, settings := range [][]GateSetting{nil, {{"0", "XZ"}}, {{"0q", "XZ"}}, {{"0r", "XI"}}, {{"0r", "X"}}} {
		if _, err := gate.Sample(t.Context(), settings, 1, nil, 0, 1); !errors.Is(err, measure.ErrInvalid) {
			t.Errorf("%v: got %v", settings, err)
		}
	}
	if _, err := gate.Sample(t.Context(), good, 1, []measure.ReadoutError{{}}, 0, 1); err == nil {
		t.Error("took the readout error of one qubit for two")
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := gate.Sample(ctx, good, 1, nil, 0, 1); !errors.Is(err, context.Canceled) {
		t.Errorf("after the cancellation: got %v", err)
	}
}
