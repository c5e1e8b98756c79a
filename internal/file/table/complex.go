package table

import (
	"strconv"
	"strings"
)

// ParseComplex reads a finite number as Python, MATLAB or the website write it:
// 0.7j, (1+0j), 1 - 2i, -i0.7.
func ParseComplex(text string) (complex128, bool) {
	if strings.HasPrefix(text, "(") && strings.HasSuffix(text, ")") {
		text = text[1 : len(text)-1]
	}
	text = strings.TrimSpace(text)
	for i := 1; i < len(text); i++ {
		if isSign(text[i]) && !isSign(text[i-1]) && text[i-1] != 'e' && text[i-1] != 'E' {
			// The website may put a plus before a negative part.
			second := text[i:]
			if strings.HasPrefix(second, "+-") {
				second = second[1:]
			}
			x, xImaginary, xOK := parseTerm(text[:i])
			y, yImaginary, yOK := parseTerm(second)
			return x + y, xOK && yOK && xImaginary != yImaginary
		}
	}
	z, _, ok := parseTerm(text)
	return z, ok
}

func isSign(c byte) bool { return c == '+' || c == '-' }

func parseTerm(text string) (z complex128, imaginary, ok bool) {
	sign := 1.0
	if text != "" && isSign(text[0]) {
		if text[0] == '-' {
			sign = -1
		}
		text = text[1:]
	}
	text = strings.TrimSpace(text)
	digits := strings.Trim(text, "ijIJ")
	units := len(text) - len(digits)
	if units == 1 && digits == "" {
		digits = "1"
	}
	// ParseFloat alone would also take NaN, Inf and hexadecimal.
	if units > 1 || strings.Trim(digits, "0123456789.eE+-") != "" {
		return 0, false, false
	}
	x, err := strconv.ParseFloat(digits, 64)
	if units == 1 {
		return complex(0, sign*x), true, err == nil
	}
	return complex(sign*x, 0), false, err == nil
}
