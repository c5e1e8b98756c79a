package pool

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

const (
	// falseAlarm is the level of each test of agreement between repeats: low
	// enough that a lab that pools files all day hardly ever sees a false warning.
	falseAlarm = 1e-5
	// varianceSlack divides every χ² of values. Errors that were estimated from a
	// few shots, and the deviance of a few shots, have heavier tails than χ².
	varianceSlack = 2
	// roundingError keeps the last bits of exact values from counting as a difference.
	roundingError = 1e-9
)

// scatter is a χ² with its degrees of freedom.
type scatter struct{ chiSquare, freedom float64 }

func (s scatter) pValue() float64 {
	return mathext.GammaIncRegComp(s.freedom/2, min(s.chiSquare/varianceSlack/2, 1e100))
}

// score orders scatters by their significance, after Wilson and Hilferty. Unlike
// the p-value, it does not underflow.
func (s scatter) score() float64 {
	variance := 2 / (9 * s.freedom)
	return (math.Cbrt(s.chiSquare/varianceSlack/s.freedom) - 1 + variance) / math.Sqrt(variance)
}

// Repeats has, for each observable, the scatter of its repeats about their
// mean. That is the sum of the χ² of each repeat against the mean of those before it.
type Repeats []scatter

func (r *Repeats) add(k int32, chiSquare float64) {
	if missing := int(k) + 1 - len(*r); missing > 0 {
		*r = append(*r, make([]scatter, missing)...)
	}
	(*r)[k].chiSquare += chiSquare
	(*r)[k].freedom++
}

// errorsChiSquare compares two values that have standard errors.
func errorsChiSquare(a, stderrA, b, stderrB float64) float64 {
	z := (a - b) / max(math.Hypot(stderrA, stderrB), roundingError)
	return z * z
}

// shotsChiSquare compares two means of shots of ±1 by the binomial deviance, which
// stays small where a single shot meets many of the other sign.
func shotsChiSquare(a, shotsA, b, shotsB float64) float64 {
	entropy := func(mean float64) float64 {
		p := (1 - math.Abs(mean)) / 2
		if p <= 0 {
			return 0
		}
		return -p*math.Log(p) - (1-p)*math.Log1p(-p)
	}
	a, b = max(-1, min(a, 1)), max(-1, min(b, 1))
	both := entropy(a + (b-a)*shotsB/(shotsA+shotsB))
	return max(0, 2*(shotsA*(both-entropy(a))+shotsB*(both-entropy(b))))
}

// contradiction tests all repeats together, and the worst observable alone, which
// many sound ones would hide. It returns that observable, and a doubt or "".
func (r Repeats) contradiction(record *measure.Expectations) (observable pauli.String, doubt string) {
	var all scatter
	worst, repeated := -1, 0.0
	for k, s := range r {
		if s.freedom == 0 {
			continue
		}
		all.chiSquare, all.freedom, repeated = all.chiSquare+s.chiSquare, all.freedom+s.freedom, repeated+1
		if worst < 0 || s.score() > r[worst].score() {
			worst = k
		}
	}
	if worst < 0 || all.pValue() > falseAlarm && r[worst].pValue()*repeated > falseAlarm {
		return observable, ""
	}
	observable = record.Observables[worst]
	return observable, fmt.Sprintf(
		"averaged repeated values that contradict each other (χ² = %.0f for %.0f repeats); "+
			"the worst is %s, whose values lie %.1f standard errors apart",
		all.chiSquare, all.freedom, observable, math.Sqrt(r[worst].chiSquare/r[worst].freedom))
}

const contradictionRemedy = ". If they come from different states, fit them one by one; " +
	"if not, their errors are too small."

// Warn adds an assumption to the averaged record if its repeats contradict each other.
func (r Repeats) Warn(record *measure.Expectations) {
	if _, doubt := r.contradiction(record); doubt != "" {
		record.Assumptions = append(record.Assumptions, doubt+contradictionRemedy)
	}
}
