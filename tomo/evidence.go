package tomo

// Evidence holds what the data themselves, with no fit, say about a target.
type Evidence struct {
	// Stabilizers are labelled with their sign and their letters, as "-XZZ". The target has 1 for each.
	Stabilizers []Measured `json:"stabilizers,omitempty"`
	// Populations are labelled with their bit strings, or as "others".
	Populations []Measured `json:"populations,omitempty"`
	// Fringe is the parity scan of a GHZ state.
	Fringe []FringePoint `json:"fringe,omitempty"`
	Qubits int           `json:"qubits"`
}

// Measured is a number with its standard error.
type Measured struct {
	Label  string  `json:"label"`
	Value  float64 `json:"value"`
	Stderr float64 `json:"stderr"`
}

// FringePoint is the mean of the product of cos(Phase)·X + sin(Phase)·Y over all qubits.
// The state |0…0⟩ + e^(iθ)|1…1⟩ of d qubits has the parity cos(d·Phase − θ).
type FringePoint struct {
	Phase  float64 `json:"phase"`
	Parity float64 `json:"parity"`
	Stderr float64 `json:"stderr"`
}
