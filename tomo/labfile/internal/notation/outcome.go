package notation

import (
	"fmt"
	"math/big"
	"strconv"
	"strings"
	"unicode"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/pauli"
)

// Signs reads outcomes that are written as eigenvalues: "-1", "+1 -1", "(1, -1)" or "+-".
// A bare "1" is a bit or an eigenvalue, and only the whole file tells which. So +1 is
// read as the digit 1 and −1 as 0, and Inverted says at the end whether to invert them all.
type Signs struct{ signed, plain Example }

var signSpelling = strings.NewReplacer("−", "-", "–", "-", "1.0", "1")

// SignDigits returns the provisional digits of a cell with at least one sign.
func SignDigits(cell string) (digits string, ok bool) {
	if !strings.ContainsAny(cell, "+-−–＋－") {
		return "", false
	}
	var bits []byte
	afterSign := false
	for _, r := range signSpelling.Replace(table.Narrow(cell)) {
		switch {
		case r == '-':
			bits = append(bits, '0')
		case r == '+', r == '1' && !afterSign:
			bits = append(bits, '1')
		case r != '1' && !unicode.IsSpace(r) && !strings.ContainsRune("()[],;'|>⟩〉", r):
			return "", false
		}
		afterSign = r == '-' || r == '+'
	}
	return string(bits), true
}

// Digits is SignDigits, and remembers the cell.
func (s *Signs) Digits(line int, cell string) (digits string, ok bool) {
	if digits, ok = SignDigits(cell); ok {
		s.signed.See(line, cell)
	}
	return digits, ok
}

// SeePlain remembers an outcome without signs.
func (s *Signs) SeePlain(line int, cell, digits string) {
	if !s.plain.Seen() && strings.Trim(digits, "1") != "" {
		s.plain.See(line, cell)
	}
}

// Inverted reports whether the file has eigenvalues.
func (s *Signs) Inverted() bool { return s.signed.Seen() }

// Finish refuses a file that has both eigenvalues and bits, and notes eigenvalues in origin.
func (s *Signs) Finish(origin *measure.Origin) error {
	if s.signed.Seen() && s.plain.Seen() {
		return fileerr.AtLine(max(s.signed.Line, s.plain.Line),
			"outcome %s in line %d has eigenvalues, but %s in line %d has not; write all as 0 and 1, or all "+
				"as +1 and -1",
			fileerr.Quote(s.signed.Cell), s.signed.Line, fileerr.Quote(s.plain.Cell), s.plain.Line)
	}
	if s.signed.Seen() {
		origin.Notes = append(origin.Notes, "read the outcomes as eigenvalues: +1 is outcome 0, and −1 is outcome 1")
	}
	return nil
}

// ParseBits keeps the last 32 bits of a longer string.
func ParseBits(digits string) (bits uint32, ok bool) {
	for i := range len(digits) {
		if digits[i]|1 != '1' {
			return 0, false
		}
		bits = bits<<1 | uint32(digits[i]&1)
	}
	return bits, digits != ""
}

// AppendBits spells out the outcome of so many qubits.
func AppendBits(text []byte, outcome pauli.Bits, qubits int) []byte {
	for position := range qubits {
		text = append(text, '0'+byte(outcome.At(position)))
	}
	return text
}

// PrefixedBits spells out a number after 0x or 0b, without leading zeros.
func PrefixedBits(text string) (digits string, ok bool) {
	text = strings.ToLower(text)
	if !strings.HasPrefix(text, "0x") && !strings.HasPrefix(text, "0b") || strings.Contains(text, "_") {
		return "", false
	}
	if small, err := strconv.ParseUint(text, 0, 64); err == nil {
		return strings.TrimLeft(strconv.FormatUint(small, 2), "0"), true
	}
	number, ok := new(big.Int).SetString(text, 0)
	if !ok {
		return "", false
	}
	return strings.TrimLeft(number.Text(2), "0"), true
}

// Pad restores leading zeros.
func Pad(digits string, width int) string {
	return strings.Repeat("0", max(width-len(digits), 0)) + digits
}

// WidthAdvice ends the refusal of an outcome whose width is not that of its basis.
func WidthAdvice(bits, qubits int) string {
	const most = 40
	if bits <= qubits || bits > most {
		return "give one bit for each letter"
	}
	return fmt.Sprintf("give one bit for each letter, or mark the others with --postselect, as in --postselect %s%s "+
		"(. a qubit, x ignore the bit, 0 or 1 keep only such shots)",
		strings.Repeat(".", qubits), strings.Repeat("x", bits-qubits))
}

// LeakageAdvice ends the refusal of an outcome with a digit above 1.
const LeakageAdvice = "if a digit above 1 marks a qubit that leaked, --leakage discard drops such shots"
