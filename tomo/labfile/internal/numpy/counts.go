package numpy

import (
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
	letters, err := lettersOf(archive, settings, rules.Pulses)
	if err != nil {
		return pool.Part{}, err
	}
	if isWide(letters, rules) || results.name == bitsArray && archive.Has(countsArray) {
		return readWide(archive, settings, results, letters, rules)
	}
	c := &archiveCounts{rules: rules, index: make(map[notation.Axes]int32)}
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
	counted := tally.Counted{Record: &c.Counts}
	if c.histograms != nil {
		counted, err = c.tallied.Finish(tally.Listing{Rules: c.rules, Resolve: c.resolve, Whole: true})
		counted.Source().Assumptions = c.Assumptions
	}
	if counts := counted.Record.(*measure.Counts); unitaries {
		counts.Conflicts = append(counts.Conflicts, agreement.InSettings(counts.Settings)...)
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

func (c *archiveCounts) addGates(gates []pauli.Unitary) error {
	basis, err := pauli.NewBasis(gates)
	if err == nil {
		c.settingOf = append(c.settingOf, int32(len(c.Settings)))
		c.addSetting(c.tallied.Start(basis))
	}
	return err
}
