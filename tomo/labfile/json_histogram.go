package labfile

import (
	"math"
	"math/bits"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
)

// jsonCount is one member of a histogram. Its outcome stays in digits, since
// with extra registers it may be wider than any integer.
type jsonCount struct {
	line        int
	key, digits string
	hexadecimal bool
	// prefixed keys, with 0x or 0b, are numbers: their width ignores leading zeros.
	prefixed bool
	width    int
	count    float64
}

const jsonDigits = "0123456789abcdef"

func parseCountKey(key string) (entry jsonCount, ok bool) {
	digits := strings.ToLower(key)
	if strings.Trim(digits, "01") != "" {
		digits = bareOutcome(digits)
	}
	entry = jsonCount{key: key, digits: digits, width: len(digits), hexadecimal: strings.HasPrefix(digits, "0x")}
	alphabet, digitBits := jsonDigits[:2], 1
	if entry.hexadecimal {
		alphabet, digitBits = jsonDigits, 4
	}
	if entry.prefixed = entry.hexadecimal || strings.HasPrefix(digits, "0b"); entry.prefixed {
		entry.digits, entry.width = digits[2:], 0
		if significant := strings.TrimLeft(entry.digits, "0"); significant != "" {
			entry.width = digitBits*(len(significant)-1) + bits.Len(uint(strings.IndexByte(jsonDigits, significant[0])))
		}
	}
	return entry, entry.digits != "" && strings.Trim(entry.digits, alphabet) == ""
}

// fits reports whether the key is an outcome of a register of the given width.
func (c jsonCount) fits(width int) bool {
	return c.width == width || c.prefixed && c.width < width
}

// bit counts from 0 at the right.
func (c jsonCount) bit(i int) uint32 {
	last := len(c.digits) - 1
	switch {
	case i >= c.width:
		return 0
	case c.hexadecimal:
		return uint32(strings.IndexByte(jsonDigits, c.digits[last-i/4])) >> (i % 4) & 1
	}
	return uint32(c.digits[last-i] & 1)
}

func readJSONHistogram(s *jsonScanner, visit func(jsonCount) error) error {
	return s.object(`a map of counts such as {"01": 37}`, func(key string) error {
		entry, ok := parseCountKey(key)
		if !ok {
			return s.errorf(`outcome %s is not a bit string; write 0 or 1 for each qubit, as in {"01": 37}, or a number after 0x or 0b`, fileerr.Quote(key))
		}
		count, err := s.number("a count")
		var fault string
		switch {
		case err != nil:
			return err
		case math.IsNaN(count):
			fault = "is not a number; give the raw number of shots"
		case count < 0:
			fault = "is negative; give the raw number of shots, with nothing subtracted"
		case count > maxCount:
			fault = "is above the limit of 2^53; give the raw number of shots"
		case count != math.Trunc(count):
			fault = "is not a whole number; give the raw number of shots, not a rate or a probability"
		default:
			entry.line, entry.count = s.line, count
			return visit(entry)
		}
		return s.errorf("count %g of outcome %s %s", count, fileerr.Quote(key), fault)
	})
}
