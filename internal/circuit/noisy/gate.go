package noisy

import (
	"math"
	"math/bits"
	"slices"
	"strings"
	"sync"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/circuit"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/machine/parallel"
)

// Gate is a noisy gate of up to measure.MaxProcessQubits qubits, which acts on all 4^d Pauli expectations of a
// state. It shares no code with the fit of a process. It never changes, so it may be shared between goroutines.
type Gate struct {
	qubits int
	// The gate is the unitary first and then the steps. Without noise it would be the intended unitary.
	first, intended *mat.CDense
	// undo is the inverse of the steps without their noise.
	steps, undo []step
	figures     func() (fidelity, unitarity float64)
}

func newGate(first, intended *mat.CDense, steps, undo []step) *Gate {
	n, _ := first.Dims()
	g := &Gate{qubits: bits.TrailingZeros(uint(n)), first: first, intended: intended, steps: fused(steps), undo: undo}
	g.figures = sync.OnceValues(g.scan)
	return g
}

// NewGate returns a circuit with noise after each of its layers, as in Run. The chances must lie from 0 to 1.
func NewGate(c *circuit.Circuit, noise Noise) *Gate {
	if noise == (Noise{}) {
		return UnitaryGate(c.Unitary())
	}
	var steps, undo []step
	idle, pair := qubitNoise(noise), pairNoise(1-noise.PairDepolarizing, 1-noise.PairDepolarizing)
	// layers[p] counts the layers whose noise the qubit at p has had.
	layers := make([]int, c.Qubits)
	advance := func(layer int, positions ...int) {
		for _, position := range positions {
			steps = append(steps, step{[]int{position}, idle.power(layer - layers[position])})
			layers[position] = layer
		}
	}
	for _, gate := range c.Gates {
		ideal := transferOf(gate.Matrix)
		undo = append(undo, step{gate.Positions, transfer{mat.DenseCopyOf(ideal.T())}})
		if len(gate.Positions) == 1 {
			steps = append(steps, step{gate.Positions, ideal})
			continue
		}
		layer := max(layers[gate.Positions[0]], layers[gate.Positions[1]]) + 1
		advance(layer-1, gate.Positions...)
		steps = append(steps, step{gate.Positions, pair.after(ideal)})
		advance(layer, gate.Positions...)
	}
	for position := range layers {
		advance(slices.Max(layers), position)
	}
	slices.Reverse(undo)
	return newGate(cmat.Identity(1<<c.Qubits, 1<<c.Qubits), c.Unitary(), steps, fused(undo))
}

// UnitaryGate returns a gate without noise. The matrix must be a unitary on whole qubits, and must not change.
func UnitaryGate(unitary *mat.CDense) *Gate { return newGate(unitary, unitary, nil, nil) }

func (g *Gate) then(steps ...step) *Gate {
	return newGate(g.first, g.intended, slices.Concat(g.steps, steps), g.undo)
}

// Depolarize returns the gate followed, with the chance weight, by the replacement of the state by white noise.
func (g *Gate) Depolarize(weight float64) *Gate {
	if weight == 0 {
		return g
	}
	return g.then(step{channel: transfer{mat.NewDense(1, 1, []float64{1 - weight})}})
}

// WithLineNoise returns the gate followed by the noise of State.WithLineNoise.
func (g *Gate) WithLineNoise(damping, dephasing, pairErrors float64) *Gate {
	var steps []step
	for position := 1; position < g.qubits && pairErrors > 0; position++ {
		steps = append(steps, step{[]int{position - 1, position}, ninePairErrors(pairErrors)})
	}
	for position := 0; position < g.qubits && max(damping, dephasing) > 0; position++ {
		steps = append(steps, step{[]int{position}, qubitNoise(Noise{Damping: damping, Dephasing: dephasing})})
	}
	return g.then(steps...)
}

// WithRotation returns the gate followed by the coherent error exp(−i·angle·P/2). P has a letter for each
// qubit, and one or two of them are X, Y or Z.
func (g *Gate) WithRotation(letters string, angle float64) *Gate {
	var positions []int
	p := 0
	for position, letter := range letters {
		if letter != 'I' {
			positions, p = append(positions, position), 4*p+strings.IndexRune("IXYZ", letter)
		}
	}
	n := 1 << len(positions)
	sin, cos := math.Sincos(angle / 2)
	u := make([]complex128, n*n)
	for ij := range u {
		u[ij] = complex(cos, 0)*pauliElement(0, ij/n, ij%n) - complex(0, sin)*pauliElement(p, ij/n, ij%n)
	}
	return g.then(step{positions, transferOf(u)})
}

// Qubits returns the width of the gate.
func (g *Gate) Qubits() int { return g.qubits }

// Unitary returns a copy of the gate as it was intended: without noise and without coherent errors.
func (g *Gate) Unitary() *mat.CDense { return cmat.Clone(g.intended) }

// ProcessFidelity returns the overlap of the gate's Choi state with that of Unitary.
// The first call of this or of Unitarity takes a time that grows as 16^d.
func (g *Gate) ProcessFidelity() float64 {
	fidelity, _ := g.figures()
	return fidelity
}

// Unitarity returns Σ R[P, Q]²/(4^d − 1) over the transfer matrix R without its first row and column.
func (g *Gate) Unitarity() float64 {
	_, unitarity := g.figures()
	return unitarity
}

// scan passes every Pauli string through the steps and back through undo. That gives the transfer matrix of
// the error, up to a change of basis by the first unitary, which alters neither its trace nor its norm.
func (g *Gate) scan() (fidelity, unitarity float64) {
	size := 1 << (2 * g.qubits)
	width, steps := min(size, blockStates), fused(slices.Concat(g.steps, g.undo))
	sums, blocks := make([][2]float64, size/width), make([]*block, parallel.Threads(0))
	parallel.For(0, len(sums), func(worker, i int) {
		if blocks[worker] == nil {
			blocks[worker] = newBlock(g.qubits, width)
		}
		b := blocks[worker]
		clear(b.moments)
		for k := range width {
			b.moments[(i*width+k)*width+k] = 1
		}
		b.apply(steps)
		for k := range width {
			sums[i][0] += b.moments[(i*width+k)*width+k]
		}
		for p := 1; p < size && i == 0; p++ {
			b.moments[p*width] = 0
		}
		for _, moment := range b.moments[width:] {
			sums[i][1] += moment * moment
		}
	})
	for _, sum := range sums {
		fidelity, unitarity = fidelity+sum[0]/float64(size), unitarity+sum[1]/float64(size-1)
	}
	return fidelity, unitarity
}
