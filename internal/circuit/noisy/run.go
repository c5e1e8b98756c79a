// Package noisy simulates a shallow circuit of up to 1,000 qubits exactly, with noise after each layer.
//
// A state is the list of its Pauli expectations, held as a real matrix product. It shares no code and no
// model with the fit of a chain, so it can serve as that fit's truth. A [Gate] does the same for a process
// of a few qubits, with every expectation held.
package noisy

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/qtomo/qtomo/internal/circuit"
	"github.com/qtomo/qtomo/pauli"
)

// Noise acts after each layer of two-qubit gates. Every gate acts as early as its qubits allow, and a
// gate on one qubit takes no time. The zero value is no noise.
type Noise struct {
	// PairDepolarizing is the chance that the two qubits of a gate are replaced by white noise. It acts first.
	PairDepolarizing float64
	// Each qubit, busy or idle, then suffers Z, is replaced by white noise, and decays to |0⟩, with these chances.
	Dephasing, Depolarizing, Damping float64
}

// Uniform gives each kind of noise the same chance.
func Uniform(chance float64) Noise { return Noise{chance, chance, chance, chance} }

// Scaled multiplies every chance.
func (n Noise) Scaled(factor float64) Noise {
	return Noise{factor * n.PairDepolarizing, factor * n.Dephasing, factor * n.Depolarizing, factor * n.Damping}
}

func (n Noise) largest() float64 {
	return max(n.PairDepolarizing, n.Dephasing, n.Depolarizing, n.Damping)
}

func (n Noise) check() error {
	if !(min(n.PairDepolarizing, n.Dephasing, n.Depolarizing, n.Damping) >= 0 && n.largest() <= 1) {
		return fmt.Errorf("the noise %+v has a chance outside 0 to 1", n)
	}
	return nil
}

// Run returns the state that a circuit prepares. If it is too entangled, the error wraps ErrTooDeep.
func Run(ctx context.Context, c *circuit.Circuit, noise Noise) (*State, error) {
	if c.Qubits < 1 || c.Qubits > pauli.MaxWideQubits {
		return nil, fmt.Errorf("%d qubits are outside the range of 1 to %d", c.Qubits, pauli.MaxWideQubits)
	}
	if err := noise.check(); err != nil {
		return nil, err
	}
	actual, err := evolve(ctx, c, noise)
	ideal := actual
	if err == nil && noise != (Noise{}) {
		ideal, err = evolve(ctx, c, Noise{})
	}
	if err != nil {
		return nil, err
	}
	return &State{actual: actual, ideal: ideal}, nil
}

// byLightCones orders the gates so that one qubit after the other is finished. A circuit that is
// too deep then shows at its left end, before its first layers have run along the whole line.
func byLightCones(c *circuit.Circuit) (order []circuit.Gate) {
	// Gates count from 1 here, and 0 is the start.
	last, before := make([]int, c.Qubits), make([][2]int, len(c.Gates)+1)
	for i, gate := range c.Gates {
		for k, position := range gate.Positions {
			before[i+1][k], last[position] = last[position], i+1
		}
	}
	done := make([]bool, len(before))
	var finish func(gate int)
	finish = func(gate int) {
		if gate > 0 && !done[gate] {
			done[gate] = true
			finish(before[gate][0])
			finish(before[gate][1])
			order = append(order, c.Gates[gate-1])
		}
	}
	for _, gate := range last {
		finish(gate)
	}
	return order
}

func evolve(ctx context.Context, c *circuit.Circuit, noise Noise) (product, error) {
	state, idle := zeros(c.Qubits), qubitNoise(noise)
	// layers[p] counts the layers whose noise the qubit at p has had.
	layers, depth := make([]int, c.Qubits), 0
	advance := func(position, layer int) {
		if layer > layers[position] {
			state.apply(position, idle.power(layer-layers[position]))
			layers[position] = layer
		}
	}
	for _, gate := range byLightCones(c) {
		if len(gate.Positions) == 1 {
			state.apply(gate.Positions[0], transferOf(gate.Matrix))
			continue
		}
		a, b := gate.Positions[0], gate.Positions[1]
		layer := max(layers[a], layers[b]) + 1
		advance(a, layer-1)
		advance(b, layer-1)
		channel := pairNoise(1-noise.PairDepolarizing, 1-noise.PairDepolarizing).after(transferOf(gate.Matrix))
		if err := state.applyPair(ctx, a, b, channel); err != nil {
			return nil, fmt.Errorf("%w in layer %d of two-qubit gates", err, layer)
		}
		advance(a, layer)
		advance(b, layer)
		depth = max(depth, layer)
	}
	for position := range layers {
		advance(position, depth)
	}
	return state, nil
}

// RunAtFidelity scales the noise until the state has the given fidelity, to a part in a thousand of
// its logarithm. It returns that state and its noise.
func RunAtFidelity(ctx context.Context, c *circuit.Circuit, shape Noise, fidelity float64) (*State, Noise, error) {
	const (
		tolerance = 1e-3
		maxRounds = 50
	)
	if !(fidelity > 0 && fidelity < 1 && shape.largest() > 0) {
		return nil, Noise{}, errors.New("noise can be scaled only if there is some, to a fidelity between 0 and 1")
	}
	// The logarithm of the fidelity is nearly proportional to weak noise, so the search starts weak.
	noise := shape.Scaled(-math.Log(fidelity) / (shape.largest() * float64(10*(len(c.Gates)+1))))
	for range maxRounds {
		if noise.check() != nil {
			break
		}
		s, err := Run(ctx, c, noise)
		if err != nil {
			return nil, Noise{}, err
		}
		ratio := math.Log(fidelity) / math.Log(s.Fidelity())
		if math.Abs(ratio-1) < tolerance {
			return s, noise, nil
		}
		noise = noise.Scaled(ratio)
	}
	return nil, Noise{}, fmt.Errorf("no multiple of the noise gives this circuit a fidelity of %g", fidelity)
}
