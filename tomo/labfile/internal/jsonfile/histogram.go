package jsonfile

import (
	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

// countEntry is one member of a histogram. Its outcome stays in digits, since
// with extra registers it may be wider than any integer.
type countEntry struct {
	line        int
	key, digits string
	// prefixed keys, with 0x or 0b, are numbers: their digits have no leading zeros.
	prefixed bool
	count    float64
}

// at returns the digits of an outcome of a register of that width, if it fits there.
func (c countEntry) at(width int) string {
	if c.prefixed {
		return notation.Pad(c.digits, width)
	}
	return c.digits
}

// digit counts from 0 at the right.
func (c countEntry) digit(i int) byte {
	if i >= len(c.digits) {
		return '0'
	}
	return c.digits[len(c.digits)-1-i]
}

func readHistogram(s *scanner, visit func(countEntry) error) error {
	return s.object(`a map of counts such as {"01": 37}`, func(key string) error {
		entry := countEntry{key: key, digits: key}
		if !notation.IsNumeric(key) {
			bare := notation.BareOutcome(key)
			if entry.digits, entry.prefixed = notation.PrefixedBits(bare); !entry.prefixed {
				entry.digits = bare
			}
		}
		if _, signed := notation.SignDigits(key); !signed && !entry.prefixed && !notation.IsNumeric(entry.digits) {
			return s.errorf(`outcome %s is not a bit string; `+
				`write 0 or 1 for each qubit, as in {"01": 37}, or a number after 0x or 0b`, fileerr.Quote(key))
		}
		count, err := s.number("a count")
		if err != nil {
			return err
		}
		if fault := tally.CountFault(count, string(s.token)); fault != "" {
			return s.errorf("count %.30s of outcome %s %s", s.token, fileerr.Quote(key), fault)
		}
		entry.line, entry.count = s.line, count
		return visit(entry)
	})
}
