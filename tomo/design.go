package tomo

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/linalg/bloch"
	"github.com/qtomo/qtomo/pauli"
)

// design is what a choice of measurements can reveal, whatever their results.
type design struct {
	// span is the number of independent operators measured, the identity included.
	span float64
	// shots is +Inf where it is not known.
	shots float64
	// random says that the measurements look as if drawn without bias.
	random bool
}

func (m *valuesModel) design() (design, error) {
	return design{span: m.facts.observations + 1, shots: math.Inf(1), random: m.noSymmetry}, nil
}

func (m *countsModel) design() (d design, err error) {
	bases := m.operator.bases
	d = design{shots: m.total, random: lookRandom(bases)}
	if letters, ok := lettersOf(bases); ok {
		d.span = coveredPaulis(letters)
	} else if m.facts.dim <= maxQuickFrame {
		d.span, err = frameSpan(m.facts.dim, m.readings)
	} else {
		distinct := make(map[basisKey]bool)
		for _, basis := range bases {
			distinct[keyOf(basis)] = true
		}
		n := float64(m.facts.dim)
		d.span = min(float64(len(distinct))*(n-1)+1, n*n)
	}
	return d, err
}

func (m *projectionsModel) design() (d design, err error) {
	n := float64(m.facts.dim)
	d = design{shots: m.total, span: min(float64(len(m.rows)), n*n)}
	if !m.wholeCounts() {
		d.shots = math.Inf(1)
	}
	if m.facts.dim <= maxQuickFrame {
		d.span, err = frameSpan(m.facts.dim, m.readings)
	} else if letters, ok := lettersOf(m.operator.bases); ok {
		d.span = min(d.span, coveredPaulis(letters))
	}
	return d, err
}

// basisKey is equal for bases with the same axes, up to rounding.
type basisKey struct {
	letters pauli.String
	axes    string
}

func keyOf(basis pauli.Basis) basisKey {
	if letters, ok := basis.Letters(); ok {
		return basisKey{letters: letters}
	}
	var axes []byte
	for position := range basis.Qubits() {
		for _, component := range basis.Unitary(position).Axis() {
			axes = append(strconv.AppendInt(axes, int64(math.Round(component*1e13)), 36), ' ')
		}
	}
	return basisKey{axes: string(axes)}
}

func lettersOf(bases []pauli.Basis) (all []pauli.String, ok bool) {
	for _, basis := range bases {
		letters, ok := basis.Letters()
		if !ok {
			return nil, false
		}
		all = append(all, letters)
	}
	return all, true
}

// coveredPaulis counts the strings that come from a basis by turning letters to I.
// Beyond 11 qubits it allows only for each basis's largest overlap with a recent one.
func coveredPaulis(bases []pauli.String) (count float64) {
	qubits := bases[0].Qubits()
	if qubits <= maxTreeQubits {
		seen := make([]bool, 1<<(2*qubits))
		for _, basis := range bases {
			x, z := basis.Masks()
			for kept := range uint32(1) << qubits {
				if place := bloch.Place(x&kept, z&kept); !seen[place] {
					seen[place], count = true, count+1
				}
			}
		}
		return count
	}
	const recent = 64
	for k, basis := range bases {
		x, z := basis.Masks()
		overlap := 0
		for _, earlier := range bases[max(0, k-recent):k] {
			otherX, otherZ := earlier.Masks()
			overlap = max(overlap, 1<<(qubits-bits.OnesCount32(x^otherX|(z^otherZ))))
		}
		count += float64(int(1)<<qubits - overlap)
	}
	return min(count, math.Ldexp(1, 2*qubits))
}

// lookRandom reports whether the axes of each qubit, and of each pair, are as
// even as independent draws from X, Y and Z or from the sphere would be.
func lookRandom(bases []pauli.Basis) bool {
	const fewest, most, tolerance = 16, 1000, 10
	if len(bases) < fewest {
		return false
	}
	count, qubits, rng := min(len(bases), most), bases[0].Qubits(), rand.New(rand.NewPCG(0, 0))
	// Row k holds 1 and, for each qubit, r·rᵀ − I/3 of its axis r, scaled to length 1.
	moments := mat.NewDense(count, 1+9*qubits, nil)
	for k := range count {
		basis, row := bases[k], append(moments.RawRowView(k)[:0], 1)
		if len(bases) > most {
			basis = bases[rng.IntN(len(bases))]
		}
		for position := range qubits {
			r := basis.Unitary(position).Axis()
			for i := range 9 {
				row = append(row, math.Sqrt(1.5)*(r[i/3]*r[i%3]-[4]float64{1.0 / 3}[i%4]))
			}
		}
	}
	var sums mat.Dense
	sums.Mul(moments.T(), moments)
	for second := range qubits {
		for first := -1; first < second; first++ {
			block := sums.Slice(max(0, 1+9*first), 10+9*first, 1+9*second, 10+9*second)
			if length := mat.Norm(block, 2); length*length > tolerance*float64(count) {
				return false
			}
		}
	}
	return true
}
