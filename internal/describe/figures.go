package describe

import (
	"strings"

	"github.com/qtomo/qtomo/tomo"
)

// Size returns how much was measured, as "3 qubits, 27 settings, 5,400 shots".
func Size(r *tomo.Result) string {
	parts, settings := []string{Quantity(float64(r.Qubits), "qubit")}, float64(r.Settings)
	switch r.Diagnostics.Data {
	case tomo.CountsData:
		parts = append(parts, Quantity(settings, "setting"), Quantity(r.Shots, "shot"))
	case tomo.ValuesData, tomo.WeightedValuesData:
		parts = append(parts, Quantity(settings, "expectation value"))
	case tomo.ProjectionsData:
		parts = append(parts, Quantity(settings, "projection"), Quantity(r.Shots, "count"))
	}
	return strings.Join(parts, ", ")
}

// Eigenvalues lists as many as fit on a line, with their errors if there are any.
func Eigenvalues(s tomo.Summary) string {
	fit, separator := 6, " "
	if len(s.EigenvaluesStderr) > 0 {
		fit, separator = min(3, len(s.EigenvaluesStderr)), ", "
	}
	var words []string
	for i, value := range s.Eigenvalues[:min(fit, len(s.Eigenvalues))] {
		if len(s.EigenvaluesStderr) > 0 {
			words = append(words, Estimate(value, &s.EigenvaluesStderr[i]))
		} else {
			words = append(words, fixed(value, 6))
		}
	}
	if len(words) < 1<<s.Qubits {
		words = append(words, "...")
	}
	return strings.Join(words, separator)
}
