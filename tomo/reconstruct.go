// Package tomo turns a record of measurements into a density matrix.
//
// [Reconstruct] fits ρ = factor·factorᴴ + floor·I/n to counts by maximum
// likelihood, or to expectation values by least squares, and chooses the rank
// from the data. Read the warnings of its [Result] before quoting a figure.
//
// Calls are independent, and may run concurrently on the same record. The same
// record, options and processor give the same bits at any number of threads.
package tomo

import (
	"context"
	"fmt"
	"strconv"
	"time"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/parallel"
	"github.com/qtomo/qtomo/measure"
)

// Reconstruct estimates the state behind a record.
//
// It refuses a faulty record with measure.ErrInvalid, faulty options with
// ErrOptions, and a job too large for the machine with ErrMemory. A solver that
// does not converge is no error: the result says so.
func Reconstruct(ctx context.Context, record measure.Record, options Options) (*Result, error) {
	began := time.Now()
	if record == nil {
		return nil, fmt.Errorf("%w: the record is nil", measure.ErrInvalid)
	}
	if err := record.Validate(); err != nil {
		return nil, err
	}
	if err := options.validate(record.Qubits()); err != nil {
		return nil, err
	}
	options.Threads = parallel.Threads(options.Threads)
	if err := checkModelMemory(record); err != nil {
		return nil, err
	}
	m, err := newModel(record, options.Threads)
	if err != nil {
		return nil, err
	}
	f := newFitter(m, options)
	found, err := f.estimate(ctx)
	if err != nil {
		return nil, err
	}
	result, err := f.summarize(ctx, record, found)
	if err != nil {
		return nil, err
	}
	result.Seconds = time.Since(began).Seconds()
	return result, nil
}

func newModel(record measure.Record, threads int) (model, error) {
	if values, ok := record.(*measure.Expectations); ok {
		return newValuesModel(values, threads)
	}
	return newCountsModel(record.(*measure.Counts), threads)
}

// estimate runs the fits that the options ask for.
func (f *fitter) estimate(ctx context.Context) (search, error) {
	if !f.options.Method.fitsRank() {
		best, err := f.frankWolfe(ctx)
		return search{best: best}, err
	}
	rank := int(f.options.Rank)
	if f.options.Rank == RankFull {
		rank = f.dim
	}
	if err := f.checkMemory(max(rank, 1)); err != nil {
		return search{}, err
	}
	if f.options.Rank == RankAuto {
		return f.chooseRank(ctx)
	}
	best, err := f.fixedRank(ctx, rank, goal{share: finalShare})
	return search{best: best}, err
}

const leadingEigenvalues = 16

func (f *fitter) summarize(ctx context.Context, record measure.Record, found search) (*Result, error) {
	best := found.best
	state, err := best.state()
	if err != nil {
		return nil, err
	}
	r := &Result{State: state, Summary: Summary{
		Qubits: record.Qubits(), QubitLabels: qubitLabels(record),
		Method: f.options.Method, Rank: state.Rank(), Floor: state.Floor(),
		Eigenvalues: state.Eigenvalues(leadingEigenvalues), Purity: state.Purity(),
		Iterations: best.stop.Iterations, Converged: best.stop.Converged(), Stop: best.stop.String(),
		Warnings: []Warning{},
	}}
	switch data := record.(type) {
	case *measure.Counts:
		r.Settings, r.Shots = len(data.Settings), data.Shots()
	case *measure.Expectations:
		residual, err := f.model.(*valuesModel).relativeResidual(ctx, best)
		if err != nil {
			return nil, err
		}
		r.Settings, r.Residual = len(data.Values), &residual
	}
	if f.options.Target != nil {
		fidelity, err := density.Fidelity(state, f.options.Target)
		if err != nil {
			return nil, err
		}
		r.Fidelity = &fidelity
	}
	for _, assumption := range record.Source().Assumptions {
		r.warn(WarnAssumed, "%s", assumption)
	}
	if !r.Converged {
		r.warn(WarnNotConverged, "the solver %s. Do not quote this state; try another --seed or --rank.", best.stop)
	}
	if found.limit != "" {
		r.warn(WarnRankLimit, "the fit still improved at rank %d, but %s. The state may be more mixed than it appears.", r.Rank, found.limit)
	}
	r.Evaluations = f.evaluations
	return r, nil
}

func (s *Summary) warn(code WarningCode, format string, args ...any) {
	s.Warnings = append(s.Warnings, Warning{Code: code, Message: fmt.Sprintf(format, args...)})
}

// qubitLabels falls back on the positions where the source names no qubits.
func qubitLabels(record measure.Record) []string {
	if labels := record.Source().QubitLabels; labels != nil {
		return labels
	}
	labels := make([]string, record.Qubits())
	for position := range labels {
		labels[position] = strconv.Itoa(position)
	}
	return labels
}
