package jsonfile

import (
	"bufio"
	"fmt"
	"io"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
)

func write(w io.Writer, record measure.Record) error {
	// The buffer keeps the first failure for Flush.
	out := bufio.NewWriter(w)
	var inputs []string
	if process, ok := record.(*measure.Process); ok {
		var err error
		if inputs, err = notation.SpellInputs(process); err != nil {
			return format.Unsuitable(err.Error() + ", but JSON holds only 0, 1, +, -, r and l; write .npz")
		}
		record = process.Output
	}
	counts, isCounts := record.(*measure.Counts)
	wide, isWide := record.(*measure.WideCounts)
	values, isValues := record.(*measure.Expectations)
	opening := func(k int, first string) string {
		if k == 0 {
			return first
		}
		return ","
	}
	switch {
	case isCounts && notation.HasOnlyLetters(counts):
		for k, setting := range counts.Settings {
			key := setting.Basis.String()
			if inputs != nil {
				key = inputs[k] + inputSeparator + key
			}
			fmt.Fprintf(out, "%s\n%q: {", opening(k, "{"), key)
			for i, outcome := range setting.Outcomes {
				fmt.Fprintf(out, `%s"%0*b": %.0f`, opening(i, ""), counts.Qubits(), outcome, setting.Counts[i])
			}
			fmt.Fprint(out, "}")
		}
	case isWide && wide.Unitaries == nil:
		for k := range wide.Settings() {
			fmt.Fprintf(out, "%s\n%q: {", opening(k, "{"), wide.Letters(k))
			for i := range wide.Starts[k+1] - wide.Starts[k] {
				outcome, count := wide.Row(wide.Starts[k] + i)
				fmt.Fprintf(out, `%s"%s": %.0f`, opening(i, ""), notation.AppendBits(nil, outcome, wide.Width), count)
			}
			fmt.Fprint(out, "}")
		}
	case isValues && values.Stderr == nil:
		for k, observable := range values.Observables {
			fmt.Fprintf(out, "%s\n%q: %v", opening(k, "{"), observable, values.Values[k])
		}
	default:
		return format.Unsuitable("JSON holds only counts in X, Y and Z, or values without errors; write .csv or .npz")
	}
	fmt.Fprint(out, "\n}\n")
	return out.Flush()
}
