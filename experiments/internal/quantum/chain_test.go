package quantum

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/experiments/internal/harness/harnesstest"
	"github.com/qtomo/qtomo/internal/circuit/noisy"
	"github.com/qtomo/qtomo/tomo"
)

func TestChainFindsTheTruthOfShortCircuits(t *testing.T) {
	rows := harnesstest.Rows[ChainRow](t, Commands(), strings.Fields("chain --layers 2 --fidelity 0.85 --lengths 7 "+
		"--qubits 5 --settings 1000 --shots 50000 --shot-totals 80000 --circuits 1 "+
		"--runs 1 --run-qubits 4 --run-settings 500 --replicas 4")...)
	if len(rows) != len(chainParts) {
		t.Fatalf("%d rows", len(rows))
	}
	for k, row := range rows {
		if row.Part != chainParts[k] || math.Abs(row.Fidelity.Truth-0.85) > 1e-3 || row.Megabytes < 1 {
			t.Errorf("%+v", row)
		}
		for _, f := range []fittedFigure{row.Fidelity, row.Purity, row.HalfCut, row.WorstCut} {
			if f.Error == nil || math.Abs(*f.Error) > 0.08 || row.Part == coveragePart && f.Interval == nil {
				t.Errorf("%s: %s, with the interval %v", row.Part, f, f.Interval)
			}
		}
	}
}

func TestChainTablesCountWhatIntervalsCover(t *testing.T) {
	truth, _, err := noisy.RunAtFidelity(t.Context(), noisy.Brickwork(4, 2, 1), deviceNoise, 0.7)
	if err != nil {
		t.Fatal(err)
	}
	cuts := truth.CutPurities()
	var rows []ChainRow
	for _, low := range []float64{0.65, 0.72} {
		row := compareChain(&tomo.Summary{
			Fidelity: new(truth.Fidelity() + 0.02), Purity: truth.Purity(),
			Intervals:          map[tomo.Key]tomo.Interval{tomo.KeyFidelity: {low, low + 0.1}},
			CutPurities:        []float64{cuts[0] + 0.02, cuts[1] + 0.01, cuts[2] - 0.03},
			CutPurityIntervals: []tomo.Interval{{0, 0.1}, {0, 1}, {0, 0.1}},
		}, truth)
		if row.WorstCut.Truth != cuts[2] {
			t.Errorf("the worst cut is %s", row.WorstCut)
		}
		rows = append(rows, row)
	}
	want := [][]string{
		{"fidelity", "1 of 2", "0", "0.1000", "+0.0200", "0.0200"},
		{"purity", "0 of 2", "2", "NaN", "+0.0000", "0.0000"},
		{"half-chain purity", "2 of 2", "0", "1.0000", "+0.0100", "0.0100"},
	}
	if got := chainCoverageTable(rows).Rows; !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("the table is %q", got)
	}
}

func BenchmarkChainFit(b *testing.B) {
	for _, qubits := range []int{100, 1000} {
		b.Run(fmt.Sprint(qubits, "-qubits"), func(b *testing.B) {
			job := chainJob{qubits: qubits, layers: 4, fidelity: 0.7, settings: 10_000, total: 1_000_000, seed: 1}
			data, err := job.simulate(b.Context(), 0)
			if err != nil {
				b.Fatal(err)
			}
			var result *tomo.Result
			peakBytes := watchMemory()
			for b.Loop() && err == nil {
				result, err = job.fit(b.Context(), data, 0)
			}
			if b.ReportMetric(peakBytes()/1e6, "MB-held"); err != nil {
				b.Fatal(err)
			}
			if miss := compareChain(&result.Summary, data.truth).Fidelity.Error; miss != nil {
				b.ReportMetric(*miss, "fidelity-error")
			}
		})
	}
}
