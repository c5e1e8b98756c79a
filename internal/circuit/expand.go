package circuit

import (
	"math"
	"math/bits"
	"slices"

	"github.com/qtomo/qtomo/internal/circuit/qasm"
)

const (
	// maxGates counts the calls at every level of nesting, so that a nest of empty gates meets it too.
	maxGates = 1_000_000
	// maxControls keeps the 2^(k+1) gates for k controls below maxGates.
	maxControls = 18
)

// step is a matrix on one qubit, with at most one control. Qubits have the circuit's numbers.
type step struct {
	control, target int
	matrix          matrix
	// joined is set if the step comes from the same gate of one or two qubits as the step before.
	joined bool
}

const noControl = -1

// expander turns calls into steps.
type expander struct {
	steps []step
	phase complex128
	spent int
	// outermost is the statement that an error blames.
	outermost *qasm.Statement
	// smallStart is the first step of the gate of one or two qubits that is being expanded, if inSmall is set.
	smallStart int
	inSmall    bool
}

// frame is what a call inherits from the gates around it.
type frame struct {
	scope    qasm.Scope
	controls []int
	inverse  bool
}

func (e *expander) spend(gates int) error {
	if e.spent += gates; e.spent > maxGates {
		return e.outermost.Refusef("the circuit expands to more than %d gates; "+
			"shorten it, or look for definitions that multiply each other", maxGates)
	}
	return nil
}

func (e *expander) emit(control, target int, m matrix) {
	e.steps = append(e.steps, step{control, target, m, e.inSmall && len(e.steps) > e.smallStart})
}

// apply expands a call on the given qubits.
func (e *expander) apply(c call, qubits []int, outer frame) error {
	if err := e.spend(c.cost); err != nil {
		return err
	}
	if c.gate.opaque {
		return e.outermost.Refusef("gate %s is opaque, so the file does not say what it does; define it, or %s",
			c.Name.Text, flatten)
	}
	values, exponents, err := c.evaluate(outer.scope)
	if err != nil {
		return err
	}
	if !e.inSmall && len(outer.controls)+len(qubits) <= 2 {
		e.inSmall, e.smallStart = true, len(e.steps)
		defer func() { e.inSmall = false }()
	}
	added, own := qubits[:len(c.negated)], qubits[len(c.negated):]
	inner := frame{
		qasm.Scope{Places: c.gate.places, Values: values}, slices.Concat(outer.controls, added), outer.inverse,
	}
	if len(inner.controls) > maxControls {
		return e.refuseControls()
	}
	if err := e.flip(added, c.negated); err != nil {
		return err
	}
	if err := e.raise(c, exponents, own, inner); err != nil {
		return err
	}
	return e.flip(added, c.negated)
}

func (e *expander) refuseControls() error {
	return e.outermost.Refusef("a gate has more than %d controls; %s", maxControls, flatten)
}

// evaluate returns the parameters, and the exponents of pow and inv in the order in which they apply.
func (c call) evaluate(scope qasm.Scope) (values, exponents []float64, err error) {
	values = make([]float64, len(c.Parameters))
	for i, parameter := range c.Parameters {
		if c.gate.ignored[i] {
			continue
		}
		if values[i], err = parameter.Value(scope); err != nil {
			return nil, nil, err
		}
	}
	for _, m := range slices.Backward(c.Modifiers) {
		switch m.Name {
		case "inv":
			exponents = append(exponents, -1)
		case "pow":
			exponent, err := m.Argument.Value(scope)
			if err != nil {
				return nil, nil, err
			}
			if math.Abs(exponent) > maxGates {
				return nil, nil, c.Refusef("pow(%v) repeats a gate more than %d times; lower it", exponent, maxGates)
			}
			exponents = append(exponents, exponent)
		}
	}
	return values, exponents, nil
}

