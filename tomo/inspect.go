package tomo

import (
	"fmt"
	"maps"
	"strconv"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/pauli"
)

// Question is what Inspect is asked of a result.
type Question struct {
	// Keep, if not nil, lists the positions of the qubits to keep, in their new
	// order. All others are traced out.
	Keep []int
	// Target, if set, replaces the target. One of the whole state's width is reduced
	// and reordered like it. Any other has the width of the kept qubits.
	Target *density.State
	// Observables have the width of the kept qubits.
	Observables []pauli.String
}

// Inspect answers new questions without fitting again, at a cost linear in the
// dimension. It returns a new result, which lacks the figures and errors that no
// longer apply; those of the fit itself and its warnings stay. A question that
// does not suit the state is refused with density.ErrInvalid.
func (r *Result) Inspect(q Question) (*Result, error) {
	if r == nil || r.State.Qubits() == 0 {
		return nil, fmt.Errorf("%w: the result holds no state", density.ErrInvalid)
	}
	answer := *r
	if len(answer.QubitLabels) != r.State.Qubits() {
		answer.QubitLabels = positions(r.State.Qubits())
	}
	answer.Intervals = maps.Clone(r.Intervals)
	if answer.Noise == NoiseAuto && answer.Settings > 0 {
		// The first release knew white noise alone.
		answer.Noise, answer.ModelRank = NoiseWhite, r.Rank
	}
	if q.Keep != nil || q.Target != nil {
		delete(answer.Intervals, KeyFidelity)
		answer.Fidelity, answer.FidelityStderr = nil, nil
		answer.DirectFidelity, answer.DirectFidelityStderr = nil, nil
	}
	if q.Keep != nil {
		if err := answer.reduce(&q); err != nil {
			return nil, err
		}
	}
	state := answer.Fitted()
	answer.Rank = answer.State.Rank()
	if err := answer.describe(state, q.Target); err != nil {
		return nil, err
	}
	answer.Quote, _ = answer.Advice()
	answer.Observables = nil
	for _, observable := range q.Observables {
		value, err := state.Expectation(observable)
		if err != nil {
			return nil, err
		}
		if answer.Observables == nil {
			answer.Observables = make(map[string]float64)
		}
		answer.Observables[observable.String()] = value
	}
	return &answer, nil
}

// Fitted returns Model, or where there is none State without local noise. It is nil if there is no state.
func (r *Result) Fitted() *density.Noisy {
	if r.Model != nil {
		return r.Model
	}
	// Only the lack of a state can fail this.
	plain, _ := r.State.WithNoise(density.LocalNoise{})
	return plain
}

// reduce keeps the qubits that q asks for, in the state and in a target of the same width.
func (r *Result) reduce(q *Question) (err error) {
	if q.Target != nil && q.Target.Qubits() == r.State.Qubits() {
		if q.Target, err = q.Target.PartialTrace(q.Keep...); err != nil {
			return err
		}
	}
	reduced, err := r.Fitted().PartialTrace(q.Keep...)
	if err != nil {
		return err
	}
	if r.Model != nil {
		r.Model = reduced
	}
	if r.State, err = reduced.State(); err != nil {
		return err
	}
	r.Diagnostics.TracedOut += len(r.QubitLabels) - len(q.Keep)
	labels := make([]string, len(q.Keep))
	for i, position := range q.Keep {
		labels[i] = r.QubitLabels[position]
	}
	for _, figure := range r.merits() {
		*figure.stderr = nil
	}
	r.QubitLabels, r.Concurrence, r.Negativity = labels, nil, nil
	r.EigenvaluesStderr, r.MatrixStderr, r.Intervals, r.Bootstrap = nil, nil, nil, 0
	return nil
}

// positions names qubits where their source does not.
func positions(qubits int) []string {
	labels := make([]string, qubits)
	for position := range labels {
		labels[position] = strconv.Itoa(position)
	}
	return labels
}
