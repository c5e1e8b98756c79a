package labfile

import (
	"fmt"
	"io"
	"strings"
	"testing"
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
