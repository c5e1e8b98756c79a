package checkpoint

import (
	"bufio"
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/linalg/cmat"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// digester hashes numbers. Checkpoints store its result, so what it is fed must
// never change for a job that an earlier release could run.
type digester struct{ *bufio.Writer }

func (d digester) floats(values ...float64) {
	for _, value := range values {
		// A hash accepts every write.
		_, _ = d.Write(binary.LittleEndian.AppendUint64(d.AvailableBuffer(), math.Float64bits(value)))
	}
}

// rounded is for numbers that were computed, and so may differ in their last bits between processors.
func (d digester) rounded(values ...float64) {
	for _, value := range values {
		d.floats(float64(int64(math.Round(value * 1e9))))
	}
}

func (d digester) basis(b pauli.Basis) {
	for position := range b.Qubits() {
		axis := b.Unitary(position).Axis()
		d.rounded(axis[:]...)
	}
}

func (d digester) readout(all []measure.ReadoutError) {
	for _, e := range all {
		d.rounded(e.P1Given0, e.P0Given1)
		if e.Shots0 > 0 || e.Shots1 > 0 {
			d.floats(math.Round(e.Shots0), math.Round(e.Shots1))
		}
	}
}

// settings has the spare threads spell out runs of settings, while the hash takes the earlier ones.
func (d digester) settings(all []measure.Setting) {
	const runOutcomes, outcomesPerSetting = 1 << 16, 64
	starts, size := []int{0}, 0
	for k, setting := range all {
		if size += len(setting.Counts) + outcomesPerSetting; size >= runOutcomes || k == len(all)-1 {
			starts, size = append(starts, k+1), 0
		}
	}
	threads := parallel.Spare()
	slots := make([]bytes.Buffer, parallel.Slots(threads))
	parallel.Reduce(threads, len(starts)-1, func(_, slot, i int) {
		run := digester{bufio.NewWriter(&slots[slot])}
		for _, setting := range all[starts[i]:starts[i+1]] {
			run.basis(setting.Basis)
			run.floats(float64(len(setting.Counts)))
			_ = run.Flush()
			packed := slots[slot].AvailableBuffer()
			for i, count := range setting.Counts {
				packed = binary.LittleEndian.AppendUint32(packed, setting.Outcomes[i])
				packed = binary.AppendUvarint(packed, uint64(count))
			}
			slots[slot].Write(packed)
		}
	}, func(slot, _ int) { _, _ = slots[slot].WriteTo(d) })
}

func (d digester) wide(record *measure.WideCounts) {
	fmt.Fprintln(d, "wide counts", record.Settings())
	d.readout(record.Readout)
	for _, gate := range record.Unitaries {
		axis := gate.Axis()
		d.rounded(axis[:]...)
	}
	for _, start := range record.Starts {
		d.floats(float64(start))
	}
	for _, words := range [][]uint64{record.X, record.Z, record.Outcomes} {
		for _, word := range words {
			_, _ = d.Write(binary.LittleEndian.AppendUint64(d.AvailableBuffer(), word))
		}
	}
	d.floats(record.Counts...)
}

// Digest identifies a job.
type Digest [sha256.Size]byte

// DigestOf hashes the numbers of a record, the options that shape its result as one line
// of text, and the target of its bootstrap, which may be nil.
func DigestOf(record measure.Record, options string, target *density.State) Digest {
	hash := sha256.New()
	d := digester{bufio.NewWriter(hash)}
	fmt.Fprintln(d, record.Qubits(), options)
	if gate, ok := record.(*measure.Process); ok {
		fmt.Fprintln(d, "process")
		for _, ket := range slices.Concat(gate.Prepared...) {
			d.rounded(real(ket[0]), imag(ket[0]), real(ket[1]), imag(ket[1]))
		}
		record = gate.Output
	}
	switch record := record.(type) {
	case *measure.Counts:
		fmt.Fprintln(d, "counts", len(record.Settings))
		d.readout(record.Readout)
		d.settings(record.Settings)
	case *measure.WideCounts:
		d.wide(record)
	case *measure.Expectations:
		fmt.Fprintln(d, "values", len(record.Values))
		for k, observable := range record.Observables {
			x, z := observable.Masks()
			d.floats(float64(x), float64(z), record.Values[k])
		}
		d.rounded(record.Stderr...)
	case *measure.Projections:
		fmt.Fprintln(d, "projections", len(record.Rows))
		for _, row := range record.Rows {
			d.basis(row.Basis)
			d.floats(float64(row.Outcome), row.Count)
			d.rounded(append([]float64{math.Log(row.Exposure), math.Log1p(row.Accidentals)}, row.Crosstalk...)...)
		}
	}
	// The target enters nothing that is stored but the sums of a bootstrap. Its
	// elements are too many to round alike on every processor, so a few sums stand for them.
	if target != nil {
		var sums [7]complex128
		for i, element := range cmat.Data(target.Factor()) {
			sums[i%len(sums)] += element * complex(math.Cos(float64(i)), 0)
		}
		for _, sum := range sums {
			d.rounded(real(sum)/1e3, imag(sum)/1e3)
		}
	}
	_ = d.Flush()
	return Digest(hash.Sum(nil))
}
