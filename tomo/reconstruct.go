// Package tomo turns a record of measurements into a density matrix.
//
// [Reconstruct] fits ρ = factor·factorᴴ + floor·I/n to counts by maximum
// likelihood, or to expectation values by least squares, and chooses the rank
// from the data. Read the warnings of its [Result] before quoting a figure.
//
// [Result.Inspect] answers further questions without fitting again.
//
// Calls are independent, and may run concurrently on the same record. The same
// record, options and processor give the same bits at any number of threads.
package tomo

import (
	"cmp"
	"context"
	"encoding/binary"
	"encoding/hex"
	"fmt"
	"time"

	"github.com/qtomo/qtomo/internal/machine/cluster"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/measure"
)

// Reconstruct estimates the state behind a record.
//
// It refuses a faulty record with measure.ErrInvalid, faulty options with
// ErrOptions, a job too large for the machine with ErrMemory, and a checkpoint that
// it cannot use with ErrCheckpoint. A solver that does not converge is no error: the result says so.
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
	var aside []SetAside
	if options.Loss == L1 {
		var err error
		if record, aside, err = screen(ctx, record, options); err != nil {
			return nil, err
		}
	}
	f, err := prepare(ctx, record, options)
	if err != nil {
		return nil, err
	}
	// From here on the record is not used, so other ranks' counts can be collected.
	r := newReview(f, record)
	r.result.Settings, r.result.SetAside = r.result.Settings+len(aside), aside
	err = r.reconstruct(ctx)
	if err = cmp.Or(f.keeper.flush(), ctx.Err(), err); err != nil {
		return nil, err
	}
	r.result.Evaluations, r.result.Seconds = f.evaluations, time.Since(began).Seconds()
	return r.result, nil
}

// prepare builds the model, and takes up a checkpoint.
func prepare(ctx context.Context, record measure.Record, options Options) (*fitter, error) {
	if err := checkModelMemory(record); err != nil {
		return nil, err
	}
	world := cluster.Of(ctx)
	s := setup{threads: options.Threads, repeats: options.Bootstrap > 0}
	if options.Method.fitsRank() {
		s.cluster = world
	}
	m, err := newModel(record, s)
	if err != nil {
		return nil, err
	}
	f := newFitter(m, options)
	// Rates have no known noise to choose a rank by, so a small system gets every state.
	const smallDim = 32
	if photons, ok := m.(*projectionsModel); ok && !photons.wholeCounts() && options.Rank == RankAuto && f.complete() && f.dim <= smallDim {
		f.options.Rank = RankFull
	}
	if f.cluster = world; world == nil && options.Checkpoint == "" {
		return f, nil
	}
	digest := digestOf(record, options)
	if !world.Same(float64(binary.LittleEndian.Uint32(digest[:]))) {
		return nil, badOptions("the ranks have different data or options; give them all the same files and flags")
	}
	if options.Checkpoint == "" {
		return f, nil
	}
	var found bool
	if f.keeper, found, err = openKeeper(options.Checkpoint, hex.EncodeToString(digest[:]), f.dim, &f.standing, world); found {
		f.report(Progress{Stage: Resuming})
	}
	return f, err
}

func newModel(record measure.Record, s setup) (model, error) {
	switch record := record.(type) {
	case *measure.Expectations:
		return newValuesModel(record, s)
	case *measure.Projections:
		// Photon experiments are too small to be worth sharing out.
		return newProjectionsModel(record, s.threads)
	}
	return newCountsModel(record.(*measure.Counts), s)
}
