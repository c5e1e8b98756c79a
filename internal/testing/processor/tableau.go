package processor

import (
	"slices"
	"strings"

	"github.com/qtomo/qtomo/pauli"
)

// row is i^turns times a product of X^x·Z^z, with a byte for each qubit.
type row struct {
	x, z  []byte
	turns byte
}

func (r *row) multiply(by row) {
	for q := range r.x {
		r.turns += 2 * (r.z[q] & by.x[q])
		r.x[q] ^= by.x[q]
		r.z[q] ^= by.z[q]
	}
	r.turns += by.turns
}

// isNegative uses Y = i·X·Z.
func (r *row) isNegative() bool {
	turns := r.turns
	for q := range r.x {
		turns -= r.x[q] & r.z[q]
	}
	return turns%4 == 2
}

// tableau has the generators of the ideal state.
type tableau []row

func (p Processor) tableau() tableau {
	t := make(tableau, p.qubits)
	for q := range t {
		r := row{x: make([]byte, p.qubits), z: make([]byte, p.qubits)}
		r.z[q] = 1
		for _, g := range p.gates {
			if a, b := g.control, g.target; a == b {
				r.x[a], r.z[a], r.turns = r.z[a], r.x[a], r.turns+2*(r.x[a]&r.z[a])
			} else {
				r.x[b], r.z[a] = r.x[b]^r.x[a], r.z[a]^r.z[b]
			}
		}
		t[q] = r
	}
	return t
}

// Target returns the ideal state as target.Parse reads it.
func (p Processor) Target() string {
	var generators []string
	for _, r := range p.tableau() {
		letters := []byte{'+'}
		if r.isNegative() {
			letters[0] = '-'
		}
		for q := range r.x {
			letters = append(letters, "IXZY"[r.x[q]+2*r.z[q]])
		}
		generators = append(generators, string(letters))
	}
	return "stabilizers:" + strings.Join(generators, ",")
}

// eliminate multiplies rows until at most one is marked, and moves that one out.
func (t *tableau) eliminate(marked func(row) bool) (pivot row) {
	k := slices.IndexFunc(*t, marked)
	if k < 0 {
		return row{}
	}
	pivot = (*t)[k]
	*t = slices.Delete(*t, k, k+1)
	for i := range *t {
		if marked((*t)[i]) {
			(*t)[i].multiply(pivot)
		}
	}
	return pivot
}

// outcome returns one that the setting can have: each stabilizer that it measures has the right sign there.
func (t tableau) outcome(setting pauli.Wide) []uint64 {
	t = slices.Clone(t)
	for k, r := range t {
		t[k].x, t[k].z = slices.Clone(r.x), slices.Clone(r.z)
	}
	for q := range setting.Qubits {
		t.eliminate(func(r row) bool { return uint64(r.x[q])&setting.Z.At(q) != uint64(r.z[q])&setting.X.At(q) })
	}
	pivots := make([]row, setting.Qubits)
	for q := range pivots {
		pivots[q] = t.eliminate(func(r row) bool { return r.x[q]|r.z[q] == 1 })
	}
	outcome := make([]uint64, setting.Qubits)
	for q, r := range slices.Backward(pivots) {
		if r.isNegative() {
			outcome[q] = 1
		}
		for other := q + 1; other < len(r.x); other++ {
			outcome[q] ^= outcome[other] & uint64(r.x[other]|r.z[other])
		}
	}
	return outcome
}
