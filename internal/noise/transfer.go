package noise

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/qtomo/qtomo/internal/linalg/kron"
	"github.com/qtomo/qtomo/pauli"
)

// matrix acts on one bit of an index.
type matrix = [2][2]float64

var identity, hadamard = matrix{{1, 0}, {0, 1}}, matrix{{1, 1}, {1, -1}}

func times(a, b matrix) matrix {
	return matrix{
		{a[0][0]*b[0][0] + a[0][1]*b[1][0], a[0][0]*b[0][1] + a[0][1]*b[1][1]},
		{a[1][0]*b[0][0] + a[1][1]*b[1][0], a[1][0]*b[0][1] + a[1][1]*b[1][1]},
	}
}

// Transfer is what a channel does to n numbers whose Walsh-Hadamard transform holds the
// expectations of n Pauli strings: the probabilities of a setting, or a stripe of ρ.
// It owns scratch memory, so one goroutine at a time may use it.
type Transfer struct {
	form *Form
	// letters holds, for each position, the letters of the strings whose bit there is 0 and 1.
	letters [][2]letter
	// readout may be nil. outer is the damping and then the readout, for each position.
	readout, outer, factors []matrix
	// table holds λ/n of each string. It is used only where the channel has pairs.
	table, column       []float64
	walsh, last, before kron.Product
}

// Setting turns t to the probabilities of a basis, read with errors that may be nil.
// Unless the basis is of X, Y and Z, the channel must treat all axes alike.
func (t *Transfer) Setting(f *Form, basis pauli.Basis, readout [][2][2]float64) {
	t.Turn(f, basis, readout)
	t.prepare()
}

// Turn is as much of Setting as a Derivative needs. It costs nothing that grows with n.
func (t *Transfer) Turn(f *Form, basis pauli.Basis, readout [][2][2]float64) {
	t.letters = t.letters[:0]
	if letters, ok := basis.Letters(); ok {
		var room [pauli.MaxQubits]site
		for _, s := range sitesOf(room[:0], letters) {
			t.letters = append(t.letters, [2]letter{letterI, s.letter})
		}
	}
	for len(t.letters) < f.qubits {
		t.letters = append(t.letters, [2]letter{letterI, letterX})
	}
	t.setFactors(f, readout)
}

// Stripe turns t to the elements ρ[j, j xor mask], as bloch.Stripe lists them.
func (t *Transfer) Stripe(f *Form, mask uint32) {
	t.letters = t.letters[:0]
	for bit := f.qubits - 1; bit >= 0; bit-- {
		t.letters = append(t.letters, [2][2]letter{{letterI, letterZ}, {letterX, letterY}}[mask>>bit&1])
	}
	t.setFactors(f, nil)
	t.prepare()
}

func (t *Transfer) setFactors(f *Form, readout []matrix) {
	if f.hasPairs && t.form != f {
		t.walsh.Set(slices.Repeat([]matrix{hadamard}, f.qubits))
	}
	t.form, t.readout, t.outer, t.factors = f, readout, t.outer[:0], t.factors[:0]
	for position, pair := range t.letters {
		outer := identity
		if pair[1] == letterZ {
			stays := 1 / f.factors[f.damping(position)]
			outer = matrix{{1, 1 - stays}, {0, stays}}
		}
		if readout != nil {
			outer = times(readout[position], outer)
		}
		inner := hadamard
		if !f.hasPairs {
			// Errors on single qubits are flips of bits, and need no transform.
			low, high := f.singleFactor(site{position, pair[0]}), f.singleFactor(site{position, pair[1]})
			inner = matrix{{(low + high) / 2, (low - high) / 2}, {(low - high) / 2, (low + high) / 2}}
		}
		t.outer, t.factors = append(t.outer, outer), append(t.factors, times(outer, inner))
	}
}

func (t *Transfer) prepare() {
	t.last.Set(t.factors)
	if t.form.hasPairs {
		t.fillTable()
	}
}

// fillTable builds λ by doubling. ln λ is quadratic in the bits of the index, so setting one
// more bit multiplies λ by a column that is itself a product over the lower bits.
func (t *Transfer) fillTable() {
	f, d := t.form, t.form.qubits
	t.table, t.column = slices.Grow(t.table[:0], 1<<d)[:1<<d], slices.Grow(t.column[:0], 1<<d/2)[:1<<d/2]
	first := math.Ldexp(1, -d)
	var raise [pauli.MaxQubits]float64
	for a, letters := range t.letters {
		low, high := site{a, letters[0]}, site{a, letters[1]}
		first *= f.singleFactor(low)
		raise[a] = f.singleFactor(high) / f.singleFactor(low)
	}
	// A setting has I for every bit of 0, so only a stripe has pairs among them.
	for a := range d {
		for b := a + 1; b < d && t.letters[a][0] != letterI; b++ {
			both := t.pairFactor(a, 0, b, 0)
			first *= both
			raise[a] *= t.pairFactor(a, 1, b, 0) / both
			raise[b] *= t.pairFactor(a, 0, b, 1) / both
		}
		for b := a + 1; b < d && t.letters[a][0] == letterI; b++ {
			raise[a] *= t.pairFactor(a, 1, b, 0)
		}
	}
	t.table[0] = first
	for a, size := d-1, 1; a >= 0; a, size = a-1, 2*size {
		t.column[0] = raise[a]
		for b, done := d-1, 1; b > a; b, done = b-1, 2*done {
			joint := t.pairFactor(a, 1, b, 1)
			if t.letters[a][0] != letterI || t.letters[b][0] != letterI {
				joint *= t.pairFactor(a, 0, b, 0) / (t.pairFactor(a, 1, b, 0) * t.pairFactor(a, 0, b, 1))
			}
			floats.ScaleTo(t.column[done:2*done], joint, t.column[:done])
		}
		floats.MulTo(t.table[size:2*size], t.table[:size], t.column[:size])
	}
}

func (t *Transfer) pairFactor(a, bitA, b, bitB int) float64 {
	return t.form.pairFactor(site{a, t.letters[a][bitA]}, site{b, t.letters[b][bitB]})
}

// Apply applies the channel, and then the readout.
func (t *Transfer) Apply(v []float64) {
	if t.form.hasPairs {
		t.walsh.Apply(v)
		floats.Mul(v, t.table)
	}
	t.last.Apply(v)
}

// Transpose applies the transpose of Apply.
func (t *Transfer) Transpose(v []float64) {
	var room [pauli.MaxQubits]matrix
	for position, m := range t.factors {
		room[position] = matrix{{m[0][0], m[1][0]}, {m[0][1], m[1][1]}}
	}
	t.before.Set(room[:len(t.factors)])
	t.before.Apply(v)
	if t.form.hasPairs {
		floats.Mul(v, t.table)
		t.walsh.Apply(v)
	}
}
