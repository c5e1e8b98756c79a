package tomo

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/qtomo/qtomo/internal/linalg/bloch"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/internal/model"
)

func TestALinearRunReportsAndStopsInEachStage(t *testing.T) {
	record := simulatedCounts(t, noisyState(9, 1, 0, 1), 20, measure.Experiment{Shots: 50, Seed: 2})
	for _, stage := range []Stage{Inverting, Diagonalizing} {
		ctx, cancel := context.WithCancel(t.Context())
		late := 0
		_, err := Reconstruct(ctx, record, Options{Method: Linear, Progress: func(p Progress) {
			if ctx.Err() != nil {
				late++
			} else if p.Stage == stage && p.Total == 100 {
				cancel()
			}
		}})
		cancel()
		if !errors.Is(err, context.Canceled) || late > 0 {
			t.Errorf("stage %d: %d reports after the signal, and the error %v", stage, late, err)
		}
	}
}

func TestInversionAveragesOverBatchesAtAnyThreads(t *testing.T) {
	record := simulatedCounts(t, noisyState(9, 1, 0, 3), 2500, measure.Experiment{Shots: 5, Seed: 4})
	invert := func(threads int) []float64 {
		defer parallel.Allow(threads)()
		return must(modelOf(record, threads).(model.Inverter).Invert(t.Context(), func(int) {}))
	}
	tensor := invert(1)
	if !slices.Equal(tensor, invert(5)) {
		t.Error("the threads change the tensor")
	}
	// This string reads the highest and the lowest bit of an outcome.
	var sum, shots float64
	for _, setting := range record.Settings {
		if letters := setting.Basis.String(); letters[0] == 'Y' && letters[8] == 'X' {
			for i, outcome := range setting.Outcomes {
				sum += setting.Counts[i] * (1 - 2*float64((outcome>>8^outcome)&1))
				shots += setting.Counts[i]
			}
		}
	}
	if got := tensor[bloch.Index(must(pauli.Parse("YIIIIIIIX")))]; !(math.Abs(got-sum/shots) < 1e-14) {
		t.Errorf("the mean is %g, want %g", got, sum/shots)
	}
}
