package jsonfile

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/pauli"
)

// maxQiskitIndex limits the numbers of qubits and classical bits, and lists of them.
const maxQiskitIndex = 1 << 16

// qiskitMetadata says what a circuit measured. Each list has Qiskit's qubit 0 first.
type qiskitMetadata struct {
	axes, clbits []int
	// measured and calibrated are physical qubits, which only the experiment's own
	// metadata name. The export in docs/json.md copies them to each circuit.
	measured, calibrated []int
	// prepared is the state of a calibration circuit, with qubit 0 on the right.
	prepared string
	// component tells the experiments of a batch apart.
	component []int
}

// read gathers the levels of a batch into m.
func (m *qiskitMetadata) read(s *scanner) error {
	list := func(name string, dst *[]int) func() error {
		return func() error {
			return s.array("a list of whole numbers", func() error {
				index, err := readQiskitIndex(s, name)
				*dst = append(*dst, index)
				if len(*dst) > maxQiskitIndex {
					return s.errorf("%s has more than %d entries; keep only the measured qubits", name, maxQiskitIndex)
				}
				return err
			})
		}
	}
	refuse := func(message string) func() error {
		return func() error {
			return s.array("a list", func() error { return cmp.Or(s.skip(), s.errorf("%s", message)) })
		}
	}
	const parallel = "this is a ParallelExperiment, which is not supported; " +
		"export the data() of each of its child_data() to a file of its own"
	parts := 0
	return s.fields("an object of metadata", fieldReaders{
		"m_idx":           list("m_idx", &m.axes),
		"clbits":          list("clbits", &m.clbits),
		"m_qubits":        list("m_qubits", &m.measured),
		"physical_qubits": list("physical_qubits", &m.calibrated),
		"composite_index": list("composite_index", &m.component),
		"p_idx": refuse("p_idx marks process tomography, which is not supported; " +
			"give the data of a StateTomography"),
		"cond_clbits": refuse("cond_clbits marks conditional tomography, which is not supported; " +
			"keep the shots of one condition, or of all for the average state, and set cond_clbits to null"),
		"composite_clbits": refuse(parallel),
		"composite_metadata": func() error {
			return s.array("a list of metadata", func() error {
				parts++
				if parts > 1 {
					return s.errorf(parallel)
				}
				return m.read(s)
			})
		},
		"state_label": func() (err error) {
			m.prepared, err = s.scalar("a bit string")
			if err == nil && (m.prepared == "" || strings.Trim(m.prepared, "01") != "") {
				return s.errorf("state_label %s is not a bit string; write 0 or 1 for each prepared qubit",
					fileerr.Quote(m.prepared))
			}
			return err
		},
	})
}

func readQiskitIndex(s *scanner, name string) (int, error) {
	value, err := s.number("a whole number")
	if err == nil && (value < 0 || value > maxQiskitIndex || value != math.Trunc(value)) {
		return 0, s.errorf("%s has %g; give a whole number from 0 to %d", name, value, maxQiskitIndex)
	}
	return int(value), err
}

// basis puts qubit 0 on the right, as Qiskit's matrices do.
func (m *qiskitMetadata) basis(line int) (pauli.String, error) {
	const axes = "ZXY"
	letters := make([]byte, len(m.axes))
	for i, axis := range m.axes {
		if axis >= len(axes) {
			return pauli.String{}, fileerr.AtLine(line, "m_idx has %d, but only 0 = Z, 1 = X and 2 = Y are known; "+
				"measure in the PauliMeasurementBasis", axis)
		}
		letters[len(letters)-1-i] = axes[axis]
	}
	basis, err := pauli.Parse(string(letters))
	if err != nil {
		return basis, fileerr.AtLine(line, "m_idx: %w; keep only the measured qubits", err)
	}
	for _, list := range []struct {
		name    string
		entries []int
	}{{"clbits", m.clbits}, {"m_qubits", m.measured}} {
		distinct := len(slices.Compact(slices.Sorted(slices.Values(list.entries))))
		if list.entries != nil && (len(list.entries) != len(letters) || distinct != len(letters)) {
			return basis, fileerr.AtLine(line, "%s has %d entries, %d of them distinct, but m_idx has %d; "+
				"give one of its own to each qubit",
				list.name, len(list.entries), distinct, len(letters))
		}
	}
	return basis, nil
}
