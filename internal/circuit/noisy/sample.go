package noisy

import (
	"context"
	"fmt"
	"slices"

	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/internal/stats/sample"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// batchShots are drawn together, from one random stream. At a bond of 20 they stay in the second cache.
const batchShots = 768

// Sample measures each setting so many times, with a row for each shot. The record carries the readout
// error, which may be nil, and shares the memory of the settings. The threads never change a bit.
func (s *State) Sample(
	ctx context.Context, settings Settings, shots int, readout []measure.ReadoutError, seed uint64, threads int,
) (*measure.WideCounts, error) {
	return s.SampleEach(ctx, settings, slices.Repeat([]int{shots}, settings.Len()), readout, seed, threads)
}

// SampleEach is Sample with a number of shots for each setting.
func (s *State) SampleEach(
	ctx context.Context, settings Settings, shots []int, readout []measure.ReadoutError, seed uint64, threads int,
) (*measure.WideCounts, error) {
	qubits := s.Qubits()
	if settings.Qubits != qubits || len(shots) == 0 || len(shots) != settings.Len() || slices.Min(shots) < 1 {
		return nil, fmt.Errorf("%w: the state needs settings of %d qubits, and at least one shot of each",
			measure.ErrInvalid, qubits)
	}
	record := &measure.WideCounts{
		Width: qubits, X: settings.X, Z: settings.Z, Unitaries: settings.Unitaries, Readout: slices.Clone(readout),
		Starts: make([]int, len(shots)+1),
	}
	// The sum in floats cannot overflow.
	var total float64
	for k, count := range shots {
		record.Starts[k+1] = record.Starts[k] + count
		total += float64(count)
	}
	words := pauli.Words(qubits)
	if err := memory.Check(8*float64(words)*total+stageBytes(s.actual),
		fmt.Sprintf("simulating %.0f shots of %d qubits", total, qubits), "use fewer settings or shots"); err != nil {
		return nil, err
	}
	rows := record.Starts[len(shots)]
	record.Outcomes = make([]uint64, rows*words)
	if err := record.Validate(); err != nil {
		return nil, err
	}
	stages, batches := stagesOf(s.actual, record), make([]batch, parallel.Threads(threads))
	parallel.For(threads, (rows+batchShots-1)/batchShots, func(worker, i int) {
		if ctx.Err() == nil {
			first := i * batchShots
			batches[worker].draw(stages, record, first, min(batchShots, rows-first), sample.Stream(seed, i))
		}
	})
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return record, nil
}
