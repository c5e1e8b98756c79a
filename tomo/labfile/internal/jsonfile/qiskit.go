package jsonfile

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
)

// qiskitCircuit holds the counts of one circuit until its metadata, which may
// follow them, say what they mean.
type qiskitCircuit struct {
	line              int
	counts            []countEntry
	hasCounts, failed bool
	// slots is the number of classical bits, or 0 if the file does not give it.
	slots    int
	metadata qiskitMetadata
}

func (c *qiskitCircuit) readCounts(s *scanner) error {
	c.hasCounts = true
	return readHistogram(s, func(entry countEntry) error {
		c.counts = append(c.counts, entry)
		return nil
	})
}

// checkWidth requires keys of one width: the given one, or if that is 0, any
// that holds the classical bit highest.
func (c *qiskitCircuit) checkWidth(width, highest int) error {
	width = cmp.Or(width, c.slots)
	if i := slices.IndexFunc(c.counts, func(e countEntry) bool { return !e.prefixed }); width == 0 && i >= 0 {
		width = c.counts[i].width
	}
	if width == 0 {
		return nil
	}
	for _, entry := range c.counts {
		if !entry.fits(width) {
			return fileerr.AtLine(entry.line, "outcome %s has %d bits, but its circuit has %d; "+
				"give every key the same bits, and list the measured ones in clbits",
				fileerr.Quote(entry.key), entry.width, width)
		}
	}
	if highest >= width {
		return fileerr.AtLine(c.line, "clbits names bit %d, but the outcomes have only %d bits; "+
			"export the counts without marginalizing them", highest, width)
	}
	return nil
}

// qiskitRun gathers the circuits of one experiment.
type qiskitRun struct {
	s           *scanner
	counts      countsByBasis
	calibration qiskitCalibration
	// first describes the first tomography circuit, in firstLine.
	first     qiskitMetadata
	firstLine int
	spare     []countEntry
}

func (r *qiskitRun) newCircuit() *qiskitCircuit {
	return &qiskitCircuit{line: r.s.line, counts: r.spare[:0]}
}

func (r *qiskitRun) add(c *qiskitCircuit) error {
	r.spare = c.counts
	m := &c.metadata
	switch {
	case c.failed:
		return fileerr.AtLine(c.line, `this circuit has "success": false; run it again, or remove it`)
	case !c.hasCounts && m.axes == nil:
		return fileerr.AtLine(c.line, `this object has neither "counts" nor "m_idx"; %s`, examples)
	case !c.hasCounts:
		return fileerr.AtLine(c.line, `this circuit has no "counts"; run it with meas_level=2`)
	case m.axes != nil:
		return r.addSetting(c)
	case m.prepared != "":
		return r.calibration.add(c)
	}
	return fileerr.AtLine(c.line, `this circuit has counts, but no "m_idx" in its metadata to tell the basis; %s`,
		examples)
}

func (r *qiskitRun) addSetting(c *qiskitCircuit) error {
	m := &c.metadata
	letters, err := m.basis(c.line)
	if err != nil {
		return err
	}
	if r.firstLine == 0 {
		r.first, r.firstLine = *m, c.line
	}
	qubits := len(m.axes)
	switch {
	case qubits != len(r.first.axes):
		return fileerr.AtLine(c.line, "m_idx has %d qubits, but the one of the circuit in line %d has %d; "+
			"give each experiment a file of its own", qubits, r.firstLine, len(r.first.axes))
	case !slices.Equal(m.component, r.first.component) || !slices.Equal(m.measured, r.first.measured):
		return fileerr.AtLine(c.line, "this circuit and the one in line %d differ in composite_index or m_qubits, "+
			"so they measure different states; give each experiment a file of its own", r.firstLine)
	}
	clbits, width := m.clbits, 0
	if clbits == nil {
		// Nothing would tell the measured bits from extra ones.
		width = qubits
		for i := range qubits {
			clbits = append(clbits, i)
		}
		if c.slots > qubits {
			return fileerr.AtLine(c.line, "the circuit has %d classical bits for %d qubits; "+
				"list the measured ones in clbits", c.slots, qubits)
		}
	}
	if err := c.checkWidth(width, slices.Max(clbits)); err != nil {
		return err
	}
	h, err := r.counts.histogramOf(c.line, letters)
	if err != nil {
		return err
	}
	for _, entry := range c.counts {
		outcome := uint32(0)
		for qubit, clbit := range clbits {
			outcome |= entry.bit(clbit) << qubit
		}
		h.Add(outcome, entry.count)
		r.counts.marginal = r.counts.marginal || max(entry.width, c.slots) > qubits
	}
	return nil
}

// file returns the counts of all circuits, under the name of a format.
func (r *qiskitRun) file(name string) (format.File, error) {
	if r.firstLine == 0 {
		return format.File{}, r.s.errorf("the JSON has no tomography circuits; %s", examples)
	}
	counts := r.counts.record()
	for qubit := range slices.Backward(r.first.axes) {
		if r.first.measured != nil {
			qubit = r.first.measured[qubit]
		}
		counts.QubitLabels = append(counts.QubitLabels, fmt.Sprintf("q%d", qubit))
	}
	if r.first.measured == nil {
		counts.Notes = append(counts.Notes,
			"the file does not name physical qubits: q0, on the right, is the first that the experiment measures")
	}
	if r.counts.marginal {
		counts.Notes = append(counts.Notes, "summed over the classical bits that are not in clbits")
	}
	return format.File{Record: counts, Format: name}, r.calibration.apply(counts, &r.first)
}
