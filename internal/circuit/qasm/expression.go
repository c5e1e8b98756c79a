package qasm

import (
	"math"
	"strconv"

	"github.com/qtomo/qtomo/internal/file/fileerr"
)

// MaxDepth bounds the nesting of gates and of expressions, and so the stack.
const MaxDepth = 100

// Expression is a formula for a real number. It has at least one token.
type Expression []Token

// Scope gives the parameters of a gate their values.
type Scope struct {
	Places map[string]int
	Values []float64
}

var (
	constants = map[string]float64{
		"pi": math.Pi, "π": math.Pi, "tau": 2 * math.Pi, "τ": 2 * math.Pi, "euler": math.E, "ℇ": math.E,
	}
	functions = map[string]func(float64) float64{
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "exp": math.Exp, "ln": math.Log, "log": math.Log,
		"asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
		"arcsin": math.Asin, "arccos": math.Acos, "arctan": math.Atan,
		"sqrt": math.Sqrt, "abs": math.Abs, "floor": math.Floor, "ceiling": math.Ceil,
	}
)

// Value returns a finite number, or an error.
func (e Expression) Value(scope Scope) (float64, error) {
	v := evaluator{cursor: cursor{e}, scope: scope}
	value := v.sum()
	switch line := e[0].Line; {
	case v.depth > MaxDepth:
		return 0, fileerr.AtLine(line, "the expression is nested more than %d deep; write its value", MaxDepth)
	case v.unknown != "":
		return 0, fileerr.AtLine(line, "%s is an unbound parameter or an unknown function; "+
			"give it a value, in Qiskit with circuit.assign_parameters", fileerr.Quote(v.unknown))
	case v.malformed || len(v.rest) > 0:
		return 0, fileerr.AtLine(line, "cannot read the expression %s; write one such as -3*pi/4",
			fileerr.Quote(join(e)))
	case math.IsNaN(value) || math.IsInf(value, 0):
		return 0, fileerr.AtLine(line, "the expression %s is %v; give a finite number", fileerr.Quote(join(e)), value)
	}
	return value, nil
}

// evaluator descends by precedence. At a fault it drops the remaining tokens, which ends every loop.
type evaluator struct {
	cursor
	scope Scope
	depth int
	// unknown is a name without a value.
	unknown   string
	malformed bool
}

func (v *evaluator) fail() float64 {
	v.malformed, v.rest = true, nil
	return 0
}

func (v *evaluator) sum() float64 {
	for value := v.product(); ; {
		switch {
		case v.accept("+"):
			value += v.product()
		case v.accept("-"):
			value -= v.product()
		default:
			return value
		}
	}
}

func (v *evaluator) product() float64 {
	for value := v.power(); ; {
		switch {
		case v.accept("*"):
			value *= v.power()
		case v.accept("/"):
			value /= v.power()
		default:
			return value
		}
	}
}

// power binds tighter than a sign, and from the right: -2^3^2 is -(2^9).
func (v *evaluator) power() (value float64) {
	if v.depth++; v.depth > MaxDepth {
		return v.fail()
	}
	switch {
	case v.accept("-"):
		value = -v.power()
	case v.accept("+"):
		value = v.power()
	default:
		value = v.atom()
		if v.accept("^") || v.accept("**") {
			value = math.Pow(value, v.power())
		}
	}
	if !v.malformed {
		v.depth--
	}
	return value
}

func (v *evaluator) atom() float64 {
	t := v.next()
	if function, ok := functions[t.Text]; ok && v.accept("(") {
		return function(v.bracketed())
	}
	if place, ok := v.scope.Places[t.Text]; ok {
		return v.scope.Values[place]
	}
	if value, ok := constants[t.Text]; ok {
		return value
	}
	switch {
	case t.Text == "(":
		return v.bracketed()
	case t.isNumber():
		// Only its range can be at fault, and then the value is infinite.
		value, _ := strconv.ParseFloat(t.Text, 64)
		return value
	case t.isName():
		v.unknown = t.Text
	}
	return v.fail()
}

func (v *evaluator) bracketed() float64 {
	value := v.sum()
	if !v.accept(")") {
		return v.fail()
	}
	return value
}
