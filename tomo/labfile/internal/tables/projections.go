package tables

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
	"github.com/qtomo/qtomo/tomo/labfile/internal/pool"
)

var (
	projectionRole = table.Role{
		Kind: table.Text,
		Names: []string{
			"projection", "projections", "projector", "projectors", "polarization", "polarizations", "polarisation",
			"polarisations",
		},
		Fallbacks: []string{"setting", "settings", "measurement", "analyzer", "analyser"},
	}
	timeRole = table.Role{
		Kind: table.Amount,
		Names: []string{
			"time", "times", "duration", "exposure", "exposuretime", "integrationtime", "acquisitiontime",
		},
		Fallbacks: []string{"seconds", "t"},
	}
	accidentalsRole = table.Role{
		Kind:      table.Amount,
		Names:     []string{"accidentals", "accidental", "accidentalcounts", "accidentalcoincidences"},
		Fallbacks: []string{"acc", "background"},
	}
)

// polarizations has outcomes 0 and 1 of X, Y and Z in turn, with R = (H + iV)/√2.
const polarizations = "DARLHV"

// isProjections refuses a table with outcomes, which has more than one detector for each qubit.
func isProjections(h *table.Header) bool {
	return h.Has(projectionRole) && (h.Has(countRole) || h.Has(countRateRole)) &&
		(h.IsAssigned(projectionRole) || !h.Has(table.Role{Names: OutcomeRole.Names}))
}

// absent stands for an optional column that the table does not have.
const absent table.Column = -1

func findOptional(t *table.Table, role table.Role) table.Column {
	if !t.Header.Has(role) {
		return absent
	}
	return t.Find(role)
}

type projectionColumns struct{ letters, count, time, accidentals table.Column }

func readProjections(t *table.Table) (measure.Record, error) {
	c := projectionColumns{
		letters:     t.Find(projectionRole),
		count:       t.Find(eventsOrRate(t.Header, countRole, countRateRole)),
		time:        findOptional(t, timeRole),
		accidentals: findOptional(t, eventsOrRate(t.Header, accidentalsRole, accidentalRateRole)),
	}
	record, firstLine := &measure.Projections{}, 0
	for t.Next() {
		row := c.read(t)
		record.Rows, firstLine = append(record.Rows, row), cmp.Or(firstLine, t.Line())
		if row.Basis.Qubits() != record.Qubits() {
			t.Failf("projection %s has %d qubits, but the one in line %d has %d; give a letter for every qubit",
				fileerr.Quote(t.Text(c.letters)), row.Basis.Qubits(), firstLine, record.Qubits())
		}
	}
	if err := t.Err(); err != nil {
		return nil, err
	}
	if !hasSureCount(t.Header) && !isRate(t.Header, c.count) && holdsTotals(t.Header, record.Rows) {
		return nil, totalError(t.Header, c.count)
	}
	c.convertRates(t.Header, record)
	if looksLikeClock(record.Rows) {
		record.Assumptions = append(record.Assumptions, fmt.Sprintf(
			"read column %s as the duration of each count, although it rises in every row; if it is a clock, remove it",
			fileerr.Quote(t.Header.Cells[c.time])))
	}
	return record, nil
}

// holdsTotals reports whether the counts look like the total of each basis. Beside
// probabilities, even one tie is too much for chance.
func holdsTotals(h *table.Header, rows []measure.Projection) bool {
	var counts constancy[string]
	for _, row := range rows {
		counts.see(row.Basis.String(), row.Count)
	}
	hasProbabilities := h.Has(probabilityRole) && !slices.Equal(h.Columns(probabilityRole), h.Columns(countRole))
	return counts.looksLikeTotal() || hasProbabilities && !counts.varies && !counts.suitsCounts()
}

func (c projectionColumns) read(t *table.Table) measure.Projection {
	row, err := parseProjection(t.Text(c.letters))
	if err != nil {
		t.Failf("%w", err)
	}
	row.Count = readEvents(t, c.count, "count")
	if c.accidentals != absent {
		row.Accidentals = readEvents(t, c.accidentals, "accidentals")
	}
	if c.time != absent {
		row.Exposure = t.Number(c.time)
	}
	if row.Exposure <= 0 {
		t.Failf("time %s is not positive; give the duration of the count, or remove the row",
			fileerr.Quote(t.Text(c.time)))
	}
	return row
}

func parseProjection(cell string) (measure.Projection, error) {
	row := measure.Projection{Exposure: 1}
	var axes []byte
	for _, letter := range strings.ToUpper(table.Narrow(cell)) {
		if notation.DropLetterSeparator(letter) < 0 || strings.ContainsRune("|>⟩〉", letter) {
			continue
		}
		index := strings.IndexRune(polarizations, letter)
		if index < 0 {
			return row, fmt.Errorf("projection %s has the letter %q, which is not H, V, D, A, R or L; "+
				"correct it, or start the row with # if it is not data", fileerr.Quote(cell), letter)
		}
		axes, row.Outcome = append(axes, "XYZ"[index/2]), row.Outcome<<1|uint32(index%2)
	}
	if len(axes) == 0 || len(axes) > pauli.MaxQubits {
		return row, fmt.Errorf("projection %s has %d letters; "+
			"give one for each of 1 to %d qubits, or start the row with # if it is not data",
			fileerr.Quote(cell), len(axes), pauli.MaxQubits)
	}
	var err error
	row.Basis, err = pauli.ParseBasis(string(axes))
	return row, err
}

// leastClockRows is the fewest rising times that suggest a clock: six durations
// in random order rise throughout only once in 720 files.
const leastClockRows = 6

// looksLikeClock reports whether the times rise in every row, of too many rows for chance.
func looksLikeClock(rows []measure.Projection) bool {
	for k := 1; k < len(rows); k++ {
		if rows[k].Exposure <= rows[k-1].Exposure {
			return false
		}
	}
	return len(rows) >= leastClockRows
}

// timingOf returns the times of a table of projections. As in readProjections, a
// rate without a time counts as the events of 1 s.
func timingOf(h *table.Header, record measure.Record) (timing pool.Timing) {
	projections, ok := record.(*measure.Projections)
	switch time := h.Columns(timeRole); {
	case ok && time != nil:
		timing.Unit, timing.Seconds = h.Unit(time[0]).Label, h.Unit(time[0]).Seconds
	case ok && isRate(h, h.Columns(eventsOrRate(h, countRole, countRateRole))[0]):
		timing.Unit, timing.Seconds = "s", 1
	default:
		return timing
	}
	for _, row := range projections.Rows {
		timing.Times = append(timing.Times, row.Exposure)
	}
	return timing
}
