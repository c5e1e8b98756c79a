package tomo

import (
	"fmt"

	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/measure"
)

const (
	floatBytes   = 8
	complexBytes = 16
	// solverCopies counts the matrices of the factor's size that a fit holds: the
	// solver's points and memory, and the fits that the rank search compares.
	solverCopies = 26
	// lanczosVectors bounds the vectors of a search for eigenvalues.
	lanczosVectors = 24
	// maxAutoRank ends the rank search. Beyond it a low-rank model has lost its point.
	maxAutoRank = 64
)

// fitBytes estimates the memory of a fit, beyond that of the record and the model.
func (t traits) fitBytes(rank int) float64 {
	n, r := float64(t.dim), float64(rank)
	return t.fixedBytes + r*t.columnBytes + complexBytes*(n*max(solverCopies*r, lanczosVectors+8*r)+6*r*r)
}

func (f *fitter) checkMemory(rank int) error {
	remedy := "use a machine with more memory, or lower --threads"
	if rank > 1 {
		remedy = "lower --rank, or use a machine with more memory"
	}
	what := fmt.Sprintf("a fit of rank %d in dimension %d", rank, f.dim)
	err := memory.Check(f.fitBytes(rank), what, remedy)
	if f.cluster.Any(err != nil) && err == nil {
		return fmt.Errorf("%w: %s is too large for one of the ranks; %s", ErrMemory, what, remedy)
	}
	return err
}

// checkModelMemory runs before a model is built, which takes a few numbers for
// each amplitude and each observable.
func checkModelMemory(record measure.Record) error {
	dim := 1 << record.Qubits()
	need := traits{dim: dim}.fitBytes(1)
	if values, ok := record.(*measure.Expectations); ok {
		const observableBytes = 80
		need += observableBytes * float64(len(values.Values))
	}
	return memory.Check(need, fmt.Sprintf("a fit of %d qubits", record.Qubits()), "use a machine with more memory")
}

// complete reports whether the data have as many numbers as a density matrix.
func (t traits) complete() bool { return t.observations >= parameters(t.dim, t.dim) }

// determines reports whether the data have more numbers than a rank has parameters, or are complete.
func (t traits) determines(rank int) bool {
	return t.complete() || t.observations > parameters(t.dim, rank)
}

// rankLimit says why the search may not try a rank, or returns "".
func (f *fitter) rankLimit(rank int) string {
	switch {
	case rank > maxAutoRank:
		return fmt.Sprintf("the search goes no higher than rank %d", maxAutoRank)
	case !f.determines(rank):
		return fmt.Sprintf("rank %d has more parameters than the data have numbers", rank)
	case f.checkMemory(rank) != nil:
		return fmt.Sprintf("rank %d needs more memory than there is", rank)
	}
	return ""
}

// ErrMemory is wrapped by the error that refuses a job too large for the machine.
var ErrMemory = memory.ErrInsufficient
