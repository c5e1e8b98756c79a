package tomo

import (
	"fmt"

	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/internal/effort"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/model/counts"
	"github.com/qtomo/qtomo/tomo/internal/model/projections"
	"github.com/qtomo/qtomo/tomo/internal/model/values"
)

// newModel returns the model of a record, and notes in r what was measured.
func newModel(record measure.Record, setup model.Setup, r *Result) (model.Loss, error) {
	switch data := record.(type) {
	case *measure.Counts:
		r.Settings, r.Shots = len(data.Settings), data.Shots()
		r.Diagnostics.Data, r.Diagnostics.Readout = CountsData, data.Readout != nil
		r.Discarded = data.DiscardedShare(r.Shots)
		return counts.New(data, setup)
	case *measure.Projections:
		r.Settings, r.Shots, r.Diagnostics.Data = len(data.Rows), data.Shots(), ProjectionsData
		return projections.New(data, setup)
	case *measure.Expectations:
		loss, err := values.New(data, setup)
		r.Settings, r.Diagnostics.Data = len(data.Values), ValuesData
		if err == nil && loss.Traits().KnownErrors {
			r.Diagnostics.Data = WeightedValuesData
		}
		return loss, err
	}
	return nil, fmt.Errorf("%w: a %T has no model", measure.ErrInvalid, record)
}

// takeBudget measures the memory once for the whole run, and returns what is left beside the
// model. All processes get the least that any has. It refuses a record that cannot have one column.
func takeBudget(record measure.Record, rank int, world *cluster.Cluster) (memory.Budget, error) {
	modelBytes := 0.0
	if data, ok := record.(*measure.Expectations); ok {
		const observableBytes = 112
		modelBytes = observableBytes * float64(len(data.Values))
	}
	bare := model.Traits{Dim: 1 << record.Qubits()}
	// The operator's memory is not known yet, but is less than the solver's.
	budget := effort.SharedBudget(modelBytes+2*effort.FitBytes(bare, max(rank, 1)), world)
	what := fmt.Sprintf("a fit of %d qubits", record.Qubits())
	remedy := "use a machine with more memory"
	if isCounts(record) {
		remedy += ", or fit a chain with --bond auto if the qubits stand in a line and hold little entanglement"
	}
	err := budget.Check(modelBytes+effort.FitBytes(bare, 1), what, remedy)
	return budget - memory.Budget(modelBytes), err
}
