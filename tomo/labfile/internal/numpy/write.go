package numpy

import (
	"io"

	"gonum.org/v1/gonum/mat"

	"github.com/qtomo/qtomo/internal/file/npz"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
)

func write(w io.Writer, record measure.Record) error {
	archive := npz.NewWriter(w)
	if process, ok := record.(*measure.Process); ok {
		writeInputs(archive, process)
		record = process.Output
	}
	switch record := record.(type) {
	case *measure.Counts:
		writeSettings(archive, record)
		writeResults(archive, record)
	case *measure.WideCounts:
		writeWide(archive, record)
	case *measure.Expectations:
		shape := npz.Shape{len(record.Values)}
		archive.Strings(paulisArray, shape[0], func(k int) string { return record.Observables[k].String() })
		archive.Floats(valuesArray, shape, record.Values)
		if record.Stderr != nil {
			archive.Floats(stderrArray, shape, record.Stderr)
		}
	default:
		return format.Unsuitable("a NumPy archive cannot hold projections; write a .csv table")
	}
	return archive.Close()
}

func writeSettings(archive *npz.Writer, counts *measure.Counts) {
	settings, qubits := counts.Settings, counts.Qubits()
	if notation.HasOnlyLetters(counts) {
		archive.Strings(basesArray, len(settings), func(k int) string { return settings[k].Basis.String() })
		return
	}
	var elements []complex128
	for _, setting := range settings {
		for position := range qubits {
			gate := setting.Basis.Unitary(position)
			elements = append(elements, gate[0][0], gate[0][1], gate[1][0], gate[1][1])
		}
	}
	archive.Complex(unitariesArray, npz.Shape{len(settings), qubits, 2, 2}, mat.NewCDense(1, len(elements), elements))
}

// writeResults lists the shots if all settings have as many, and that is the shorter form.
func writeResults(archive *npz.Writer, counts *measure.Counts) {
	n, shots, even, largest := 1<<counts.Qubits(), counts.Settings[0].Shots(), true, 0.0
	highest := uint32(0)
	for _, setting := range counts.Settings {
		even = even && setting.Shots() == shots
		for i, count := range setting.Counts {
			largest = max(largest, count)
			if count > 0 {
				highest = max(highest, setting.Outcomes[i])
			}
		}
	}
	// Such a list would be read back as one shot of bits in each row.
	likeBits := shots == float64(counts.Qubits()) && highest <= 1
	if even && !likeBits &&
		shots*float64(npz.UnsignedBytes(uint64(n-1))) < float64(n*npz.UnsignedBytes(uint64(largest))) {
		shape := npz.Shape{len(counts.Settings), int(shots)}
		archive.Unsigned(outcomesArray, shape, uint64(n-1), func(emit func(uint64)) {
			for _, setting := range counts.Settings {
				for i, outcome := range setting.Outcomes {
					for range int(setting.Counts[i]) {
						emit(uint64(outcome))
					}
				}
			}
		})
		return
	}
	archive.Unsigned(countsArray, npz.Shape{len(counts.Settings), n}, uint64(largest), func(emit func(uint64)) {
		row := make([]uint64, n)
		for _, setting := range counts.Settings {
			clear(row)
			for i, outcome := range setting.Outcomes {
				row[outcome] = uint64(setting.Counts[i])
			}
			for _, count := range row {
				emit(count)
			}
		}
	})
}
