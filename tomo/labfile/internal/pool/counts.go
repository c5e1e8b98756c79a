package pool

import (
	"slices"

	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/agreement"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

func joinCounts(parts []Part, origin measure.Origin) measure.Record {
	all, prepared := parts[0].Record.(*measure.Counts), parts[0].Prepared
	if len(parts) > 1 {
		var (
			runs []agreement.Run
			sum  tally.Sum
		)
		for i, part := range parts {
			for k, setting := range part.Record.(*measure.Counts).Settings {
				input := part.Prepared.At(k)
				runs = append(runs, agreement.Run{Number: i, Row: k, Input: input.Name, Setting: setting})
				sum.Add(input, setting)
			}
		}
		all, prepared = &measure.Counts{Settings: sum.Settings, Origin: origin}, sum.Prepared
		doubtPooling(&all.Origin, parts, agreement.OfSettings(runs, len(parts)))
		joinReadout(parts, all)
	}
	reportDiscards(parts, &all.Origin, len(all.Settings), func(k int) (string, float64) {
		return prepared.At(k).Before(all.Settings[k].Basis.String()), all.Settings[k].Shots()
	})
	return withInputs(all, prepared)
}

func joinWide(parts []Part, origin measure.Origin) (*measure.WideCounts, error) {
	all := parts[0].Record.(*measure.WideCounts)
	if len(parts) > 1 {
		general := slices.ContainsFunc(parts,
			func(p Part) bool { return p.Record.(*measure.WideCounts).Unitaries != nil })
		sum := tally.NewWideSum(all.Width, general)
		for i, part := range parts {
			err := sum.AddRecord(part.Record.(*measure.WideCounts), tally.Everywhere(all.Width), uint32(i))
			if err != nil {
				return nil, err
			}
		}
		var files []uint32
		all, files = sum.Finish()
		all.Origin = origin
		doubtPooling(&all.Origin, parts, agreement.OfWide(all, files, len(parts)))
		joinReadout(parts, all)
	}
	reportDiscards(parts, &all.Origin, all.Settings(), func(k int) (string, float64) {
		return tally.BasisName(all, k), all.ShotsOf(k)
	})
	return all, nil
}
