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
	"time"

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
	result, err := newFitter(m, options).reconstruct(ctx, record)
	if err != nil {
		return nil, err
	}
	result.Seconds = time.Since(began).Seconds()
	return result, nil
}

func newModel(record measure.Record, threads int) (model, error) {
	switch record := record.(type) {
	case *measure.Expectations:
		return newValuesModel(record, threads)
	case *measure.Projections:
		return newProjectionsModel(record, threads)
	}
	return newCountsModel(record.(*measure.Counts), threads)
}

// reconstruct fits, certifies, reviews and resamples.
func (f *fitter) reconstruct(ctx context.Context, record measure.Record) (*Result, error) {
	found, err := f.bestFit(ctx)
	switch {
	case err != nil || f.options.Method == Linear:
	case f.options.Method.fitsRank() && f.options.Rank != RankAuto:
		err = f.escape(ctx, &found)
	default:
		// The search has already tried a higher rank, and Frank-Wolfe has no local minima.
		_, err = f.certify(ctx, &found)
	}
	if err != nil {
		return nil, err
	}
	result, err := f.summarize(record, found.best)
	if err == nil {
		err = (&review{fitter: f, search: found, record: record, result: result}).run(ctx)
	}
	if err == nil && f.options.Bootstrap > 0 {
		err = f.bootstrap(ctx, found.best, result)
	}
	if err != nil {
		return nil, err
	}
	result.Evaluations = f.evaluations
	return result, nil
}

// bestFit runs the fits that the options ask for.
func (f *fitter) bestFit(ctx context.Context) (s search, err error) {
	switch f.options.Method {
	case Linear:
		s.best, err = f.linear(ctx)
		return s, err
	case FW, FWLinesearch:
		s.best, err = f.frankWolfe(ctx)
		return s, err
	}
	rank := int(f.options.Rank)
	if f.options.Rank == RankFull {
		rank = f.dim
	}
	if err := f.checkMemory(max(rank, 1)); err != nil {
		return s, err
	}
	if f.options.Rank == RankAuto {
		return f.chooseRank(ctx)
	}
	g := goal{share: finalShare}
	if rank == f.dim && f.passWork < cheapPass {
		g.share = proofShare
	}
	if s.best, err = f.fixedRank(ctx, rank, g); rank == 1 {
		s.first = s.best
	}
	return s, err
}

func (f *fitter) summarize(record measure.Record, best *fit) (*Result, error) {
	state, err := best.state()
	if err != nil {
		return nil, err
	}
	r := &Result{State: state, Summary: Summary{
		QubitLabels: record.Source().QubitLabels, Method: f.options.Method,
		Iterations: best.stop.Iterations, Converged: best.stop.Converged(), Stop: best.stop.String(),
		Warnings: []Warning{},
	}}
	if len(r.QubitLabels) == 0 {
		r.QubitLabels = positions(record.Qubits())
	}
	r.Diagnostics.History = thinned(best.history)
	switch data := record.(type) {
	case *measure.Counts:
		r.Settings, r.Shots = len(data.Settings), data.Shots()
		r.Diagnostics.Data, r.Diagnostics.Readout = CountsData, data.Readout != nil
	case *measure.Projections:
		r.Settings, r.Shots, r.Diagnostics.Data = len(data.Rows), data.Shots(), ProjectionsData
	case *measure.Expectations:
		if r.Settings, r.Diagnostics.Data = len(data.Values), ValuesData; f.knownErrors {
			r.Diagnostics.Data = WeightedValuesData
		}
	}
	return r, r.describe(state, f.options.Target)
}
