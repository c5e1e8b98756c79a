package numpy

import (
	"errors"
	"fmt"

	"github.com/qtomo/qtomo/internal/file/npz"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/labfile/internal/agreement"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
	"github.com/qtomo/qtomo/tomo/labfile/internal/pool"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

// archiveCounts is a record in the making. Rows that repeat a basis of letters share a setting.
type archiveCounts struct {
	measure.Counts
	rules     tally.Rules
	settingOf []int32
	index     map[notation.Axes]int32
	// width is that of an outcome as written.
	width int

	// Large archives neither repeat a basis nor need rules, so their rows go straight into
	// the settings. Otherwise they go into histograms, which then has one for each setting.
	tallied    tally.Histograms
	histograms []*tally.Histogram
	// resolve is that of the listing.
	resolve func(code uint32) uint32
}

func readSettingsAndShots(archive *npz.Archive, settings, results member, rules tally.Rules) (pool.Part, error) {
	c := &archiveCounts{rules: rules, index: make(map[notation.Axes]int32)}
	var err error
	switch {
	case settings.name == unitariesArray:
		err = c.readUnitaries(settings)
	case settings.IsText():
		err = settings.eachString(rules.Pulses, c.addAxes)
	default:
		err = c.readAxes(settings)
	}
	if err == nil {
		c.width, err = rules.Width(c.Qubits())
	}
	if err == nil && c.width > pauli.MaxQubits {
		err = fmt.Errorf("--postselect has %d characters, but an archive's outcomes have at most %d bits; "+
			"use a table or JSON", c.width, pauli.MaxQubits)
	}
	if err != nil {
		return pool.Part{}, err
	}
	if c.resolve = rules.OfIndex(c.width); rules.IsPlain() && len(c.Settings) == len(c.settingOf) {
		c.histograms = nil
	}
	switch results.name {
	case outcomesArray:
		err = c.readOutcomesOrBits(archive, results)
	case countsArray:
		err = c.readCounts(results)
	default:
		err = c.readBits(results, plainBits)
	}
	if err != nil {
		return pool.Part{}, err
	}
	return c.finish(settings.name == unitariesArray)
}

func (c *archiveCounts) finish(unitaries bool) (_ pool.Part, err error) {
	counted := tally.Counted{Counts: &c.Counts}
	if c.histograms != nil {
		counted, err = c.tallied.Finish(tally.Listing{Rules: c.rules, Resolve: c.resolve, Whole: true})
		counted.Assumptions = c.Assumptions
	}
	if unitaries {
		counted.Conflicts = append(counted.Conflicts, agreement.InSettings(counted.Settings)...)
	}
	return pool.Counted(counted), err
}

func (c *archiveCounts) addAxes(axes notation.Axes) error {
	if _, seen := c.index[axes]; !seen {
		histogram, err := c.tallied.Of(axes)
		if err != nil {
			return err
		}
		c.index[axes] = int32(len(c.Settings))
		c.addSetting(histogram)
	}
	c.settingOf = append(c.settingOf, c.index[axes])
	return nil
}

func (c *archiveCounts) addSetting(histogram *tally.Histogram) {
	c.Settings = append(c.Settings, measure.Setting{Basis: histogram.Basis()})
	c.histograms = append(c.histograms, histogram)
}

// flush adds the histogram of row k to its setting, and empties it.
func (c *archiveCounts) flush(k int, row *measure.Setting) {
	if c.histograms == nil {
		tally.Add(&c.Settings[c.settingOf[k]], *row)
	}
	for i := 0; c.histograms != nil && i < len(row.Outcomes); i++ {
		c.histograms[c.settingOf[k]].Add(agreement.Row{
			Outcome: row.Outcomes[i], Entry: uint32(k), Count: row.Counts[i],
		})
	}
	row.Outcomes, row.Counts = row.Outcomes[:0], row.Counts[:0]
}

var qubitsShape = fmt.Sprintf("with 1 to %d qubits", pauli.MaxQubits)

func (c *archiveCounts) readAxes(m member) error {
	shape := m.Shape()
	if len(shape) != 2 || shape[1] > pauli.MaxQubits {
		return m.wrongShape("settings × qubits, " + qubitsShape)
	}
	return m.eachRow(shape[1], func(_ int, axes []float64) error {
		if c.rules.Pulses != nil {
			labelled, err := c.rules.Pulses.Parse(fmt.Sprint(axes))
			if err != nil {
				return err
			}
			return c.addAxes(labelled)
		}
		var x, z uint32
		for _, axis := range axes {
			if axis != 0 && axis != 1 && axis != 2 {
				return fmt.Errorf("%g is no axis; write 0 for X, 1 for Y and 2 for Z", axis)
			}
			x, z = x<<1|[]uint32{1, 1, 0}[int(axis)], z<<1|[]uint32{0, 1, 1}[int(axis)]
		}
		letters, err := pauli.FromMasks(len(axes), x, z)
		if err != nil {
			return err
		}
		return c.addAxes(notation.Axes{Letters: letters})
	})
}

func (c *archiveCounts) readUnitaries(m member) error {
	shape := m.Shape()
	if len(shape) != 4 || shape[1] > pauli.MaxQubits || shape[2] != 2 || shape[3] != 2 {
		return m.wrongShape("settings × qubits × 2 × 2, " + qubitsShape)
	}
	if c.rules.Pulses != nil {
		return errors.New("--bases renames the labels of bases, but unitaries have none; leave it out")
	}
	elements, err := m.Complex()
	if err != nil {
		return m.fail(err)
	}
	gates := make([]pauli.Unitary, shape[1])
	for row := range shape[0] {
		for position := range gates {
			gates[position] = pauli.Unitary{{elements[0], elements[1]}, {elements[2], elements[3]}}
			elements = elements[4:]
		}
		basis, err := pauli.NewBasis(gates)
		if err != nil {
			return m.fail(fmt.Errorf("row %d: %w", row, err))
		}
		c.settingOf = append(c.settingOf, int32(row))
		c.addSetting(c.tallied.Start(basis))
	}
	return nil
}
