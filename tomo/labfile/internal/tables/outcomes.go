package tables

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
)

// OutcomeReader reads the outcomes of one file. They are bit strings, which may
// have lost their leading zeros, or else decimal indices. "10" can be either, so
// such a cell stays undecided until the whole file has been seen.
type OutcomeReader struct {
	// Qubits is the width of an outcome. Set it before the first Read.
	Qubits int
	// Each example is the first cell of its kind.
	binary, decimal, doubtful notation.Example
	// padded has a leading zero, and short has too few bits.
	padded, short notation.Example
	// long has more bits than a spreadsheet keeps, and exact has a 1 among those.
	long, exact notation.Example
	// wide would be shown as 1.01011E+11, and detailed has a 1 that this hides.
	wide, detailed notation.Example
	// fullWidth is set by any cell with a digit for each qubit.
	fullWidth bool
}

// undecided flags an outcome whose digits, held as bits, may yet be decimal.
const undecided = 1 << 31

// spreadsheetDigits is the precision of Excel, which turns further digits into zeros.
const spreadsheetDigits = 15

// Excel shows numbers of exponentDigits or more with shownDigits, and saves them so in a CSV.
const exponentDigits, shownDigits = 12, 6

// Read returns a provisional outcome. After Finish, Resolve turns it into the true one.
func (r *OutcomeReader) Read(line int, cell string) (uint32, error) {
	digits := cell
	bits, isBits := parseBits(digits)
	if !isBits {
		digits = notation.BareOutcome(cell)
		bits, isBits = parseBits(digits)
		if !isBits {
			return r.readIndex(line, cell, digits)
		}
	}
	width, padded := len(digits), len(digits) > 1 && digits[0] == '0'
	if width > r.Qubits || width < r.Qubits && padded {
		return 0, fileerr.AtLine(line, "outcome %s has %d bits, but the basis has %d qubits; "+
			"give one bit for each letter", fileerr.Quote(cell), width, r.Qubits)
	}
	switch {
	case padded:
		r.padded.See(line, cell)
	case width < r.Qubits:
		r.short.See(line, cell)
	}
	r.fullWidth = r.fullWidth || width == r.Qubits
	if width >= exponentDigits {
		r.wide.See(line, cell)
		if bits&(1<<(width-shownDigits)-1) != 0 {
			r.detailed.See(line, cell)
		}
	}
	if width > spreadsheetDigits {
		r.long.See(line, cell)
		if bits&(1<<(width-spreadsheetDigits)-1) != 0 {
			r.exact.See(line, cell)
		}
	}
	switch {
	case width == 1:
	case padded || asDecimal(bits)>>r.Qubits != 0:
		r.binary.See(line, cell)
	default:
		r.doubtful.See(line, cell)
		bits |= undecided
	}
	return bits, nil
}

// readIndex reads an outcome that is no bit string.
func (r *OutcomeReader) readIndex(line int, cell, digits string) (uint32, error) {
	base := 10
	if rest, ok := strings.CutPrefix(digits, "0x"); ok {
		base, digits = 16, rest
	} else if rest, ok := strings.CutPrefix(digits, "0b"); ok {
		base, digits = 2, rest
	}
	index, err := strconv.ParseUint(digits, base, r.Qubits)
	switch {
	case cell == "":
		return 0, fileerr.AtLine(line, "the outcome is missing; "+
			"give it in every row, or start the row with # if it is not data")
	case strings.Contains(strings.ToUpper(cell), "E+"):
		return 0, fileerr.AtLine(line, "outcome %s has been turned into a rounded number; export the column as text",
			fileerr.Quote(cell))
	case err != nil || base == 10 && digits[0] == '0':
		return 0, fileerr.AtLine(line, "outcome %s is neither %d bits nor an index below %d; "+
			"write 0 or 1 for each qubit", fileerr.Quote(cell), r.Qubits, 1<<r.Qubits)
	case base == 10:
		r.decimal.See(line, cell)
	}
	return uint32(index), nil
}

// Finish decides how the file's outcomes are written, and says so in origin.
func (r *OutcomeReader) Finish(origin *measure.Origin) error {
	const remedy = "write every outcome with one bit for each qubit, in a column formatted as text"
	switch {
	case r.decimal.Seen() && r.binary.Seen():
		return fileerr.AtLine(r.decimal.Line, "outcome %q is not a bit string, as %q in line %d is; %s",
			r.decimal.Cell, r.binary.Cell, r.binary.Line, remedy)
	case r.decimal.Seen():
		origin.Assumptions = append(origin.Assumptions, fmt.Sprintf(
			"read the outcomes as decimal indices with the leftmost qubit in the highest bit, since line %d has %q; "+
				"write bit strings to leave no doubt", r.decimal.Line, r.decimal.Cell))
	case r.doubtful.Seen() && !r.binary.Seen():
		return fileerr.AtLine(r.doubtful.Line, "outcome %q could be a decimal index or bits without their leading "+
			"zeros, and no other outcome tells which; %s", r.doubtful.Cell, remedy)
	case !r.short.Seen():
	case r.padded.Seen():
		return fileerr.AtLine(r.short.Line, "outcome %q is too short for %d qubits, "+
			"although %q in line %d kept its leading zeros; %s",
			r.short.Cell, r.Qubits, r.padded.Cell, r.padded.Line, remedy)
	case r.long.Seen() && !r.exact.Seen():
		return fileerr.AtLine(r.long.Line, "outcome %q and all others have only zeros after the %d digits that a "+
			"spreadsheet keeps, so bits seem to be lost; %s", r.long.Cell, spreadsheetDigits, remedy)
	case r.wide.Seen() && !r.detailed.Seen():
		origin.Assumptions = append(origin.Assumptions, fmt.Sprintf(
			"took outcome %q in line %d as exact, although all long outcomes end in zeros, "+
				"as after rounding to 1.01011E+11; %s", r.wide.Cell, r.wide.Line, remedy))
	case !r.fullWidth:
		origin.Assumptions = append(origin.Assumptions, fmt.Sprintf(
			"no outcome has all %d bits, so leading zeros were added; "+
				"if instead some qubits were not recorded, remove their letters from the bases", r.Qubits))
	default:
		origin.Notes = append(origin.Notes, "restored the leading zeros of the outcomes")
	}
	return nil
}

// Resolve returns the outcome that a result of Read stands for.
func (r *OutcomeReader) Resolve(outcome uint32) uint32 {
	if outcome&undecided != 0 && r.decimal.Seen() {
		return uint32(asDecimal(outcome &^ undecided))
	}
	return outcome &^ undecided
}

// parseBits keeps the last 32 bits of a longer string.
func parseBits(digits string) (bits uint32, ok bool) {
	for i := range len(digits) {
		if digits[i]|1 != '1' {
			return 0, false
		}
		bits = bits<<1 | uint32(digits[i]&1)
	}
	return bits, digits != ""
}

// asDecimal reads bits as decimal digits. Past nine of them it returns 10⁹,
// which is already beyond every index.
func asDecimal(bits uint32) uint64 {
	if bits>>9 != 0 {
		return 1e9
	}
	value := uint64(0)
	for power := uint64(1); bits != 0; bits, power = bits>>1, power*10 {
		value += uint64(bits&1) * power
	}
	return value
}
