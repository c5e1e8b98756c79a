package notation

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/qtomo/qtomo/internal/file/table"
)

// Label returns a number as the same text however it was spelled, and any other text as it is.
// Leading zeros stay, since they belong to a bit string, and so does the plus of the input +0, which is not -0.
func Label(text string) string {
	if p, ok := table.ParsePrinted(text); ok && !leadingZero.MatchString(text) {
		if _, inDoubt, _ := table.MarkOf(text); !inDoubt || strings.Contains(text, ".") {
			return strconv.FormatFloat(p.Value+0, 'g', -1, 64)
		}
	}
	return text
}

var leadingZero = regexp.MustCompile(`^0\d|^\+0+$|^\d{16}`)
