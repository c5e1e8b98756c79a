package kwiat

import (
	"regexp"
	"strings"

	"github.com/qtomo/qtomo/measure"
)

var (
	withoutMarks  = strings.NewReplacer(",", "", ".", "", "'", "")
	fromPoint     = strings.NewReplacer(",", "")
	fromComma     = strings.NewReplacer(".", "", ",", ".")
	markedDigits  = regexp.MustCompile(`\d*[.,][\d.,]*`)
	commaGroups   = regexp.MustCompile(`^[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`)
	pointGroups   = regexp.MustCompile(`^[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`)
	neutralGroups = regexp.MustCompile(`^[1-9]\d{0,2}([ ']\d{3})+([.,]\d*)?$`)
	ungrouped     = strings.NewReplacer(" ", "", "'", "")
)

// settleMarks rewrites the cells with a decimal point and no groups of digits.
// One cell that allows a single reading decides for all.
func settleMarks(rows []value, delimiter rune, remarks *measure.Origin) error {
	var point, comma, doubt *value
	for _, row := range rows {
		for i := range row.items {
			cell := &row.items[i]
			if strings.ContainsAny(cell.text, " '") && neutralGroups.MatchString(cell.text) {
				cell.text = ungrouped.Replace(cell.text)
			}
			for _, digits := range markedDigits.FindAllString(cell.text, 2) {
				byPoint := !strings.Contains(digits, ",") && strings.Count(digits, ".") == 1 || commaGroups.MatchString(digits)
				byComma := !strings.Contains(digits, ".") && strings.Count(digits, ",") == 1 || pointGroups.MatchString(digits)
				switch {
				case !byPoint && !byComma:
					return cell.errorf("%s is not a number; correct it", cell)
				case !byComma:
					point = cell
				case !byPoint:
					comma = cell
				case doubt == nil && (delimiter == ';' || strings.Contains(digits, ",")):
					doubt = cell
				}
				if point != nil && comma != nil {
					return cell.errorf("%s in line %d has a decimal point, but %s in line %d has a decimal comma; use one of them", point, point.line, comma, comma.line)
				}
			}
		}
	}
	rewrite := fromPoint
	if comma != nil {
		rewrite = fromComma
		remarks.Notes = append(remarks.Notes, "read the comma as the decimal mark")
	} else if point == nil && doubt != nil {
		return doubt.errorf("%s may have a decimal mark or a thousands separator, and no other cell tells which; write it without groups, or with a fourth decimal", doubt)
	}
	for _, row := range rows {
		for i := range row.items {
			row.items[i].text = rewrite.Replace(row.items[i].text)
		}
	}
	return nil
}
