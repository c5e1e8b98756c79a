package quantum

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/experiments/internal/harness/harnesstest"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/testing/truth"
	"github.com/qtomo/qtomo/tomo"
	"github.com/qtomo/qtomo/tomo/process"
)

func TestProcessFindsTheTruthOfSmallGates(t *testing.T) {
	rows := harnesstest.Rows[ProcessRow](t, Commands(), strings.Fields("process --qubits 1,2 --shots 4000 "+
		"--unitaries 1 --unitary-qubits 2 --runs 1 --run-qubits 1 --replicas 4")...)
	for k, table := range processTables(rows) {
		if want := []int{2, 2, 4}[k]; len(table.Rows) != want || len(table.Rows[0]) != len(table.Header) {
			t.Errorf("%s: %q", table.Title, table.Rows)
		}
	}
	for _, row := range rows {
		if noiseless := row.Fidelity.Truth > 1-1e-9; noiseless != (row.Part == minimaPart) {
			t.Errorf("%s: the true fidelity is %g", row.Part, row.Fidelity.Truth)
		}
		for _, f := range []fittedFigure{row.Fidelity, row.Unitarity} {
			if f.Error == nil || math.Abs(*f.Error) > 0.025 || row.Part == coveragePart && f.Interval == nil {
				t.Errorf("%s: %s, with the interval %v", row.Part, f, f.Interval)
			}
		}
	}
}

func TestProcessGatesAreWhatTheyAreCalled(t *testing.T) {
	haar := processJob{kind: haarGate, qubits: 3}.gate().Unitary()
	if d := truth.Distance(truth.Mul(haar, cmat.Adjoint(haar)), cmat.Identity(8, 8)); d > 1e-12 {
		t.Errorf("the random matrix is %g from a unitary", d)
	}
	cx := processJob{kind: cliffordGate, qubits: 2, rotation: 0.2}.gate()
	want := []complex128{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0, 1, 0, 0, 1, 0}
	if !slices.Equal(cmat.Data(cx.Unitary()), want) || math.Abs(cx.ProcessFidelity()-(1+math.Cos(0.2))/2) > 1e-12 {
		t.Errorf("the Clifford gate is %v, with the fidelity %g", cx.Unitary(), cx.ProcessFidelity())
	}
}

func TestProcessTablesCountWhatIsFoundAndCovered(t *testing.T) {
	row := func(inputs int, miss float64, warnings ...string) ProcessRow {
		f := fittedFigure{Truth: 1, Error: &miss, Interval: &tomo.Interval{0.95 + miss, 1.05 + miss}}
		return ProcessRow{Gate: haarGate, Qubits: 3, Inputs: inputs, Settings: 9, Fidelity: f, Warnings: warnings}
	}
	rows := []ProcessRow{row(4, -0.002), row(4, -0.6, "poor-fit"), row(6, -0.001)}
	want := [][]string{
		{"3", "4", "9", "1 of 2", "0.40000", "0.69900", "0", "1"},
		{"3", "6", "9", "1 of 1", "0.99900", "0.99900", "0", "0"},
	}
	if got := processMinimaTable(rows).Rows; !slices.EqualFunc(got, want, slices.Equal) {
		t.Errorf("the table is %q", got)
	}
	if got := processCoverageTable(rows).Rows; got[0][3] != "1 of 2" || got[1][3] != "0 of 2" || got[2][3] != "1 of 1" {
		t.Errorf("the table is %q", got)
	}
}

func BenchmarkProcessFit(b *testing.B) {
	for _, c := range []struct {
		name             string
		qubits, settings int
		rank             tomo.Rank
	}{
		{"2-qubits-full-rank", 2, 144, tomo.RankFull},
		{"6-qubits-2000-settings", 6, 2000, tomo.RankAuto},
	} {
		b.Run(c.name, func(b *testing.B) {
			job := processJob{
				kind: brickworkGate, qubits: c.qubits, layers: defaultGateLayers, settings: c.settings, shots: 1000,
				noise: defaultGateNoise, rotation: defaultGateRotation, options: process.Options{Rank: c.rank, Seed: 1},
			}
			data, err := job.simulate(b.Context())
			if err != nil {
				b.Fatal(err)
			}
			var result *process.Result
			peakBytes := watchMemory()
			for b.Loop() && err == nil {
				result, err = job.fit(b.Context(), data)
			}
			if b.ReportMetric(peakBytes()/1e6, "MB-held"); err != nil {
				b.Fatal(err)
			}
			b.ReportMetric(*result.ProcessFidelity-data.truth.ProcessFidelity(), "fidelity-error")
		})
	}
}
