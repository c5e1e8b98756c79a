package numpy

import (
	"github.com/qtomo/qtomo/internal/file/npz"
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
	index     map[*tally.Histogram]int32
	// width is that of an outcome as written.
	width int

	// Large archives neither repeat a basis nor need rules, so their rows go straight into
	// the settings. Otherwise they go into histograms, which then has one for each setting.
	tallied    tally.Histograms
	histograms []*tally.Histogram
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
		rules: rules, index: make(map[*tally.Histogram]int32),
		partial: results.name == bitsArray && archive.Has(countsArray),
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
	if settings.name == unitariesArray {
		err = settings.eachGates(rules.Pulses, c.addGates)
	} else {
		err = settings.eachAxes(rules.Pulses, c.addAxes)
	}
	if err == nil {
		c.width, err = rules.Width(letters)
	}
	if err != nil {
		return pool.Part{}, err
	}
	if c.resolve = rules.OfIndex(c.width); rules.IsPlain() && !request.Process && len(c.Settings) == len(c.settingOf) {
		c.histograms = nil
	}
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
	if c.histograms != nil {
		counted, err = c.tallied.Finish(tally.Listing{Rules: c.rules, Resolve: c.resolve, Whole: !c.partial})
		origin := counted.Source()
		origin.Notes, origin.Assumptions = append(c.Notes, origin.Notes...), c.Assumptions
	}
	if counts := counted.Record.(*measure.Counts); unitaries {
		counts.Conflicts = append(counts.Conflicts, agreement.InSettings(counts.Settings, counted.Prepared)...)
	}
	return pool.Counted(counted), err
}

func (c *archiveCounts) addAxes(axes notation.Axes) error {
	histogram, err := c.tallied.OfInput(c.prepared.At(len(c.settingOf)), axes)
	if err != nil {
		return err
	}
	if _, seen := c.index[histogram]; !seen {
		c.index[histogram] = int32(len(c.Settings))
		c.addSetting(histogram)
	}
	c.settingOf = append(c.settingOf, c.index[histogram])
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

func (c *archiveCounts) addGates(gates []pauli.Unitary) error {
	basis, err := pauli.NewBasis(gates)
	if err == nil {
		histogram := c.tallied.Start(c.prepared.At(len(c.settingOf)), basis)
		c.settingOf = append(c.settingOf, int32(len(c.Settings)))
		c.addSetting(histogram)
	}
	return err
}
