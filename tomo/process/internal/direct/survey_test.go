package direct

import (
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/measure"
)

// planned returns a record of the settings with one shot each.
func planned(settings []string) *measure.Process {
	output, qubits := &measure.Counts{}, len(settings[0])/2
	record := &measure.Process{Output: output}
	for _, setting := range settings {
		record.Prepared = append(record.Prepared, ketsOf(setting[:qubits]))
		output.Settings = append(output.Settings, histogram(ketsOf(setting[qubits:]), []float64{1}, 1, nil))
	}
	return record
}

// denseSpan is the rank of the projectors on input ⊗ outcome, with those that the trace fixes.
func denseSpan(settings []string) int {
	qubits := len(settings[0]) / 2
	size := 1 << (2 * qubits)
	var data []float64
	add := func(m *mat.CDense) {
		for _, element := range cmat.Data(m) {
			data = append(data, real(element)+imag(element))
		}
	}
	for _, word := range words(qubits, "IXYZ") {
		add(truth.Pauli(word + strings.Repeat("I", qubits)))
	}
	for _, setting := range settings {
		var gates []truth.Gate
		for _, ket := range ketsOf(setting) {
			gates = append(gates, preparing(ket))
		}
		for outcome := range 1 << qubits {
			state := cmat.Columns(truth.Kronecker(gates...), outcome, outcome+1)
			add(product(state, cmat.Adjoint(state)))
		}
	}
	var (
		gram  mat.SymDense
		eigen mat.EigenSym
	)
	gram.SymOuterK(1, mat.NewDense(len(data)/(size*size), size*size, data).T())
	eigen.Factorize(&gram, false)
	return floats.Count(func(value float64) bool { return value > 1e-9 }, eigen.Values(nil))
}

func TestSpanIsTheRankOfTheDenseDesign(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, settings := range [][]string{
		allSettings(1, fourInputs, "XYZ"), allSettings(2, "01+-", "XZ"), allSettings(2, "0+r", "XT")[5:],
		drawSettings(2, sixInputs, 60, rng), drawSettings(2, tetrahedron, 30, rng),
	} {
		record, want := planned(settings), float64(denseSpan(settings))
		if got := Survey(record).Span; got != want {
			t.Errorf("%v: the span is %v, want %v", settings[:3], got, want)
		}
		if l := newLayout(record); 16+l.distinctReadings(16) < want {
			t.Errorf("%v: %v readings are no upper bound of %v", settings[:3], l.distinctReadings(16), want)
		}
	}
}

func TestSpanOfProjectionsLeavesOutTheBrightness(t *testing.T) {
	one, two := newDevice(1, idle, idle, 0, 1), newDevice(2, idle, idle, 0, 1)
	for want, record := range map[float64]*measure.Process{
		256: two.photons(combine(jamesProjections, jamesProjections), nil, 1, nil),
		16:  one.photons(allSettings(1, sixInputs, sixInputs), nil, 1, nil),
		15:  one.photons(allSettings(1, fourInputs, "0+r"), nil, 1, nil),
		10:  one.photons(allSettings(1, "01", sixInputs), nil, 1, nil),
	} {
		if got := Survey(record).Span; got != want {
			t.Errorf("the span is %v, want %v", got, want)
		}
	}
}

func TestDrawnSettingsAreRandomAndNotBlind(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, inputs := range []string{fourInputs, sixInputs, tetrahedron} {
		for qubits := 2; qubits <= measure.MaxProcessQubits; qubits++ {
			count := 10 * qubits * qubits
			design := Survey(planned(drawSettings(qubits, inputs, count, rng)))
			if !design.Random || design.Blind != "" || design.Span > float64(count<<qubits+1<<(2*qubits)) {
				t.Errorf("%d qubits of %s: %+v", qubits, inputs, design)
			}
		}
	}
}

func TestChosenSettingsAreNotRandom(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 3))
	var inputs []string
	for _, setting := range drawSettings(3, sixInputs, 40, rng) {
		inputs = append(inputs, setting[:3])
	}
	for name, settings := range map[string][]string{
		"cut short":         allSettings(3, fourInputs, "XYZ")[:1400],
		"mostly 0":          drawSettings(3, "0001+r", 300, rng),
		"bases in a bundle": combine(inputs, words(3, "XYZ")),
	} {
		if Survey(planned(settings)).Random {
			t.Errorf("%s looks random", name)
		}
	}
}

func TestBlindNamesTheGap(t *testing.T) {
	split, inputs, bases := strings.Fields, words(2, fourInputs), words(2, "XYZ")
	for want, settings := range map[string][]string{
		"the inputs of position 1 are only 0 and 1": combine(split("0 1 + r"), split("1 0"),
			bases),
		"the inputs of position 0 are only 0, 1, + and -":                    allSettings(1, "+-01", "XYZ"),
		"the input of position 0 is always l":                                allSettings(1, "l", "XYZ"),
		"the inputs of position 0 all lie on one circle of the Bloch sphere": allSettings(1, "abc", "XYZ"),
		"position 0 is never measured along Y": combine(inputs, split("X Z"),
			split("X Y Z")),
		"position 0 is never measured along X or Y":                        allSettings(1, fourInputs, "Z"),
		"the axes along which position 0 is measured all lie in one plane": allSettings(1, fourInputs, "Tb"),
		"all qubits always get the same input":                             combine(split("00 11 ++ rr"), bases),
		"all qubits are always measured along the same axis":               combine(inputs, split("XX YY ZZ")),
		"positions 0 and 1 do not get all combinations of inputs":          combine(split("01 1+ +r r0"), bases),
		"positions 1 and 2 always get the same input": combine(
			split("0 1 + r"), split("00 11 ++ rr"), words(3, "XYZ")),
		"the axis along which position 0 is measured is tied to the input of position 1": combine(
			split("0 1 + r"), split("0Z 1Z +X -X rY lY"), split("X Y Z")),
	} {
		if got := Survey(planned(settings)); got.Blind != want || got.Random {
			t.Errorf("got %+v, want %q", got, want)
		}
	}
}
