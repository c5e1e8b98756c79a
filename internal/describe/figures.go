package describe

import (
	"strings"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo"
)

// Size returns the size of a record, as "3 qubits, 27 settings, 5,400 shots".
func Size(record measure.Record) string {
	parts := []string{Quantity(float64(record.Qubits()), "qubit")}
	switch record := record.(type) {
	case *measure.Counts:
		parts = append(parts, Quantity(float64(len(record.Settings)), "setting"), Quantity(record.Shots(), "shot"))
	case *measure.Expectations:
		parts = append(parts, Quantity(float64(len(record.Values)), "expectation value"))
	case *measure.Projections:
		parts = append(parts, Quantity(float64(len(record.Rows)), "projection"), Quantity(record.Shots(), "count"))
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
