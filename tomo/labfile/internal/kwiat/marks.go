package kwiat

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/measure"
)

var (
	withoutMarks = strings.NewReplacer(",", "", ".", "", "'", "")
	fromPoint    = strings.NewReplacer(",", "")
	fromComma    = strings.NewReplacer(".", "", ",", ".")
	ungrouped    = strings.NewReplacer(" ", "", "'", "")
	// markedDigits finds the real and the imaginary part of a cell, where they have a mark.
	markedDigits = regexp.MustCompile(`\d*[.,][\d.,]*`)
)

// settleMarks rewrites the cells with a decimal point and no groups of digits.
// One cell that allows a single reading decides for all.
func settleMarks(rows []value, delimiter table.Delimiter, remarks *measure.Origin) error {
	var point, comma, doubt *value
	for _, row := range rows {
		for i := range row.items {
			cell := &row.items[i]
			if strings.ContainsAny(cell.text, " '") {
				if _, _, isReal := table.MarkOf(cell.text); isReal {
					cell.text = ungrouped.Replace(cell.text)
				}
			}
			for _, digits := range markedDigits.FindAllString(cell.text, 2) {
				switch mark, inDoubt, ok := table.MarkOf(digits); {
				case !ok && len(digits) > 1:
					return cell.errorf("%s is not a number; correct it", cell)
				case inDoubt:
					// Between delimiters other than semicolons, a point is the decimal mark unless a comma is.
					if delimiter == ';' || mark == ',' {
						doubt = cmp.Or(doubt, cell)
					}
				case mark == ',' || digits == ",":
					comma = cell
				default:
					point = cell
				}
				if point != nil && comma != nil {
					return cell.errorf("%s in line %d has a decimal point, but %s in line %d has a decimal comma; "+
						"use one of them", point, point.line, comma, comma.line)
				}
			}
		}
	}
	rewrite := fromPoint
	if comma != nil {
		rewrite = fromComma
		remarks.Notes = append(remarks.Notes, "read the comma as the decimal mark")
	} else if point == nil && doubt != nil {
		return doubt.errorf("%s may have a decimal mark or a thousands separator, and no other cell tells which; "+
			"write it without groups, or with a fourth decimal", doubt)
	}
	for _, row := range rows {
		for i := range row.items {
			row.items[i].text = rewrite.Replace(row.items[i].text)
		}
	}
	return nil
}
