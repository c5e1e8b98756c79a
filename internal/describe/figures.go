package describe

import (
	"strings"
)

// Eigenvalues lists as many as fit on a line, with their errors if there are any.
func Eigenvalues(values, stderrs []float64, qubits int, resolution float64) string {
	fit, separator := 6, " "
	if len(stderrs) > 0 {
		fit, separator = min(3, len(stderrs)), ", "
	}
	var words []string
	for i, value := range values[:min(fit, len(values))] {
		if len(stderrs) > 0 {
			words = append(words, Estimate(value, &stderrs[i]))
		} else if resolution > 0 {
			words = append(words, Fitted(value, nil, resolution))
		} else {
			words = append(words, fixed(value, 6))
		}
	}
	if len(words) < 1<<qubits {
		words = append(words, "...")
	}
	return strings.Join(words, separator)
}
