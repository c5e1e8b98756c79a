package direct

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/stats/sample"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

const (
	fourInputs  = "01+r"
	sixInputs   = "01+-rl"
	tetrahedron = "0abc"
)

var kets = map[rune]measure.Ket{
	'0': {1, 0}, '1': {0, 1}, '+': {1, 1}, '-': {1, -1}, 'r': {1, 1i}, 'l': {1, -1i},
	'a': {1, math.Sqrt2}, 'b': {1, cmplx.Rect(math.Sqrt2, 2*math.Pi/3)}, 'c': {1, cmplx.Rect(math.Sqrt2, -2*math.Pi/3)},
	'X': {1, 1}, 'Y': {1, 1i}, 'Z': {1, 0}, 'T': {2i, 1 - 1i},
}

func ketsOf(letters string) (product []measure.Ket) {
	for _, letter := range letters {
		product = append(product, kets[letter])
	}
	return product
}

// preparing returns the gate that takes |0⟩ to a ket.
func preparing(ket measure.Ket) truth.Gate {
	length := complex(cmat.Norm(ket[:]), 0)
	a, b := ket[0]/length, ket[1]/length
	return truth.Gate{{a, -cmplx.Conj(b)}, {b, cmplx.Conj(a)}}
}

func product(a, b *mat.CDense) *mat.CDense {
	result := cmat.New(a.RawCMatrix().Rows, b.RawCMatrix().Cols)
	cmat.Mul(result, a, b)
	return result
}

func onQubit(qubits, position int, gate truth.Gate) *mat.CDense {
	gates := slices.Repeat([]truth.Gate{{{1, 0}, {0, 1}}}, qubits)
	gates[position] = gate
	return truth.Kronecker(gates...)
}

// A layer is half of a circuit.
type layer func(qubits int, rng *rand.Rand) *mat.CDense

func idle(qubits int, _ *rand.Rand) *mat.CDense { return cmat.Identity(1<<qubits, 1<<qubits) }

// ladder is a CX from each qubit to the next.
func ladder(qubits int, _ *rand.Rand) *mat.CDense {
	u := cmat.New(1<<qubits, 1<<qubits)
	for from := range 1 << qubits {
		to := from
		for shift := qubits - 1; shift > 0; shift-- {
			to ^= to >> shift & 1 << (shift - 1)
		}
		u.Set(to, from, 1)
	}
	return u
}

func ladderAfter(draw func(*rand.Rand) measure.Ket) layer {
	return func(qubits int, rng *rand.Rand) *mat.CDense {
		gates := make([]truth.Gate, qubits)
		for i := range gates {
			gates[i] = preparing(draw(rng))
		}
		return product(ladder(qubits, rng), truth.Kronecker(gates...))
	}
}

func randomKet(rng *rand.Rand) measure.Ket { return measure.Ket(cmat.Data(cmat.Random(2, 1, rng))) }

var (
	clifford   = ladderAfter(func(rng *rand.Rand) measure.Ket { return kets[rune("0+r-l"[rng.IntN(5)])] })
	scrambling = ladderAfter(randomKet)
)

// device is a noisy gate, as dense Kraus operators.
type device struct {
	qubits  int
	target  *mat.CDense
	kraus   []*mat.CDense
	readout []measure.ReadoutError
	chances map[string][]float64
}

// newDevice puts noise between two layers: dephasing that grows along the qubits, an error on all
// of them, damping of the first and the last, and a rotation of the first.
func newDevice(qubits int, first, second layer, noise float64, seed uint64) *device {
	rng := rand.New(rand.NewPCG(seed, 1))
	before, after := first(qubits, rng), second(qubits, rng)
	d := &device{qubits: qubits, target: product(after, before), kraus: []*mat.CDense{before}}
	then := func(operators ...*mat.CDense) {
		var next []*mat.CDense
		for _, k := range d.kraus {
			for _, operator := range operators {
				next = append(next, product(operator, k))
			}
		}
		d.kraus = next
	}
	scaled := func(chance float64, a *mat.CDense) *mat.CDense {
		cmat.Scale(math.Sqrt(chance), cmat.Data(a))
		return a
	}
	errors := []*mat.CDense{
		scaled(1-noise*0.6, idle(qubits, nil)), scaled(noise*0.1, truth.Pauli("YXZXYXZ"[:qubits])),
	}
	for position := range qubits {
		share := float64(position+1) / float64(qubits*(qubits+1))
		errors = append(errors, scaled(noise*share, onQubit(qubits, position, truth.Gate{{1, 0}, {0, -1}})))
	}
	then(errors...)
	for _, position := range []int{0, qubits - 1} {
		then(onQubit(qubits, position, truth.Gate{{1, 0}, {0, complex(math.Sqrt(1-0.3*noise), 0)}}),
			onQubit(qubits, position, truth.Gate{{0, complex(math.Sqrt(0.3*noise), 0)}, {0, 0}}))
	}
	then(onQubit(qubits, 0, preparing(measure.Ket{1, complex(0, math.Sqrt(0.1*noise))})))
	then(after)
	d.chances = map[string][]float64{}
	return d
}

