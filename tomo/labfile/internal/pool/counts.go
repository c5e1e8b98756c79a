package pool

import (
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/agreement"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

func joinCounts(parts []Part, origin measure.Origin) *measure.Counts {
	all := parts[0].Record.(*measure.Counts)
	if len(parts) > 1 {
		var (
			records []*measure.Counts
			runs    []agreement.Run
			sum     tally.Sum
		)
		for i, part := range parts {
			records = append(records, part.Record.(*measure.Counts))
			for k, setting := range records[i].Settings {
				runs = append(runs, agreement.Run{Number: i, Row: k, Setting: setting})
				sum.Add(setting)
			}
		}
		all = &measure.Counts{Settings: sum.Settings, Readout: meanReadout(records), Origin: origin}
		doubtPooling(&all.Origin, parts, agreement.OfSettings(runs, len(parts)))
		if !shareReadout(records) {
			all.Assumptions = append(all.Assumptions, "the files do not share one readout calibration, "+
				"so the mean of theirs was used for all. If the readout changed, give --by file to fit each.")
		}
	}
	reportDiscards(parts, all)
	return all
}
