package table

import (
	"cmp"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// numeral is what a cell says of its number, before the rest of the file is known.
type numeral struct {
	value float64
	// decimal is the decimal mark that the cell implies, or 0 if it implies none.
	decimal byte
	// doubt is the mark in a cell such as "1,234", or 0. Then value takes it as
	// the decimal mark, and grouped as a separator of thousands.
	doubt   byte
	grouped float64
}

// parseNumeral reads a finite number in any of the usual notations.
func parseNumeral(cell string) (n numeral, ok bool) {
	text := strings.Map(plainDigits, cell)
	if strings.HasSuffix(strings.TrimSuffix(text, ")"), "j") {
		return parseRealPart(text)
	}
	mantissa, exponent := text, ""
	if at := strings.IndexAny(text, "eE"); at >= 0 {
		mantissa, exponent = text[:at], text[at:]
	}
	digits := strings.TrimLeft(mantissa, "+-")
	sign := mantissa[:len(mantissa)-len(digits)]
	whole, fraction := digits, ""
	if at := strings.LastIndexAny(digits, ".,"); at >= 0 {
		if mark := digits[at]; strings.IndexByte(digits, mark) < at {
			n.decimal = otherMark(mark)
		} else {
			n.decimal, whole, fraction = mark, digits[:at], digits[at+1:]
		}
	}
	mayBeGroup := exponent == "" && len(fraction) == 3 && len(whole) >= 1 && len(whole) <= 3 && whole[0] != '0'
	whole, ok = ungroup(whole)
	if !ok || !allDigits(fraction) {
		return numeral{}, false
	}
	var err error
	n.value, err = strconv.ParseFloat(sign+whole+"."+fraction+exponent, 64)
	if err != nil {
		return numeral{}, false
	}
	if mayBeGroup {
		n.decimal, n.doubt, n.grouped = 0, n.decimal, math.Round(1000*n.value)
	}
	return n, true
}

// MarkOf tells what a number such as "1.234,5" says of its decimal mark: mark is
// '.', ',' or 0 for none. In doubt, as for "1,234", it may separate thousands instead.
func MarkOf(number string) (mark byte, inDoubt, ok bool) {
	n, ok := parseNumeral(number)
	return cmp.Or(n.doubt, n.decimal), n.doubt != 0, ok
}

// plainDigits maps the signs, spaces and digits of typeset text to ASCII.
func plainDigits(r rune) rune {
	switch {
	case r == '−' || r == '–' || r == '‐' || r == '‑' || r == '‒':
		return '-'
	case r == '’':
		return '\''
	case r == 'D' || r == 'd': // Fortran's exponent
		return 'e'
	case '！' <= r && r <= '～': // the full-width forms of East Asian keyboards
		return r - '！' + '!'
	case unicode.Is(unicode.Zs, r):
		return ' '
	default:
		return r
	}
}

// parseRealPart reads a real number that Python computed as a complex one.
func parseRealPart(text string) (numeral, bool) {
	// rounding is far above the imaginary part that arithmetic leaves in a real result.
	const rounding = 1e-9
	z, ok := ParseComplex(text)
	return numeral{value: real(z), decimal: '.'}, ok && math.Abs(imag(z)) <= rounding
}

// ungroup removes one kind of separator from between groups of three digits.
// Groups of two may precede the last, as in India.
func ungroup(whole string) (string, bool) {
	at := strings.IndexAny(whole, ",. '_")
	if at < 0 {
		return whole, allDigits(whole)
	}
	groups := strings.Split(whole, whole[at:at+1])
	if at < 1 || at > 3 || whole[0] == '0' || len(groups[len(groups)-1]) != 3 {
		return "", false
	}
	for _, group := range groups[1:] {
		if len(group) != 3 && (len(group) != 2 || whole[at] != ',') {
			return "", false
		}
	}
	digits := strings.Join(groups, "")
	return digits, allDigits(digits)
}

func allDigits(text string) bool {
	for i := range len(text) {
		if !isDigit(text[i]) {
			return false
		}
	}
	return true
}

func otherMark(mark byte) byte {
	if mark == '.' {
		return ','
	}
	return '.'
}
