package agreement

import (
	"encoding/binary"
	"fmt"
	"iter"
	"math"
	"math/bits"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
)

// Counts of one basis are compared by parities: the shots in which an odd number of
// some qubits read 1. If all runs measure one state, then given all their odd shots,
// those of one run are hypergeometric, whatever the state and however few the shots.

// Run is the histogram of one basis in one run.
type Run struct {
	Number int
	// Row is the place of the setting in its file.
	Row int
	// Input names the state that went into a gate. Only runs with the same one repeat each other.
	Input string
	measure.Setting
}

// OfCounts starts the test of counts whose runs are numbered below runs.
func OfCounts(runs int) *Test { return &Test{step: 1, runs: runs} }

// OfSettings tests runs of any bases, of letters or of unitaries.
func OfSettings(all []Run, runs int) *Test {
	var byBasis [][]Run
	index := make(map[basisKey]int)
	for _, run := range all {
		key := keyOf(run.Input, run.Basis)
		if _, seen := index[key]; !seen {
			index[key], byBasis = len(byBasis), append(byBasis, nil)
		}
		byBasis[index[key]] = append(byBasis[index[key]], run)
	}
	t := OfCounts(runs)
	for _, repeats := range byBasis {
		t.AddBasis(repeats)
	}
	return t
}

// AddBasis takes the runs of one basis.
func (t *Test) AddBasis(runs []Run) {
	shots, total := make([]float64, len(runs)), 0.0
	for i, run := range runs {
		shots[i] = run.Shots()
		total += shots[i]
	}
	if len(runs) < 2 || total < 2 {
		return
	}
	t.ofGate = runs[0].Input != ""
	var name fmt.Stringer = afterInput{basisName{runs[0].Basis, runs[0].Row}, runs[0].Input}
	letters, hasLetters := runs[0].Basis.Letters()
	x, z := letters.Masks()
	series := make([]cell, len(runs))
	for mask, odd := range parities(runs) {
		fillSeries(series, runs, odd, shots, total)
		t.add(name, series)
		if hasLetters && bits.OnesCount32(mask) <= 2 {
			t.addTo(observable{x & mask, z & mask}, name, series, 1)
		}
	}
}

// fillSeries gives each run the excess of its odd shots over their share in all runs, which have total shots.
func fillSeries(series []cell, runs []Run, odd, shots []float64, total float64) {
	share := floats.Sum(odd) / total
	for i := range runs {
		series[i] = cell{runs[i].Number, odd[i] - shots[i]*share, shots[i] * share * (1 - share) * total / (total - 1)}
	}
}

type basisName struct {
	basis pauli.Basis
	row   int
}

func (b basisName) String() string {
	if letters, ok := b.basis.Letters(); ok {
		return "basis " + letters.String()
	}
	return fmt.Sprintf("row %d of the unitaries", b.row)
}

// afterInput is the name of a setting of a state or of a process.
type afterInput struct {
	setting fmt.Stringer
	input   string
}

func (a afterInput) String() string { return notation.Input{Name: a.input}.Before(a.setting.String()) }

// basisKey is equal for equal bases, of letters or of unitaries, that follow equal inputs.
type basisKey struct {
	input   string
	letters pauli.String
	gates   string
}

func keyOf(input string, basis pauli.Basis) basisKey {
	if letters, ok := basis.Letters(); ok {
		return basisKey{input: input, letters: letters}
	}
	var gates []byte
	for position := range basis.Qubits() {
		// The first row of a gate fixes what it measures.
		for _, z := range basis.Unitary(position)[0] {
			gates = binary.LittleEndian.AppendUint64(gates, math.Float64bits(real(z)))
			gates = binary.LittleEndian.AppendUint64(gates, math.Float64bits(imag(z)))
		}
	}
	return basisKey{input: input, gates: string(gates)}
}

// parities yields masks, each with the odd shots of every run. All masks cost d·2^d
// for a run, so sparse counts get only those of each qubit, of each pair and of all qubits.
func parities(runs []Run) iter.Seq2[uint32, []float64] {
	const outcomesPerEntry = 16
	qubits, entries, odd := runs[0].Basis.Qubits(), 0, make([]float64, len(runs))
	for _, run := range runs {
		entries += len(run.Outcomes)
	}
	if len(runs)<<qubits > outcomesPerEntry*entries {
		return func(yield func(uint32, []float64) bool) {
			for _, mask := range fewMasks(qubits) {
				for i, run := range runs {
					odd[i] = oddShots(run.Setting, mask)
				}
				if !yield(mask, odd) {
					return
				}
			}
		}
	}
	return func(yield func(uint32, []float64) bool) {
		// Row s holds the counts of outcome s, so the transform gives even less odd shots for mask s.
		rows := make([]float64, len(runs)<<qubits)
		for i, run := range runs {
			for k, outcome := range run.Outcomes {
				rows[int(outcome)*len(runs)+i] = run.Counts[k]
			}
		}
		transformRows(rows, len(runs))
		for mask := 1; mask < 1<<qubits; mask++ {
			for i := range runs {
				odd[i] = (rows[i] - rows[mask*len(runs)+i]) / 2
			}
			if !yield(uint32(mask), odd) {
				return
			}
		}
	}
}

func fewMasks(qubits int) (masks []uint32) {
	for i := range qubits {
		for j := range i + 1 {
			masks = append(masks, 1<<i|1<<j)
		}
	}
	return append(masks, 1<<qubits-1)
}

func oddShots(s measure.Setting, mask uint32) (odd float64) {
	for i, outcome := range s.Outcomes {
		odd += s.Counts[i] * float64(bits.OnesCount32(outcome&mask)&1)
	}
	return odd
}

// transformRows is the Walsh–Hadamard transform of each column of a matrix of that width.
func transformRows(rows []float64, width int) {
	for half := width; half < len(rows); half *= 2 {
		for start := 0; start < len(rows); start += 2 * half {
			for i := start; i < start+half; i++ {
				rows[i], rows[i+half] = rows[i]+rows[i+half], rows[i]-rows[i+half]
			}
		}
	}
}

// Share is a part of the shots of one setting.
type Share struct{ Part, Shots float64 }

// SharesDiffer reports whether settings differ in a share by more than shot noise.
func SharesDiffer(shares []Share) bool {
	var all Share
	for _, s := range shares {
		all = Share{all.Part + s.Part, all.Shots + s.Shots}
	}
	mean, series := all.Part/all.Shots, make([]cell, len(shares))
	for i, s := range shares {
		series[i] = cell{i, s.Part - s.Shots*mean, s.Shots * mean * (1 - mean)}
	}
	t := OfCounts(len(shares))
	t.addSpread(basisName{}, series)
	return t.Conclude(1) != nil
}
