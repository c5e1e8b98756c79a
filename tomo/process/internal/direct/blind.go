package direct

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// coefficients returns those of an input on I, X, Y and Z, or of an axis on X, Y and Z.
func (l *layout) coefficients(site, letter int) []float64 {
	all := withIdentity(l.alphabets[site][letter])
	if site >= l.qubits {
		return all[1:]
	}
	return all
}

func (l *layout) fullRank(site int) int { return len(l.coefficients(site, 0)) }

func (l *layout) siteSpan(site int) span {
	return spanOf(len(l.alphabets[site]), func(letter int) []float64 { return l.coefficients(site, letter) })
}

// blindSpot names the first qubit, or else the first pair, whose inputs or axes do not span.
func (l *layout) blindSpot() string {
	for site := range l.alphabets {
		if span := l.siteSpan(site); len(span) < l.fullRank(site) {
			if site < l.qubits {
				return describeInputs(site, l.alphabets[site])
			}
			return describeAxes(site-l.qubits, span)
		}
	}
	for second := range l.alphabets {
		for first := range second {
			if l.areTied(first, second) {
				return l.describePair(first, second)
			}
		}
	}
	return ""
}

// areTied reports whether two sites span less of their product than chance explains. Draws stay
// within some r of m independent combinations with a chance of at most C(m, r)·(r/m)^draws.
func (l *layout) areTied(first, second int) bool {
	seen := map[[2]int]bool{}
	full := float64(l.fullRank(first) * l.fullRank(second))
	rank := float64(len(spanOf(len(l.settings), func(k int) []float64 {
		pair := [2]int{l.settings[k].letters[first], l.settings[k].letters[second]}
		if seen[pair] {
			return nil
		}
		seen[pair] = true
		return tensor(l.coefficients(first, pair[0]), l.coefficients(second, pair[1]))
	})))
	draws := float64(len(l.settings))
	if l.projections {
		// The outcomes of one basis may come together.
		draws /= float64(l.dim)
	}
	pairs := float64(combin.Binomial(len(l.alphabets), 2))
	return rank < full && pairs*combin.GeneralizedBinomial(full, rank)*math.Pow(rank/full, draws) < threshold.Alarm
}

func describeInputs(position int, alphabet []vector) string {
	var names []string
	for _, v := range alphabet {
		axis := v.coordinate()
		if axis < 0 {
			return fmt.Sprintf("the inputs of position %d all lie on one circle of the Bloch sphere", position)
		}
		names = append(names, [3][2]string{{"-", "+"}, {"l", "r"}, {"1", "0"}}[axis][int(math.Round(v[axis])+1)/2])
	}
	slices.SortFunc(names, func(a, b string) int { return strings.Index("01+-rl", a) - strings.Index("01+-rl", b) })
	last := len(names) - 1
	if last == 0 {
		return fmt.Sprintf("the input of position %d is always %s", position, names[0])
	}
	return fmt.Sprintf("the inputs of position %d are only %s and %s",
		position, strings.Join(names[:last], ", "), names[last])
}

func describeAxes(position int, axes span) string {
	var missing []string
	for i, name := range []string{"X", "Y", "Z"} {
		if !slices.ContainsFunc(axes, func(unit []float64) bool { return math.Abs(unit[i]) > independent }) {
			missing = append(missing, name)
		}
	}
	if len(missing) == 0 {
		return fmt.Sprintf("the axes along which position %d is measured all lie in one plane", position)
	}
	return fmt.Sprintf("position %d is never measured along %s", position, strings.Join(missing, " or "))
}

func (l *layout) describePair(first, second int) string {
	if first < l.qubits && second >= l.qubits {
		return fmt.Sprintf("the axis along which position %d is measured is tied to the input of position %d",
			second-l.qubits, first)
	}
	start, alike, apart := 0, "always get the same input", "do not get all combinations of inputs"
	if first >= l.qubits {
		start, alike = l.qubits, "are always measured along the same axis"
		apart = "are not measured along all combinations of axes"
	}
	all := true
	for site := start + 1; site < start+l.qubits; site++ {
		all = all && l.areAlike(start, site)
	}
	if all {
		return "all qubits " + alike
	}
	if l.areAlike(first, second) {
		apart = alike
	}
	return fmt.Sprintf("positions %d and %d %s", first-start, second-start, apart)
}

// areAlike reports whether two sites always have the same input, or the same axis with either sign.
func (l *layout) areAlike(first, second int) bool {
	for k := range l.settings {
		a, b := l.vector(k, first), l.vector(k, second)
		cosine := floats.Dot(a[:], b[:])
		if first >= l.qubits {
			cosine = math.Abs(cosine)
		}
		if cosine < 1-resolution {
			return false
		}
	}
	return true
}
