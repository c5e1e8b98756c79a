package noisy

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/internal/stats/sample"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// InputLetters name the states that a qubit is prepared in. The first four are enough to determine a gate.
const InputLetters = "01+r-l"

var inputKets = [len(InputLetters)]measure.Ket{
	{1, 0}, {0, 1}, {rootHalf, rootHalf}, {rootHalf, 1i * rootHalf}, {rootHalf, -rootHalf}, {rootHalf, -1i * rootHalf},
}

// GateSetting has one of InputLetters, and X, Y or Z, for each qubit from the left.
type GateSetting struct{ Input, Basis string }

// SettingCount returns the number of distinct settings with 4 or 6 inputs for each qubit.
func SettingCount(qubits, inputs int) int { return int(math.Pow(float64(3*inputs), float64(qubits))) }

// settingAt numbers the settings, with the basis running fastest.
func settingAt(index, qubits, inputs int) GateSetting {
	spell := func(letters string) string {
		word := make([]byte, qubits)
		for position := range slices.Backward(word) {
			word[position], index = letters[index%len(letters)], index/len(letters)
		}
		return string(word)
	}
	basis := spell("XYZ")
	return GateSetting{spell(InputLetters[:inputs]), basis}
}

// CompleteSettings returns every pair of a basis and an input, with 4 or 6 inputs for each qubit.
func CompleteSettings(qubits, inputs int) []GateSetting {
	settings := make([]GateSetting, SettingCount(qubits, inputs))
	for k := range settings {
		settings[k] = settingAt(k, qubits, inputs)
	}
	return settings
}

// RandomSettings draws count of the complete settings, or all if they are fewer, evenly and without a repeat.
// A longer draw from the same seed begins with the shorter one.
func RandomSettings(qubits, count, inputs int, seed uint64) []GateSetting {
	rng, total := rand.New(rand.NewPCG(seed, settingStream)), SettingCount(qubits, inputs)
	settings := make([]GateSetting, min(count, total))
	// This is a shuffle that stores only the places it has changed, and each by how much.
	moved := make(map[int]int)
	for k := range settings {
		place := k + rng.IntN(total-k)
		settings[k] = settingAt(place+moved[place], qubits, inputs)
		moved[place] = k + moved[k] - place
	}
	return settings
}

// Sample measures each setting so many times. The record carries the readout error, which may be nil.
// The threads never change a bit.
func (g *Gate) Sample(
	ctx context.Context, settings []GateSetting, shots int, readout []measure.ReadoutError, seed uint64, threads int,
) (*measure.Process, error) {
	return g.SampleEach(ctx, settings, slices.Repeat([]int{shots}, len(settings)), readout, seed, threads)
}

// SampleEach is Sample with a number of shots for each setting.
func (g *Gate) SampleEach(
	ctx context.Context, settings []GateSetting, shots []int, readout []measure.ReadoutError, seed uint64, threads int,
) (*measure.Process, error) {
	if len(shots) == 0 || len(shots) != len(settings) || slices.Min(shots) < 1 {
		return nil, fmt.Errorf("%w: a gate needs settings, and at least one shot of each", measure.ErrInvalid)
	}
	counts := &measure.Counts{Settings: make([]measure.Setting, len(settings)), Readout: slices.Clone(readout)}
	record := &measure.Process{Prepared: make([][]measure.Ket, len(settings)), Output: counts}
	for k, s := range settings {
		basis, err := pauli.ParseBasis(s.Basis)
		if err != nil || len(s.Basis) != g.qubits || len(s.Input) != g.qubits ||
			strings.Trim(s.Input, InputLetters) != "" {
			return nil, fmt.Errorf("%w: the input %q and the basis %q are not a setting of %d qubits",
				measure.ErrInvalid, s.Input, s.Basis, g.qubits)
		}
		// One outcome stands in for the shots, so that the record can be checked before they are drawn.
		counts.Settings[k] = measure.Setting{Basis: basis, Outcomes: []uint32{0}, Counts: []float64{1}}
		for _, letter := range s.Input {
			record.Prepared[k] = append(record.Prepared[k], inputKets[strings.IndexRune(InputLetters, letter)])
		}
	}
	if err := record.Validate(); err != nil {
		return nil, err
	}
	parallel.For(threads, (len(settings)+blockStates-1)/blockStates, func(_, i int) {
		if ctx.Err() != nil {
			return
		}
		first, end := i*blockStates, min((i+1)*blockStates, len(settings))
		b := g.outputs(record.Prepared[first:end])
		for k := first; k < end; k++ {
			var histogram sample.Histogram
			s := &counts.Settings[k]
			chances := b.chances(k-first, s.Basis.String(), readout)
			s.Outcomes, s.Counts = histogram.Draw(sample.Stream(seed, k), chances, int64(shots[k]))
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return record, nil
}

// outputs passes at most blockStates product states through the gate.
func (g *Gate) outputs(inputs [][]measure.Ket) *block {
	n, b := 1<<g.qubits, newBlock(g.qubits, blockStates)
	in, out, work := cmat.New(n, 1), cmat.New(n, 1), make([]complex128, n*n)
	for state, kets := range inputs {
		for i := range n {
			amplitude := complex(1, 0)
			for position, ket := range kets {
				amplitude *= ket[i>>(g.qubits-1-position)&1]
			}
			in.Set(i, 0, amplitude)
		}
		cmat.Mul(out, g.first, in)
		pureMoments(work, cmat.Data(out))
		for p, moment := range work {
			b.moments[p*b.states+state] = real(moment)
		}
	}
	b.apply(g.steps)
	return b
}

// pureMoments sets dst[P] = ⟨ψ|P|ψ⟩. It starts from ρ with the row and column bits of each qubit side by side.
func pureMoments(dst, psi []complex128) {
	spread := make([]int, len(psi))
	for i := range spread {
		spread[i] = spread[i/2]<<2 | i&1
	}
	for i, a := range psi {
		for j, b := range psi {
			dst[2*spread[i]+spread[j]] = a * cmplx.Conj(b)
		}
	}
	for stride := 1; stride < len(dst); stride *= 4 {
		for start := 0; start < len(dst); start += 4 * stride {
			for k := start; k < start+stride; k++ {
				a, b, c, d := dst[k], dst[k+stride], dst[k+2*stride], dst[k+3*stride]
				dst[k], dst[k+stride], dst[k+2*stride], dst[k+3*stride] = a+d, b+c, 1i*(b-c), a-d
			}
		}
	}
}

// chances returns those of the readings of one state in a basis.
func (b *block) chances(state int, basis string, readout []measure.ReadoutError) []float64 {
	chances := make([]float64, 1<<b.qubits)
	for subset := range chances {
		p := 0
		for position, letter := range basis {
			p = 4*p + subset>>(b.qubits-1-position)&1*strings.IndexRune("IXYZ", letter)
		}
		chances[subset] = b.moments[p*b.states+state]
	}
	for position := range b.qubits {
		var misread measure.ReadoutError
		if readout != nil {
			misread = readout[position]
		}
		bit := 1 << (b.qubits - 1 - position)
		for i, total := range chances {
			if i&bit == 0 {
				zero, one := (total+chances[i|bit])/2, (total-chances[i|bit])/2
				flow := zero*misread.P1Given0 - one*misread.P0Given1
				chances[i], chances[i|bit] = zero-flow, one+flow
			}
		}
	}
	for i, chance := range chances {
		chances[i] = max(chance, 0)
	}
	return chances
}
