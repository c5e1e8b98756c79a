package quantum

import (
	"cmp"
	"context"
	"runtime/debug"
	"runtime/metrics"

	"github.com/spf13/cobra"
	"gonum.org/v1/plot"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/experiments/internal/harness"
	"github.com/qtomo/qtomo/internal/chart"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo"
)

// ScaleRow is one fit of a random pure state, measured with n shots in each setting.
type ScaleRow struct {
	Qubits     int       `json:"qubits"`
	Rank       tomo.Rank `json:"rank"`
	FoundRank  int       `json:"found_rank"`
	Iterations int       `json:"iterations"`
	Seconds    float64   `json:"seconds"`
	// Megabytes is the most memory that the process held, the data included.
	Megabytes float64 `json:"megabytes"`
	Fidelity  float64 `json:"fidelity"`
}

var scaleRanks = []tomo.Rank{1, tomo.RankAuto}

func newScaleCommand() *cobra.Command {
	var (
		sizes    []int
		settings int
	)
	command := &cobra.Command{
		Use:   "scale",
		Short: "Time, memory and fidelity of a fit of counts, from 10 to 20 qubits",
		Long: `Time, memory and fidelity of a fit of counts. A random pure state is measured in
random bases with 2^d shots each, and fitted at rank 1 and with the automatic
rank. The times include every check of the result.`,
	}
	command.Flags().IntSliceVar(&sizes, "qubits", []int{10, 12, 14, 16, 18, 20}, "the sizes to run")
	command.Flags().IntVar(&settings, "settings", 64, "the number of bases")
	return harness.Experiment[ScaleRow]{
		Measure: func(ctx context.Context, s harness.Scope) ([]ScaleRow, error) {
			err := cmp.Or(harness.CheckRange("qubits", 6, pauli.MaxQubits, sizes...),
				harness.CheckRange("settings", 1, 729, settings))
			if err != nil {
				return nil, err
			}
			return measureScale(ctx, s, sizes, settings)
		},
		Tables: scaleTables, Figure: scaleFigure,
	}.Attach(command)
}

func measureScale(ctx context.Context, s harness.Scope, sizes []int, settings int) (rows []ScaleRow, err error) {
	for _, qubits := range sizes {
		state, err := density.Random(qubits, 1, s.Seed)
		if err != nil {
			return rows, err
		}
		record, err := simulateBases(ctx, state, settings,
			measure.Experiment{Shots: 1 << qubits, Seed: s.Seed, Threads: s.Threads})
		if err != nil {
			return rows, err
		}
		for _, rank := range scaleRanks {
			debug.FreeOSMemory()
			peak := 0.0
			result, err := tomo.Reconstruct(ctx, record, tomo.Options{
				Noise: tomo.NoiseWhite,
				Rank:  rank, Target: state, Threads: s.Threads,
				Progress: func(tomo.Progress) { peak = max(peak, heldBytes()) },
			})
			if err != nil {
				return rows, err
			}
			rows = append(rows, ScaleRow{
				Qubits: qubits, Rank: rank, FoundRank: result.Rank, Iterations: result.Iterations,
				Seconds: result.Seconds, Megabytes: max(peak, heldBytes()) / 1e6, Fidelity: *result.Fidelity,
			})
			s.Progress("%d qubits, rank %s: %.2f s", qubits, rank, result.Seconds)
		}
	}
	return rows, nil
}

// heldBytes returns the memory that Go has taken from the system and not given back.
func heldBytes() float64 {
	samples := []metrics.Sample{{Name: "/memory/classes/total:bytes"}, {Name: "/memory/classes/heap/released:bytes"}}
	metrics.Read(samples)
	return float64(samples[0].Value.Uint64() - samples[1].Value.Uint64())
}

func scaleTables(rows []ScaleRow) []harness.Table {
	t := harness.Table{
		Title:  "Counts of a random pure state",
		Header: []string{"qubits", "--rank", "rank found", "iterations", "seconds", "MB", "fidelity"},
	}
	for _, row := range rows {
		t.Add("%d\t%s\t%d\t%d\t%.3g\t%.0f\t%.4f",
			row.Qubits, row.Rank, row.FoundRank, row.Iterations, row.Seconds, row.Megabytes, row.Fidelity)
	}
	return []harness.Table{t}
}

func scaleFigure(rows []ScaleRow) chart.Figure {
	panel := func(label string, value func(ScaleRow) float64) *plot.Plot {
		lines := chart.Lines{XLabel: "qubits", YLabel: label, LogY: true, Marks: true}
		for _, row := range rows {
			lines.Add("rank "+row.Rank.String(), float64(row.Qubits), value(row))
		}
		return lines.Plot()
	}
	return chart.Grid([][]*plot.Plot{{
		panel("seconds", func(row ScaleRow) float64 { return row.Seconds }),
		panel("megabytes", func(row ScaleRow) float64 { return row.Megabytes }),
	}})
}
