package notation

import (
	"fmt"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// polarizations has outcomes 0 and 1 of X, Y and Z in turn, with R = (H + iV)/√2.
const polarizations = "DARLHV"

// ParseProjection reads a polarization for each qubit, and returns its row without a count.
func ParseProjection(cell string) (measure.Projection, error) {
	row := measure.Projection{Exposure: 1}
	var axes []byte
	for _, letter := range strings.ToUpper(table.Narrow(cell)) {
		if DropLetterSeparator(letter) < 0 || strings.ContainsRune("|>⟩〉", letter) {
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
