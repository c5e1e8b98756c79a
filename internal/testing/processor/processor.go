// Package processor simulates a noisy Clifford circuit on up to a thousand qubits. Tests and
// experiments compare the estimators with it; it shares no code with them.
package processor

import (
	"math"
	"math/bits"
	"math/rand/v2"
	"slices"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// gate is a Hadamard if both qubits are the same, and else a CNOT.
type gate struct{ control, target int }

// Processor follows each CNOT by a random Pauli error on its two qubits. The rate differs
// from gate to gate.
type Processor struct {
	// Readout is applied to the outcomes, and stated in the record.
	Readout []measure.ReadoutError
	qubits  int
	gates   []gate
	rate    float64
}

// GHZ prepares it by a tree of CNOTs.
func GHZ(qubits int) Processor {
	p := Processor{qubits: qubits, gates: []gate{{0, 0}}}
	for q := 1; q < qubits; q++ {
		p.gates = append(p.gates, gate{(q - 1) / 2, q})
	}
	return p
}

// Grid prepares a cluster state, row by row.
func Grid(rows, columns int) Processor {
	p := Processor{qubits: rows * columns}
	for q := range p.qubits {
		if q%columns > 0 {
			p.gates = append(p.gates, gate{q - 1, q})
		}
		if q >= columns {
			p.gates = append(p.gates, gate{q - columns, q})
		}
		// A CZ on |+⟩ is a CNOT on |0⟩, and then a Hadamard.
		p.gates = append(p.gates, gate{q, q})
	}
	return p
}

// Qubits returns the width.
func (p Processor) Qubits() int { return p.qubits }

// Near returns the processor with the noise that gives about this fidelity, and the true one to 0.0002.
func (p Processor) Near(wanted float64) (_ Processor, fidelity float64) {
	p.rate = -math.Log(wanted) / float64(p.qubits)
	for range 3 {
		p.rate *= math.Log(wanted) / math.Log(p.fidelity(1<<13))
	}
	return p, p.fidelity(1 << 17)
}

// fidelity is the chance that undoing the circuit gives 0…0.
func (p Processor) fidelity(batches int) float64 {
	rng, failed := rand.New(rand.NewPCG(0, uint64(batches))), 0
	for range batches {
		f, flipped := p.frames(rng), uint64(0)
		for _, g := range slices.Backward(p.gates) {
			f.apply(g)
		}
		for _, x := range f.x {
			flipped |= x
		}
		failed += bits.OnesCount64(flipped)
	}
	return 1 - float64(failed)/float64(64*batches)
}

// frames holds the Pauli string that each of 64 shots differs by from the ideal state, one shot in each bit.
type frames struct{ x, z []uint64 }

func (f frames) apply(g gate) {
	if g.control == g.target {
		f.x[g.target], f.z[g.target] = f.z[g.target], f.x[g.target]
		return
	}
	f.x[g.target] ^= f.x[g.control]
	f.z[g.control] ^= f.z[g.target]
}

// frames starts from a random stabilizer of 0…0, which turns one outcome into any that can occur.
func (p Processor) frames(rng *rand.Rand) frames {
	f := frames{make([]uint64, p.qubits), make([]uint64, p.qubits)}
	for q := range f.z {
		f.z[q] = rng.Uint64()
	}
	for k, g := range p.gates {
		if f.apply(g); g.control == g.target {
			continue
		}
		if hit := hits(p.rate*(0.5+float64(k%5)/4), rng); hit != 0 {
			for _, q := range []int{g.control, g.target} {
				f.x[q] ^= hit & rng.Uint64()
				f.z[q] ^= hit & rng.Uint64()
			}
		}
	}
	return f
}

// hits sets each bit with the chance 1 − exp(−rate).
func hits(rate float64, rng *rand.Rand) (word uint64) {
	for at := rng.ExpFloat64() / rate; at < 64; at += rng.ExpFloat64() / rate {
		word |= 1 << int(at)
	}
	return word
}

func chances(chance float64, rng *rand.Rand) uint64 { return hits(math.Abs(math.Log1p(-chance)), rng) }

// Run measures each setting with its shots.
func (p Processor) Run(settings []pauli.Wide, shots []float64, seed uint64) *measure.WideCounts {
	record := &measure.WideCounts{Width: p.qubits, Starts: []int{0}, Readout: p.Readout}
	rng, ideal, words := rand.New(rand.NewPCG(seed, 1)), p.tableau(), pauli.Words(p.qubits)
	for k, setting := range settings {
		record.X, record.Z = append(record.X, setting.X...), append(record.Z, setting.Z...)
		reference := ideal.outcome(setting)
		for left := int(shots[k]); left > 0; left -= 64 {
			f, batch := p.frames(rng), make([]uint64, 64*words)
			for q := range p.qubits {
				ones := -reference[q] ^ f.x[q]&-setting.Z.At(q) ^ f.z[q]&-setting.X.At(q)
				if p.Readout != nil {
					ones ^= ones&chances(p.Readout[q].P0Given1, rng) | ^ones&chances(p.Readout[q].P1Given0, rng)
				}
				for ; ones != 0; ones &= ones - 1 {
					pauli.Bits(batch[words*bits.TrailingZeros64(ones):]).Flip(q)
				}
			}
			record.Outcomes = append(record.Outcomes, batch[:words*min(left, 64)]...)
		}
		record.Starts = append(record.Starts, len(record.Outcomes)/words)
	}
	return record
}
