package jsonfile

import (
	"math/bits"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
	"github.com/qtomo/qtomo/tomo/labfile/internal/tally"
)

// countEntry is one member of a histogram. Its outcome stays in digits, since
// with extra registers it may be wider than any integer.
type countEntry struct {
	line        int
	key, digits string
	hexadecimal bool
	// prefixed keys, with 0x or 0b, are numbers: their width ignores leading zeros.
	prefixed bool
	width    int
	count    float64
}

const hexDigits = "0123456789abcdef"

func parseCountKey(key string) (entry countEntry, ok bool) {
	digits := strings.ToLower(key)
	if strings.Trim(digits, "01") != "" {
		digits = notation.BareOutcome(digits)
	}
	entry = countEntry{key: key, digits: digits, width: len(digits), hexadecimal: strings.HasPrefix(digits, "0x")}
	alphabet, digitBits := hexDigits[:2], 1
	if entry.hexadecimal {
		alphabet, digitBits = hexDigits, 4
	}
	entry.prefixed = entry.hexadecimal || strings.HasPrefix(digits, "0b")
	if entry.prefixed {
		entry.digits, entry.width = digits[2:], 0
		if significant := strings.TrimLeft(entry.digits, "0"); significant != "" {
			entry.width = digitBits*(len(significant)-1) + bits.Len(uint(strings.IndexByte(hexDigits, significant[0])))
		}
	}
	return entry, entry.digits != "" && strings.Trim(entry.digits, alphabet) == ""
}

// fits reports whether the key is an outcome of a register of the given width.
func (c countEntry) fits(width int) bool {
	return c.width == width || c.prefixed && c.width < width
}

// bit counts from 0 at the right.
func (c countEntry) bit(i int) uint32 {
	last := len(c.digits) - 1
	switch {
	case i >= c.width:
		return 0
	case c.hexadecimal:
		return uint32(strings.IndexByte(hexDigits, c.digits[last-i/4])) >> (i % 4) & 1
	}
	return uint32(c.digits[last-i] & 1)
}

func readHistogram(s *scanner, visit func(countEntry) error) error {
	return s.object(`a map of counts such as {"01": 37}`, func(key string) error {
		entry, ok := parseCountKey(key)
		if !ok {
			return s.errorf(`outcome %s is not a bit string; `+
				`write 0 or 1 for each qubit, as in {"01": 37}, or a number after 0x or 0b`, fileerr.Quote(key))
		}
		count, err := s.number("a count")
		if err != nil {
			return err
		}
		if fault := tally.CountFault(count, "2^53"); fault != "" {
			return s.errorf("count %g of outcome %s %s", count, fileerr.Quote(key), fault)
		}
		entry.line, entry.count = s.line, count
		return visit(entry)
	})
}
