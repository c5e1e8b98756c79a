package tomo

// Witness compares the fidelity with the most that a state can have which some cut separates.
type Witness struct {
	// Threshold is the target's largest squared Schmidt coefficient over all cuts.
	Threshold float64 `json:"threshold"`
	// Certified says that the fidelity's whole interval lies above it, so that all qubits are entangled.
	Certified bool `json:"certified"`
}

// witnessOf takes the intervals of a result. Without one for the fidelity nothing is certified.
func witnessOf(threshold float64, intervals map[Key]Interval) *Witness {
	bounds, ok := intervals[KeyFidelity]
	return &Witness{threshold, ok && bounds[0] > threshold}
}
