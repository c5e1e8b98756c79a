package labfile

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

var (
	projectionRole = table.Role{
		Kind:      table.Text,
		Names:     []string{"projection", "projections", "projector", "projectors", "polarization", "polarizations", "polarisation", "polarisations"},
		Fallbacks: []string{"setting", "settings", "measurement", "analyzer", "analyser"},
	}
	timeRole = table.Role{
		Kind:      table.Amount,
		Names:     []string{"time", "times", "duration", "exposure", "exposuretime", "integrationtime", "acquisitiontime"},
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
	return h.Has(projectionRole) && (h.Has(countRole) || h.Has(countRateRole)) && (h.IsAssigned(projectionRole) || !h.Has(table.Role{Names: outcomeRole.Names}))
}

// absent stands for an optional column that the table does not have.
const absent table.Column = -1

func findOptional(t *table.Table, role table.Role) (table.Column, error) {
	if !t.Header.Has(role) {
		return absent, nil
	}
	return t.Find(role)
}

type projectionColumns struct{ letters, count, time, accidentals table.Column }

func readProjections(t *table.Table) (measure.Record, error) {
	letters, lettersErr := t.Find(projectionRole)
	count, countErr := t.Find(eventsOrRate(t.Header, countRole, countRateRole))
	time, timeErr := findOptional(t, timeRole)
	accidentals, accidentalsErr := findOptional(t, eventsOrRate(t.Header, accidentalsRole, accidentalRateRole))
	if err := cmp.Or(lettersErr, countErr, timeErr, accidentalsErr); err != nil {
		return nil, err
	}
	columns, record, firstLine := projectionColumns{letters, count, time, accidentals}, &measure.Projections{}, 0
	for t.Next() {
		row, err := columns.read(t)
		if err != nil {
			return nil, err
		}
		record.Rows, firstLine = append(record.Rows, row), cmp.Or(firstLine, t.Line())
		if row.Basis.Qubits() != record.Qubits() {
			return nil, t.Errorf("projection %s has %d qubits, but the one in line %d has %d; give a letter for every qubit",
				fileerr.Quote(t.Text(letters)), row.Basis.Qubits(), firstLine, record.Qubits())
		}
	}
	if err := t.Err(); err != nil {
		return nil, err
	}
	if !hasSureCount(t.Header) && !isRate(t.Header, count) && holdsTotals(t.Header, record.Rows) {
		return nil, totalError(t.Header, count)
	}
	columns.convertRates(t.Header, record)
	if looksLikeClock(record.Rows) {
		record.Assumptions = append(record.Assumptions, fmt.Sprintf(
			"read column %s as the duration of each count, although it rises in every row; if it is a clock, remove it", fileerr.Quote(t.Header.Cells[time])))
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

func (c projectionColumns) read(t *table.Table) (measure.Projection, error) {
	row, err := parseProjection(t.Text(c.letters))
	if err != nil {
		return row, t.Errorf("%w", err)
	}
	if row.Count, err = readEvents(t, c.count, "count"); err != nil {
		return row, err
	}
	if c.accidentals != absent {
		if row.Accidentals, err = readEvents(t, c.accidentals, "accidentals"); err != nil {
			return row, err
		}
	}
	if c.time != absent {
		if row.Exposure, err = t.Number(c.time); err == nil && row.Exposure <= 0 {
			err = t.Errorf("time %s is not positive; give the duration of the count, or remove the row", fileerr.Quote(t.Text(c.time)))
		}
	}
	return row, err
}

func parseProjection(cell string) (measure.Projection, error) {
	row := measure.Projection{Exposure: 1}
	var axes []byte
	for _, letter := range strings.ToUpper(table.Narrow(cell)) {
		if dropLetterSeparator(letter) < 0 || strings.ContainsRune("|>⟩〉", letter) {
			continue
		}
		index := strings.IndexRune(polarizations, letter)
		if index < 0 {
			return row, fmt.Errorf("projection %s has the letter %q, which is not H, V, D, A, R or L; correct it, or start the row with # if it is not data", fileerr.Quote(cell), letter)
		}
		axes, row.Outcome = append(axes, "XYZ"[index/2]), row.Outcome<<1|uint32(index%2)
	}
	if len(axes) == 0 || len(axes) > pauli.MaxQubits {
		return row, fmt.Errorf("projection %s has %d letters; give one for each of 1 to %d qubits, or start the row with # if it is not data", fileerr.Quote(cell), len(axes), pauli.MaxQubits)
	}
	var err error
	row.Basis, err = pauli.ParseBasis(string(axes))
	return row, err
}

// readEvents reads a number of events, which need not be whole.
func readEvents(t *table.Table, column table.Column, noun string) (float64, error) {
	value, err := t.Number(column)
	if err == nil && (value < 0 || value > maxCount) {
		err = t.Errorf("%s %s is outside 0 to 2^53; give the raw number of events, with nothing subtracted", noun, fileerr.Quote(t.Text(column)))
	}
	return value, err
}

// looksLikeClock reports whether the times rise in every row, of too many rows for chance.
func looksLikeClock(rows []measure.Projection) bool {
	for k := 1; k < len(rows); k++ {
		if rows[k].Exposure <= rows[k-1].Exposure {
			return false
		}
	}
	return len(rows) >= 6
}

// applyCircular turns rows that were read with R = (H + iV)/√2 to a convention.
func applyCircular(record *measure.Projections, circular Circular) {
	record.Circular = circular
	occurs := false
	for k := range record.Rows {
		row := &record.Rows[k]
		axes := row.Basis.String()
		for position := range len(axes) {
			if axes[position] != 'Y' {
				continue
			}
			occurs = true
			if circular == MinusI {
				row.Outcome ^= 1 << (len(axes) - 1 - position)
			}
		}
	}
	switch {
	case !occurs:
	case circular == MinusI:
		record.Notes = append(record.Notes, "R is (H − iV)/√2; --circular +i gives the conjugate state")
	default:
		record.Notes = append(record.Notes, "R is (H + iV)/√2; --circular -i gives the conjugate state")
	}
}
