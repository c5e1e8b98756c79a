package numpy

import (
	"math"

	"github.com/qtomo/qtomo/internal/file/npz"
	"github.com/qtomo/qtomo/internal/machine/parallel"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/labfile/internal/agreement"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
	"github.com/qtomo/qtomo/tomo/labfile/internal/pool"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

// archiveCounts is a record in the making. Rows that repeat a basis of letters share a setting.
type archiveCounts struct {
	measure.Counts
	rules tally.Rules
	// prepared has the input of each row.
	prepared  notation.Prepared
	settingOf []int32
	// width is that of an outcome as written.
	width int

	// tallied has a histogram for each setting. If no basis repeats and no rule applies, as in
	// large archives, the rows go straight into Settings instead, which is otherwise nil.
	tallied tally.Histograms
	// resolve is that of the listing.
	resolve func(code uint32) uint32
	// partial says that a row need not hold a whole histogram.
	partial bool
}

func readSettingsAndShots(archive *npz.Archive, settings, results member, request format.Request) (pool.Part, error) {
	rules := request.Rules
	letters, err := lettersOf(archive, settings, rules.Pulses)
	if err != nil {
		return pool.Part{}, err
	}
	c := &archiveCounts{
		rules: rules, partial: results.name == bitsArray && archive.Has(countsArray),
	}
	if request.Process {
		if err := request.CheckGate(max(letters, len(rules.Pattern))); err != nil {
			return pool.Part{}, err
		}
		if c.prepared, err = readInputs(archive, settings.Shape()[0], letters, request.Circular,
			&c.Origin); err != nil {
			return pool.Part{}, err
		}
	} else if isWide(letters, rules) || c.partial {
		return readWide(archive, settings, results, letters, rules)
	}
	// Rows can go straight into the settings only if each has a basis of its own.
	switch direct := rules.IsPlain() && !request.Process; {
	case settings.name == unitariesArray:
		if err = settings.eachGates(rules.Pulses, c.addGates); err == nil && direct {
			c.startSettings(c.tallied.Len(), func(k int) pauli.Basis { return c.tallied.At(k).Basis() })
		}
	case direct && float64(settings.Shape()[0]) <= math.Pow(3, float64(letters)):
		err = c.readLetters(settings)
	default:
		err = settings.eachAxes(rules.Pulses, c.addAxes)
	}
	if err == nil {
		c.width, err = rules.Width(letters)
	}
	if err != nil {
		return pool.Part{}, err
	}
	c.resolve = rules.OfIndex(c.width)
	switch results.name {
	case outcomesArray:
		err = c.readOutcomesOrBits(archive, results)
	case countsArray:
		err = c.readCounts(results)
	default:
		err = c.readBits(archive, results, plainBits)
	}
	if err != nil {
		return pool.Part{}, err
	}
	return c.finish(settings.name == unitariesArray)
}

func (c *archiveCounts) finish(unitaries bool) (_ pool.Part, err error) {
	counted := tally.Counted{Record: &c.Counts}
	if c.Settings == nil {
		counted, err = c.tallied.Finish(tally.Listing{Rules: c.rules, Resolve: c.resolve, Whole: !c.partial})
		origin := counted.Source()
		origin.Notes, origin.Assumptions = append(c.Notes, origin.Notes...), c.Assumptions
	}
	if counts := counted.Record.(*measure.Counts); unitaries {
		counts.Conflicts = append(counts.Conflicts, agreement.InSettings(counts.Settings, counted.Prepared)...)
	}
	return pool.Counted(counted), err
}

// readLetters reads bases that no rule changes.
func (c *archiveCounts) readLetters(m member) error {
	var keys []uint64
	err := m.eachAxes(nil, func(axes notation.Axes) error {
		_, err := tally.BasisOf(axes)
		keys = tally.Push(keys, tally.KeyOf(axes.Letters))
		return err
	})
	if err != nil {
		return err
	}
	firsts, distinct := tally.Firsts(keys)
	if distinct == len(keys) {
		c.startSettings(len(keys), func(k int) pauli.Basis { return tally.BasisOfKey(keys[k]) })
		return nil
	}
	c.settingOf = firsts
	for row, first := range firsts {
		if int(first) == row {
			c.settingOf[row] = int32(c.tallied.Start(notation.Input{}, tally.BasisOfKey(keys[row])).Number())
		} else {
			c.settingOf[row] = c.settingOf[first]
		}
	}
	return nil
}

// startSettings gives each row a setting of its own.
func (c *archiveCounts) startSettings(rows int, basisOf func(row int) pauli.Basis) {
	const taskRows = 1 << 12
	c.Settings = make([]measure.Setting, rows)
	parallel.Ranges(rows, taskRows, func(from, to int) {
		for row := from; row < to; row++ {
			c.Settings[row].Basis = basisOf(row)
		}
	})
}

func (c *archiveCounts) addAxes(axes notation.Axes) error {
	histogram, err := c.tallied.OfInput(c.prepared.At(len(c.settingOf)), axes)
	if err != nil {
		return err
	}
	c.settingOf = append(c.settingOf, int32(histogram.Number()))
	return nil
}

func (c *archiveCounts) histogramOf(row int) *tally.Histogram {
	return c.tallied.At(int(c.settingOf[row]))
}

// addRow adds the histogram of row k to its setting, and takes over its memory.
func (c *archiveCounts) addRow(k int, row measure.Setting) {
	if c.Settings != nil {
		c.Settings[k].Outcomes, c.Settings[k].Counts = row.Outcomes, row.Counts
		return
	}
	histogram := c.histogramOf(k)
	for i, outcome := range row.Outcomes {
		histogram.Add(agreement.Row{Outcome: outcome, Entry: uint32(k), Count: row.Counts[i]})
	}
}

func (c *archiveCounts) addGates(gates []pauli.Unitary) error {
	basis, err := pauli.NewBasis(gates)
	if err == nil {
		histogram := c.tallied.Start(c.prepared.At(len(c.settingOf)), basis)
		c.settingOf = append(c.settingOf, int32(histogram.Number()))
	}
	return err
}
