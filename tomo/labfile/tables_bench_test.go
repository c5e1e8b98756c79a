package labfile

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo"
)

// countsText yields a header and so many rows, which repeat 100 settings of 100
// outcomes. The record is the same at any length, and all its repeats are compared.
func countsText(rows int) io.Reader {
	const settings, outcomes = 100, 100
	var block strings.Builder
	for setting := range settings {
		var basis [10]byte
		for i, rest := 0, setting; i < len(basis); i, rest = i+1, rest/3 {
			basis[i] = "XYZ"[rest%3]
		}
		for outcome := range outcomes {
			fmt.Fprintf(&block, "%s,%010b,%d\n", basis[:], outcome*7, outcome+1)
		}
	}
	parts := []io.Reader{strings.NewReader(longHeader)}
	for range rows / (settings * outcomes) {
		parts = append(parts, strings.NewReader(block.String()))
	}
	return io.MultiReader(parts...)
}

func BenchmarkReadCounts(b *testing.B) {
	for _, rows := range []int{1e4, 1e6, 1e7} {
		b.Run(fmt.Sprint("rows=", rows), func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				b.StopTimer()
				text := countsText(rows)
				b.StartTimer()
				_, err := parseTable(text, nil)
				must(b, err)
			}
			b.ReportMetric(float64(rows*b.N)/b.Elapsed().Seconds(), "rows/s")
		})
	}
}

// BenchmarkSweepFile reads and fits a table with so many groups of two qubits.
func BenchmarkSweepFile(b *testing.B) {
	bases, err := pauli.RandomBases(2, 9, 0)
	must(b, err)
	for _, groups := range []int{1000, 10000} {
		var text strings.Builder
		text.WriteString("k," + longHeader)
		for k := range groups {
			state, err := density.Random(2, 1, uint64(k))
			must(b, err)
			state, err = state.Depolarize(0.1)
			must(b, err)
			counts, err := measure.SimulateCounts(b.Context(), state, bases,
				measure.Experiment{Shots: 1000, Seed: uint64(k)})
			must(b, err)
			for _, s := range counts.Settings {
				for i, outcome := range s.Outcomes {
					fmt.Fprintf(&text, "%d,%s,%02b,%g\n", k, s.Basis, outcome, s.Counts[i])
				}
			}
		}
		path := fileWith(b, text.String())
		b.Run(fmt.Sprint("groups=", groups), func(b *testing.B) {
			for b.Loop() {
				data, err := ReadSweep([]string{path}, Options{By: "k"})
				must(b, err)
				_, err = tomo.ReconstructSweep(b.Context(), data, tomo.SweepOptions{})
				must(b, err)
			}
			b.ReportMetric(float64(groups*b.N)/b.Elapsed().Seconds(), "groups/s")
		})
	}
}
