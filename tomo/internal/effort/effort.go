// Package effort decides how much work a fit and its checks may spend.
//
// There is one rule. A job whose pass over the data is quick is thorough: it
// closes its gap, and runs every check in full. Any other is economical: each check
// first takes a cheap look, and goes on only if that shows something. The rule reads an
// estimate of the work, never a clock, so that a result does not depend on the machine.
package effort

import (
	"fmt"
	"slices"

	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

// quickPass is the work of a pass, in rough nanoseconds, at which the few thousand passes of
// thorough checks still take under a second.
const quickPass = 2e5

// slowPass is the work of a pass at which the few hundred that a fit of local noise takes need a quarter of an hour.
const slowPass = 2e9

// Policy is the effort that one job may spend.
type Policy struct {
	traits model.Traits
	// Memory is the same in all processes of a job, so that they choose alike.
	Memory memory.Budget
}

// New returns the policy for a model.
func New(traits model.Traits, budget memory.Budget) Policy { return Policy{traits, budget} }

// Thorough reports whether the job can afford everything.
func (p Policy) Thorough() bool { return p.traits.PassWork < quickPass }

// AffordsNoise reports whether local noise may be fitted unasked. It may not where
// it would turn a job of seconds into one of hours.
func (p Policy) AffordsNoise() bool { return !p.traits.SlowNoise || p.traits.PassWork < slowPass }

// Gap returns the search for the eigenvalue that bounds how far a loss can fall. No loss falls
// below 0, so an economical search does not refine a value above the loss.
func (p Policy) Gap(loss float64) cmat.Lanczos {
	if p.Thorough() {
		return cmat.Lanczos{Count: 1, MaxSteps: 100, Tolerance: 1e-5}
	}
	return cmat.Lanczos{Count: 1, MaxSteps: lanczosVectors - 4, Tolerance: 1e-2, Enough: loss}
}

// OtherStarts returns how many fits from other starts may look for a rival of a
// rank. Generic data of a generic state have none, except by chance.
func (p Policy) OtherStarts(rank int, generic bool) int {
	switch {
	case p.traits.PassWork*float64(rank) < quickPass:
		return 3
	case !generic && rank <= 3:
		return 1
	}
	return 0
}

// Replicas returns how many replicas of a rank a process fits side by side, and how
// many between two reports. Those that do not fit in memory together share the threads.
func (p Policy) Replicas(rank, threads int) (workers, batch int) {
	t := p.traits
	recordBytes := 3 * model.FloatBytes * min(t.Predictions, t.Curvature+t.Observations)
	workers = threads
	if float64(p.Memory) < 2*float64(workers)*(FitBytes(t, rank+1)+recordBytes) {
		workers = 1
	}
	if p.Thorough() {
		return workers, 4 * workers
	}
	return workers, workers
}

const (
	// solverCopies counts the matrices of the factor's size that a fit holds: the
	// solver's points and memory, and the fits that the rank search compares.
	solverCopies = 26
	// lanczosVectors bounds the vectors of a search for eigenvalues.
	lanczosVectors = 24
)

// FitBytes estimates the memory of a fit, beyond that of the record and the model.
func FitBytes(t model.Traits, rank int) float64 {
	n, r := float64(t.Dim), float64(rank)
	return t.FixedBytes + r*t.ColumnBytes + model.ComplexBytes*(n*max(solverCopies*r, lanczosVectors+8*r)+6*r*r)
}

// CheckMemory refuses a rank that does not fit in the budget.
func (p Policy) CheckMemory(rank int) error {
	remedy := "use a machine with more memory, or lower --threads"
	if rank > 1 {
		remedy = "lower --rank, or use a machine with more memory"
	}
	what := fmt.Sprintf("a fit of rank %d in dimension %d", rank, p.traits.Dim)
	return p.Memory.Check(FitBytes(p.traits, rank), what, remedy)
}

// SharedBudget measures the memory, as memory.Measure does, and gives all processes the least that any has.
func SharedBudget(need float64, world *cluster.Cluster) memory.Budget {
	own := memory.Measure(need)
	return slices.Min(append(cluster.Gather(world, []memory.Budget{own}), own))
}
