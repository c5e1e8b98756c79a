package target

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/pauli"
)

var amplitudesOf = map[string][]complex128{
	"ghz": {1, 0, 0, 1}, "W": {0, 1, 1, 0, 1, 0, 0, 0}, "dicke:2": {0, 0, 0, 1, 0, 1, 1, 0},
	"phi+": {1, 0, 0, 1}, "phi-": {1, 0, 0, -1}, "psi+": {0, 1, 1, 0}, "psi-": {0, 1, -1, 0},
	"cluster": {1, 1, 1, -1, 1, 1, -1, 1}, "ghz:-pi/2": {1, 0, 0, -1i}, "10": {0, 0, 1, 0},
	"r-": {1, -1, 1i, -1i}, "l+": {1, 1, -1i, -1i}, "stabilizers:YX,-ZZ": {0, 1, 1i, 0},
	"(|00⟩ − 2i|01⟩)/√5": {1, -2i, 0, 0}, "sqrt(2)|1r> + (1+i)*|0>|1>": {0, 1 + 1i, 1, 1i},
}

func TestTextsGiveTheirAmplitudes(t *testing.T) {
	for text, amplitudes := range amplitudesOf {
		want := must(density.FromVector(amplitudes))
		s := must(Parse(text, want.Qubits()))
		within(t, text, cmplx.Abs(cmat.Dot(s.form.Amplitudes(), cmat.Data(want.Factor()))), 1, 1e-12)
		named, err := density.Named(text, want.Qubits())
		if !IsText(text) || err == nil && !slices.Equal(cmat.Data(named.Factor()),
			cmat.Data(must(s.Dense()).Factor())) {
			t.Errorf("%s is not a text, or differs from the named state", text)
		}
	}
}

var causeOf = map[string]string{
	"stabilizers:XX,ZI": "anticommute", "stabilizers:XX,-XX": "independent", "stabilizers:XX": "give 2, not 1",
	"stabilizers:XX,Z": "has 1 letter", "dicke:3": "from 0 to 2", "ghz:x": "phase cannot be read",
	"|00>+|1>": "same width", "|00>-|00>": "cancel", "|02>": "for each qubit", "|00": "closing",
	"|00>/0": "not finite", "0+r": "3 qubits, not of 2", "w:2": "give it alone",
}

func TestFaultyTextsNameTheCause(t *testing.T) {
	for text, cause := range causeOf {
		_, err := Parse(text, 2)
		if !IsText(text) || !errors.Is(err, density.ErrInvalid) || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: got %v, want %q", text, err, cause)
		}
	}
}

func TestWideStatesMatchClosedForms(t *testing.T) {
	const d = pauli.MaxWideQubits
	rng := rand.New(rand.NewPCG(1, 2))
	for text, want := range map[string]struct{ threshold, logWeight float64 }{
		"ghz": {0.5, -math.Ln2}, "ghz:0.3": {0.5, -math.Ln2}, "cluster": {0.5, -d * math.Ln2},
		"w": {1 - 1.0/d, -math.Log(d)}, "dicke:2": {1 - 2.0/d, -math.Log(d * (d - 1) / 2)},
	} {
		s := must(Parse(text, d))
		threshold, _ := s.Threshold()
		within(t, text+": the threshold", threshold, want.threshold, 1e-12)
		within(t, text+": the weight of Z…Z", s.Cell(pauli.NewWide(d), nil).LogWeight, want.logWeight, 1e-9)
		for range 5 {
			if c := s.Cell(s.DrawSetting(rng), nil); !(c.LogWeight > -700 && c.MeanSquare > 0.99) {
				t.Errorf("%s: a drawn setting has the cell %+v", text, c)
			}
		}
	}
	phase, _, _ := must(GHZ(d, -2)).GHZ()
	within(t, "the phase", phase, -2, 1e-12)
}

func BenchmarkCell(b *testing.B) {
	for _, text := range []string{"ghz", "cluster", "w", "ghz:1"} {
		s, rng := must(Parse(text, 100)), rand.New(rand.NewPCG(1, 2))
		b.Run(text, func(b *testing.B) {
			for b.Loop() {
				c := s.Cell(s.DrawSetting(rng), nil)
				for range 1000 {
					c.Score(pauli.Bits{0, 0}, rng)
				}
			}
		})
	}
}

func FuzzParse(f *testing.F) {
	for text := range amplitudesOf {
		f.Add(text, uint8(0))
	}
	for text := range causeOf {
		f.Add(text, uint8(2))
	}
	f.Fuzz(func(t *testing.T, text string, qubits uint8) {
		s, err := Parse(text, int(qubits%40))
		if err != nil {
			if !errors.Is(err, density.ErrInvalid) {
				t.Fatal(err)
			}
			return
		}
		within(t, "the norm", s.Expectation(pauli.NewWide(s.Qubits())), 1, 1e-9)
	})
}
