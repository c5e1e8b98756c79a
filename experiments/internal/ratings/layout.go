package ratings

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/qtomo/qtomo/internal/file/table"
)

type layout int

const (
	unknown layout = iota
	// named and positional have a row for each rating, with a header and without.
	named
	positional
	// jester has a row for each user: the count of ratings, then a cell for each item.
	jester
)

const (
	formats = "give rows of user, item, rating and perhaps a time, or a header such as userId,movieId,rating, " +
		"or Jester's rows of a count and ratings"
	unrated = 99
	// maxRating keeps sums of squares finite, and catches a time in the place of a rating.
	maxRating = 1e6
)

// columnNames are those of the user, the item and the rating.
var columnNames = [3][]string{
	{"userid", "user", "uid", "customerid", "customer"},
	{"movieid", "itemid", "jokeid", "productid", "bookid", "movie", "item", "joke", "product", "iid"},
	{"rating", "ratings", "score", "stars", "value"},
}

func isNoLetter(r rune) bool { return !unicode.IsLetter(r) }

// namedColumns finds the user, the item and the rating in a header.
func namedColumns(cells []string) (columns [3]int, ok bool) {
	keys := make([]string, len(cells))
	for i, cell := range cells {
		cell, _, _ = strings.Cut(cell, "(")
		keys[i] = strings.Join(strings.FieldsFunc(strings.ToLower(cell), isNoLetter), "")
	}
	for role, names := range columnNames {
		best := slices.IndexFunc(names, func(name string) bool { return slices.Contains(keys, name) })
		if best < 0 {
			return columns, false
		}
		columns[role] = slices.Index(keys, names[best])
	}
	return columns, true
}

// recognize returns the layout that a row begins, and notes its columns.
func (b *builder) recognize(cells []string) layout {
	var ok bool
	b.columns, ok = namedColumns(cells)
	if ok {
		return named
	}
	if len(cells) < 3 {
		return unknown
	}
	b.columns = [3]int{0, 1, 2}
	_, counted := parseNumber(cells[0])
	switch _, rated := parseNumber(cells[2]); {
	case rated && len(cells) <= 4:
		return positional
	case rated && counted:
		return jester
	}
	return unknown
}

// parseNumber takes a decimal comma too, unless it could separate thousands.
func parseNumber(cell string) (float64, bool) {
	value, err := strconv.ParseFloat(cell, 64)
	if err != nil {
		cell = strings.Replace(table.Narrow(cell), "−", "-", 1)
		if whole, fraction, ok := strings.Cut(cell, ","); ok && len(fraction) != 3 {
			cell = whole + "." + fraction
		}
		value, err = strconv.ParseFloat(cell, 64)
	}
	return value, err == nil && !math.IsNaN(value) && !math.IsInf(value, 0)
}
