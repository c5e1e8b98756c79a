package describe

import (
	"testing"

	"github.com/qtomo/qtomo/tomo"
)

func TestWording(t *testing.T) {
	quote := func(directStderr float64, stderr *float64, data tomo.DataKind, warnings ...tomo.Warning) string {
		return FidelityToQuote(&tomo.Result{Diagnostics: tomo.Diagnostics{Data: data}, Summary: tomo.Summary{
			Fidelity: new(0.9), FidelityStderr: stderr, DirectFidelity: new(0.8), DirectFidelityStderr: &directStderr, Warnings: warnings,
		}})
	}
	counts := tomo.CountsData
	for _, test := range [][2]string{
		{Fraction(0.9283), "0.928300"},
		{Fraction(1 - 2.5e-9), "0.9999999975"},
		{Fraction(1 - 1e-15), "1.000000"},
		{Quantity(1, "shot"), "1 shot"},
		{Quantity(1e9, "shot"), "1,000,000,000 shots"},
		{Estimate(0.92834, new(0.00691)), "0.9283 ± 0.0069"},
		{Estimate(0.92834, new(0.00997)), "0.928 ± 0.010"},
		{Estimate(-1e-5, new(0.1)), "0.00 ± 0.10"},
		{Estimate(1, new(0.0)), "1.000000 ± 0"},
		{PValue(0), "below 1e-12"},
		{Eigenvalues(tomo.Summary{Qubits: 2, Eigenvalues: []float64{0.75, 0.25}}), "0.750000 0.250000 ..."},
		{Eigenvalues(tomo.Summary{Qubits: 1, Eigenvalues: []float64{0.75, 0.25}, EigenvaluesStderr: []float64{0.02, 0.02}}), "0.750 ± 0.020, 0.250 ± 0.020"},
		{FidelityToQuote(&tomo.Result{}), ""},
		{quote(0.03, nil, counts), "the direct fidelity: it is unbiased"},
		{quote(0.031, nil, counts, tomo.Warning{Code: tomo.WarnFidelityMismatch}), "the direct fidelity: the fit disagrees with the data"},
		{quote(0.06, nil, counts, tomo.Warning{Code: tomo.WarnFidelityMismatch}), "the fitted fidelity only as an upper estimate: the fit disagrees with the data"},
		{quote(0.06, nil, counts), "the fitted fidelity, which can read high; add --bootstrap 100 for its error"},
		{quote(0.06, new(0.01), counts), "the fitted fidelity, which can read high: its error leaves out the fit's bias"},
		{quote(0.06, nil, tomo.ValuesData), "the fitted fidelity"},
	} {
		if test[0] != test[1] {
			t.Errorf("got %q, want %q", test[0], test[1])
		}
	}
}