func (d *device) fidelity() (sum float64) {
	for _, k := range d.kraus {
		sum += math.Pow(cmplx.Abs(truth.Inner(d.target, k))/float64(int(1)<<d.qubits), 2)
	}
	return sum
}

// measure returns the chance of each reading. Outcome 0 projects on the output kets.
func (d *device) measure(input, output []measure.Ket) []float64 {
	var in, out []truth.Gate
	for position := range input {
		in, out = append(in, preparing(input[position])), append(out, preparing(output[position]))
	}
	state, basis := cmat.Columns(truth.Kronecker(in...), 0, 1), cmat.Adjoint(truth.Kronecker(out...))
	chances := make([]float64, 1<<d.qubits)
	for _, k := range d.kraus {
		for outcome, a := range cmat.Data(product(basis, product(k, state))) {
			chances[outcome] += real(a * cmplx.Conj(a))
		}
	}
	for position, e := range d.readout {
		bit := 1 << (d.qubits - 1 - position)
		for outcome := range chances {
			if outcome&bit == 0 {
				flow := e.P1Given0*chances[outcome] - e.P0Given1*chances[outcome|bit]
				chances[outcome] -= flow
				chances[outcome|bit] += flow
			}
		}
	}
	return chances
}

// lookUp takes a setting as the letters of its inputs, followed by those of its outputs.
func (d *device) lookUp(setting string) []float64 {
	if d.chances[setting] == nil {
		d.chances[setting] = d.measure(ketsOf(setting[:d.qubits]), ketsOf(setting[d.qubits:]))
	}
	return d.chances[setting]
}

func basisOf(axes []measure.Ket) pauli.Basis {
	projection, err := measure.Project(axes...)
	if err != nil {
		panic(err)
	}
	return projection.Basis
}

// histogram draws shots, or rounds their means if rng is nil.
func histogram(axes []measure.Ket, chances []float64, shots int64, rng *rand.Rand) measure.Setting {
	setting, rest := measure.Setting{Basis: basisOf(axes)}, 1.0
	for outcome, chance := range chances {
		count := int64(math.Round(chance * float64(shots)))
		if rng != nil {
			count = sample.Binomial(rng, shots, min(max(chance/max(rest, 1e-300), 0), 1))
			shots, rest = shots-count, rest-chance
		}
		setting.Outcomes = append(setting.Outcomes, uint32(outcome))
		setting.Counts = append(setting.Counts, float64(count))
	}
	return setting
}

// counts gives the settings each number of shots in turn.
func (d *device) counts(settings []string, rng *rand.Rand, shots ...int64) *measure.Process {
	output := &measure.Counts{Readout: slices.Clone(d.readout)}
	record := &measure.Process{Output: output}
	for k, setting := range settings {
		record.Prepared = append(record.Prepared, ketsOf(setting[:d.qubits]))
		output.Settings = append(output.Settings,
			histogram(ketsOf(setting[d.qubits:]), d.lookUp(setting), shots[k%len(shots)], rng))
	}
	for i := range output.Readout {
		if e := &output.Readout[i]; e.Shots0 > 0 {
			e.P1Given0 = float64(sample.Binomial(rng, int64(e.Shots0), e.P1Given0)) / e.Shots0
			e.P0Given1 = float64(sample.Binomial(rng, int64(e.Shots1), e.P0Given1)) / e.Shots1
		}
	}
	return record
}

// photons draws counts, or gives their means if rng is nil.
func (d *device) photons(settings []string, rng *rand.Rand, rate float64, crosstalk []float64) *measure.Process {
	output := &measure.Projections{}
	record := &measure.Process{Output: output}
	for k, setting := range settings {
		row, err := measure.Project(ketsOf(setting[d.qubits:])...)
		if err != nil {
			panic(err)
		}
		chance := d.lookUp(setting)[0]
		if crosstalk != nil {
			chance = floats.Dot(crosstalk, d.lookUp(setting))
		}
		row.Exposure, row.Accidentals, row.Crosstalk = float64(1+k%3), 2, crosstalk
		if row.Count = rate*row.Exposure*chance + row.Accidentals; rng != nil {
			row.Count = distuv.Poisson{Lambda: row.Count, Src: rng}.Rand()
		}
		record.Prepared, output.Rows = append(record.Prepared, ketsOf(setting[:d.qubits])), append(output.Rows, row)
	}
	return record
}

// combine returns all words that take a part from each list.
func combine(lists ...[]string) []string {
	words := []string{""}
	for _, list := range lists {
		var longer []string
		for _, word := range words {
			for _, part := range list {
				longer = append(longer, word+part)
			}
		}
		words = longer
	}
	return words
}

func words(qubits int, letters string) []string {
	return combine(slices.Repeat([][]string{strings.Split(letters, "")}, qubits)...)
}

func allSettings(qubits int, inputs, outputs string) []string {
	return combine(words(qubits, inputs), words(qubits, outputs))
}

// drawSettings may repeat a setting.
func drawSettings(qubits int, inputs string, count int, rng *rand.Rand) []string {
	settings := make([]string, count)
	for k := range settings {
		for _, letters := range []string{inputs, "XYZ"} {
			for range qubits {
				settings[k] += string(letters[rng.IntN(len(letters))])
			}
		}
	}
	return settings
}
