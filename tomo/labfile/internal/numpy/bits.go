package numpy

import (
	"errors"
	"fmt"
	"slices"

	"github.com/qtomo/qtomo/internal/file/npz"
	"github.com/qtomo/qtomo/measure"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

// bitCode has the numbers that stand for the outcomes 0 and 1 of a qubit.
type bitCode [2]float64

var plainBits, eigenvalueBits = bitCode{0, 1}, bitCode{1, -1}

var errNoBits = errors.New("the array holds more than bits")

// findBitCode reports whether the outcomes hold a bit for each qubit. As integer
// shots, such numbers would have all qubits but the last read 0 in every basis.
// It opens the array anew, since an array can be read only once.
func findBitCode(archive *npz.Archive, qubits int) (code bitCode, found bool) {
	m, err := openMember(archive, outcomesArray)
	if err != nil || qubits < 2 || len(m.Shape()) != 2 || m.Shape()[1] != qubits {
		return code, false
	}
	var zero, negative bool
	err = m.Reals(func(values []float64) error {
		for _, value := range values {
			zero, negative = zero || value == 0, negative || value == -1
			if zero && negative || value != 0 && value != 1 && value != -1 {
				return errNoBits
			}
		}
		return nil
	})
	if negative {
		return eigenvalueBits, err == nil
	}
	return plainBits, err == nil
}

// readOutcomesOrBits reads the array of outcomes in the form that its numbers suggest.
func (c *archiveCounts) readOutcomesOrBits(archive *npz.Archive, m member) error {
	code, found := findBitCode(archive, c.width)
	if !found {
		return c.readOutcomes(m)
	}
	c.Assumptions = append(c.Assumptions, fmt.Sprintf(
		"read each row of outcomes as one shot with a bit for each qubit, %g for the eigenvalue +1 and %g for −1, "+
			"and not as %d integer shots; "+
			"to leave no doubt, save 0 and 1 under the name bits, or give counts", code[0], code[1], c.width))
	return c.readBits(m, code)
}

// readBits reads one shot in each row.
func (c *archiveCounts) readBits(m member, code bitCode) error {
	if shape := m.Shape(); len(shape) != 2 || shape[1] != c.width {
		return m.wrongShape(fmt.Sprintf("shots × %d, a bit for each qubit", c.width))
	}
	var (
		codes  tally.Codes
		shot   measure.Setting
		digits = make([]byte, c.width)
	)
	if c.rules.Selects() {
		c.resolve = func(code uint32) uint32 { return c.rules.Select(codes.Digits(code), false) }
	}
	return m.eachRow(c.width, func(k int, bits []float64) error {
		for i, bit := range bits {
			switch level := slices.Index(code[:], bit); {
			case level >= 0:
				digits[i] = '0' + byte(level)
			case bit > 1 && c.rules.Leakage:
				digits[i] = '2'
			default:
				return fmt.Errorf("%g is no bit; write 0 for the eigenvalue +1 and 1 for −1; %s", bit,
					notation.LeakageAdvice)
			}
		}
		outcome, _ := notation.ParseBits(string(digits))
		if c.rules.Selects() {
			outcome = codes.Of(string(digits))
		}
		shot.Outcomes, shot.Counts = append(shot.Outcomes, outcome), append(shot.Counts, 1)
		c.flush(k, &shot)
		return nil
	})
}
