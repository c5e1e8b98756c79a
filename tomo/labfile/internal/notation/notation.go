// Package notation knows how people write bases and outcomes, in any kind of file.
package notation

import (
	"slices"
	"strings"
	"unicode"

	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
)

// DropLetterSeparator is a mapping for strings.Map that admits "X Y Z", "X⊗Y⊗Z" and Python's "('X', 'Y', 'Z')".
func DropLetterSeparator(r rune) rune {
	if unicode.IsSpace(r) || strings.ContainsRune("⊗,()[]'", r) {
		return -1
	}
	return r
}

// BareOutcome strips "|010⟩", "(0, 1, 0)" and "01 0" to their digits, and also
// the "10.0" that pandas makes of an integer. Outside brackets a comma stays,
// since "1,0" may be two bits or the number one.
func BareOutcome(cell string) string {
	cell = table.Narrow(cell)
	separators := "|>⟩〉"
	if strings.ContainsAny(cell, "([") {
		separators = "()[],'"
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsSpace(r) || strings.ContainsRune(separators, r) {
			return -1
		}
		return r
	}, strings.TrimSuffix(cell, ".0"))
}

// IsNumeric reports whether a cell is one or more digits and nothing else.
func IsNumeric(cell string) bool { return cell != "" && strings.Trim(cell, "0123456789") == "" }

// HasOnlyLetters reports whether every basis can be written with X, Y and Z.
func HasOnlyLetters(counts *measure.Counts) bool {
	return !slices.ContainsFunc(counts.Settings, func(s measure.Setting) bool {
		_, ok := s.Basis.Letters()
		return !ok
	})
}
