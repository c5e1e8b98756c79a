package tomo

import "github.com/qtomo/qtomo/density"

// Result is a reconstructed state and what is known of its quality.
type Result struct {
	// State is positive semidefinite with trace 1.
	State *density.State
	Summary
}

// Summary holds the figures of a reconstruction. Its JSON form is what
// `qtomo reconstruct --json` prints. A figure that does not apply is nil or
// zero and is left out; none is ever NaN.
type Summary struct {
	Qubits int `json:"qubits"`
	// QubitLabels names the qubit at each position, from the left.
	QubitLabels []string `json:"qubit_labels"`
	// Settings counts the bases or the observables.
	Settings int `json:"settings"`
	// Shots is the sum of all counts.
	Shots float64 `json:"shots,omitempty"`

	Method Method `json:"method"`
	// Rank is the number of columns of the factor.
	Rank int `json:"rank"`
	// Floor is the weight of white noise.
	Floor float64 `json:"floor"`
	// Eigenvalues are the leading ones, largest first.
	Eigenvalues []float64 `json:"eigenvalues"`
	Purity      float64   `json:"purity"`

	// Iterations is that of the chosen fit.
	Iterations int `json:"iterations"`
	// Evaluations counts every evaluation of the loss, in all fits.
	Evaluations int  `json:"evaluations"`
	Converged   bool `json:"converged"`
	// Stop says why the chosen fit ended.
	Stop    string  `json:"stop"`
	Seconds float64 `json:"seconds"`

	// Residual is ‖A(ρ) − B‖/‖B‖, for expectation values.
	Residual *float64 `json:"residual,omitempty"`
	// Fidelity is the squared fidelity of the fit with Options.Target.
	Fidelity *float64 `json:"fidelity,omitempty"`

	Warnings []Warning `json:"warnings"`
}

// Warning says what was seen and what to do about it.
type Warning struct {
	Code    WarningCode `json:"code"`
	Message string      `json:"message"`
}

// WarningCode is the stable name of a kind of warning.
type WarningCode string

const (
	// WarnNotConverged means that the solver stopped short of its tolerance.
	WarnNotConverged WarningCode = "not-converged"
	// WarnRankLimit means that the rank search ended at a limit while the fit still improved.
	WarnRankLimit WarningCode = "rank-limit"
	// WarnAssumed means that a reader had to assume something.
	WarnAssumed WarningCode = "assumed"
)