// flip turns the controls on 0 into controls on 1, and back.
func (e *expander) flip(controls []int, negated []bool) error {
	before := len(e.steps)
	for i, qubit := range controls {
		if negated[i] {
			e.emit(noControl, qubit, pauliX)
		}
	}
	return e.spend(len(e.steps) - before)
}

// raise applies a power of a gate to its own qubits.
func (e *expander) raise(c call, exponents []float64, qubits []int, f frame) error {
	whole := !slices.ContainsFunc(exponents, func(x float64) bool { return x != math.Trunc(x) })
	if c.gate.matrix == nil && c.gate != globalPhase && whole {
		return e.repeat(c.gate, exponents, qubits, f)
	}
	m, err := e.matrixOf(c, f.scope)
	if err != nil {
		return err
	}
	for _, exponent := range exponents {
		m = m.power(exponent)
	}
	if f.inverse {
		m = m.adjoint()
	}
	all := slices.Concat(f.controls, qubits)
	if len(all) == 0 {
		e.phase *= m[0]
		return nil
	}
	if len(qubits) == 0 {
		// A controlled phase is a phase shift of one of the controls.
		m = matrix{1, 0, 0, m[0]}
	}
	return e.control(all[:len(all)-1], all[len(all)-1], m)
}

// matrixOf returns what a gate does to its last qubit. For a gate without qubits it is a multiple of I.
func (e *expander) matrixOf(c call, scope qasm.Scope) (matrix, error) {
	switch {
	case c.gate == globalPhase:
		return identity.scaled(cis(scope.Values[0])), nil
	case c.gate.matrix != nil:
		return c.gate.matrix(scope.Values), nil
	case c.gate.qubits > 1:
		return matrix{}, c.Refusef("a fractional power of %s, a gate of several qubits, is not supported; %s",
			c.Name.Text, flatten)
	}
	alone := expander{phase: 1, spent: e.spent, outermost: e.outermost}
	err := alone.repeat(c.gate, nil, []int{0}, frame{scope: scope})
	e.spent = alone.spent
	m := identity.scaled(alone.phase)
	for _, s := range alone.steps {
		m = s.matrix.times(m)
	}
	return m, err
}

// repeat applies the body of a gate as often as the product of whole exponents says.
func (e *expander) repeat(gate *definition, exponents []float64, qubits []int, f frame) error {
	times := 1.0
	for _, exponent := range exponents {
		times = min(times*math.Abs(exponent), maxGates+1)
		f.inverse = f.inverse != (exponent < 0)
	}
	if err := e.spend(max(0, int(times)-1)); err != nil {
		return err
	}
	for range int(times) {
		for i, c := range gate.body {
			if f.inverse {
				c = gate.body[len(gate.body)-1-i]
			}
			operands := make([]int, len(c.Operands))
			for k, o := range c.Operands {
				operands[k] = qubits[o.First]
			}
			if err := e.apply(c, operands, f); err != nil {
				return err
			}
		}
	}
	return nil
}

// control applies m where all k controls are 1. With V^(2^(k−1)) = m, it applies V for each odd subset of the
// controls and V† for each even one, if the subset's parity is 1 (Barenco et al., Phys. Rev. A 52, 3457,
// section 7). In the order of a Gray code, one CX moves each parity to the subset's last control.
func (e *expander) control(controls []int, target int, m matrix) error {
	k := len(controls)
	switch {
	case k == 0:
		e.emit(noControl, target, m)
		return nil
	case k > maxControls:
		return e.refuseControls()
	}
	if err := e.spend(1<<(k+1) - 4); err != nil {
		return err
	}
	root := m.power(math.Ldexp(1, 1-k))
	for i := uint(1); i < 1<<k; i++ {
		last, changed := bits.Len(i)-1, bits.TrailingZeros(i)
		if changed == last {
			// The subset before was the previous control alone.
			changed--
		}
		if changed >= 0 {
			e.emit(controls[changed], controls[last], pauliX)
		}
		e.emit(controls[last], target, root)
		root = root.adjoint()
	}
	return nil
}
