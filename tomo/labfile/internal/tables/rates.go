package tables

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
)

var (
	countRateRole = table.Role{
		Kind: table.Amount,
		Names: []string{
			"countrate", "countrates", "countsrate", "coincidencerate", "coincidencerates", "coincidencesrate",
			"coincidencecountrate",
		},
		Fallbacks: []string{"rate", "rates", "cps", "kcps"},
	}
	accidentalRateRole = table.Role{
		Kind: table.Amount,
		Names: []string{
			"accidentalrate", "accidentalrates", "accidentalsrate", "accidentalcountrate", "accidentalcoincidencerate",
		},
		Fallbacks: []string{"accrate", "backgroundrate"},
	}
)

// eventsOrRate prefers a column of events to one of their rate.
func eventsOrRate(h *table.Header, events, rate table.Role) table.Role {
	if !h.Has(events) && h.Has(rate) {
		return rate
	}
	return events
}

func isRate(h *table.Header, column table.Column) bool {
	if column == absent {
		return false
	}
	return h.Unit(column).Hertz > 0 || slices.ContainsFunc(h.Words(column), func(word string) bool {
		return word == "rate" || word == "rates" || slices.Contains(countRateRole.Names, word) ||
			slices.Contains(accidentalRateRole.Names, word) || slices.Contains(accidentalRateRole.Fallbacks, word)
	})
}

// convertRates turns the rates among counts and accidentals into events. A row's
// Exposure is its time, or 1 in a table without times.
func (c projectionColumns) convertRates(h *table.Header, record *measure.Projections) {
	// perCount and perAccidental are the events for each unit of a rate and of time, or 0 for no rate.
	var perCount, perAccidental float64
	if isRate(h, c.count) {
		perCount = c.eventsPerUnit(h, c.count, &record.Origin)
	}
	switch {
	case isRate(h, c.accidentals):
		perAccidental = c.eventsPerUnit(h, c.accidentals, &record.Origin)
	case c.accidentals != absent && perCount > 0:
		perAccidental = perCount
		record.Assumptions = append(record.Assumptions, fmt.Sprintf("read column %s as a rate in the unit of %s; "+
			"give its unit, as in \"accidentals (1/s)\", or give both as events",
			fileerr.Quote(h.Cells[c.accidentals]), fileerr.Quote(h.Cells[c.count])))
	}
	for k := range record.Rows {
		row := &record.Rows[k]
		if perCount > 0 {
			row.Count = wholeIfNear(row.Count * perCount * row.Exposure)
		}
		if perAccidental > 0 {
			row.Accidentals *= perAccidental * row.Exposure
		}
	}
}

// productRounding bounds the relative error of rate × time, for a rate saved with all its digits.
const productRounding = 1e-12

// wholeIfNear undoes the rounding of a division and a product, since only whole counts get a goodness of fit.
func wholeIfNear(events float64) float64 {
	if whole := math.Round(events); math.Abs(events-whole) <= productRounding*events {
		return whole
	}
	return events
}

// eventsPerUnit takes seconds for a unit that is not given, and says so in origin.
func (c projectionColumns) eventsPerUnit(h *table.Header, column table.Column, origin *measure.Origin) float64 {
	name, rate := fileerr.Quote(h.Cells[column]), h.Unit(column)
	if c.time == absent {
		origin.Assumptions = append(origin.Assumptions, fmt.Sprintf(
			"column %s is a rate, but there is no time, so each count was taken to last 1 s; "+
				"errors and background depend on it, so add a column \"time (s)\"", name))
		return cmp.Or(rate.Hertz, 1)
	}
	timeName, time := fileerr.Quote(h.Cells[c.time]), h.Unit(c.time)
	switch {
	case time.Seconds == 0 && (rate.Label != "" || time.Label != ""):
		origin.Assumptions = append(origin.Assumptions, fmt.Sprintf(
			"took column %s to be in seconds, to turn the rate %s into events; give its unit, as in \"time (s)\"",
			timeName, name))
	case rate.Hertz == 0 && (rate.Label != "" || time.Label != "" && time.Seconds != 1):
		origin.Assumptions = append(origin.Assumptions, fmt.Sprintf(
			"took the rate %s to be per second, to turn it into events; give its unit, as in \"(1/s)\"", name))
	default:
		origin.Notes = append(origin.Notes, fmt.Sprintf("multiplied the rate %s by %s", name, timeName))
	}
	return cmp.Or(rate.Hertz, 1) * cmp.Or(time.Seconds, 1)
}
