package diagnose

import (
	"context"

	"github.com/qtomo/qtomo/tomo/internal/choose"
	"github.com/qtomo/qtomo/tomo/internal/model"
	"github.com/qtomo/qtomo/tomo/internal/threshold"
)

// checkReadoutOrder fits again with the readout errors given to the qubits in the opposite
// order, as a table in Qiskit's numbering does by mistake.
func (e *examination) checkReadoutOrder(ctx context.Context) error {
	reverser, ok := e.fitter.Loss.(model.ReadoutReverser)
	if !ok || !e.best.Stop.Converged() || !e.traits.Determines(1) || !e.fitter.Options.Method.FitsRank() {
		return nil
	}
	reversed, err := reverser.ReversedReadout()
	if reversed == nil || err != nil {
		return err
	}
	straight, mirror := e.sideFitter(e.fitter.Loss), e.sideFitter(reversed)
	defer e.countEvaluations(straight, mirror)
	if !e.fitter.Effort.Thorough() {
		if e.fitsWell() {
			e.skip(ReversedReadout, "a fit with the readout errors in reverse order, to save time")
			return nil
		}
		if ahead, err := e.mirrorLeadsAtRankOne(ctx, straight, mirror); !ahead {
			return err
		}
	}
	var other choose.State
	if err := choose.Find(ctx, mirror, e.subject.Request, &other); err != nil {
		return err
	}
	// The reversed errors can stand in for true noise, and so save the few rates that hold it.
	gain := (e.criterion.Score(e.best) - e.criterion.Score(other.Best)) / 2
	if gain > threshold.Tie(e.traits.Parameters(1))+float64(e.best.Noise.Active()) {
		e.warn(ReversedReadout, "the counts fit far better with the readout errors given to the qubits in reverse "+
			"order: the log-likelihood gains %.0f. In a --readout table qubit 0 is the leftmost; if yours has "+
			"Qiskit's numbers, write them as q0, q1 and so on.", gain)
	}
	return nil
}
