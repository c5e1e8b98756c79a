package table

import (
	"errors"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Delimiter separates cells. A space stands for any run of spaces and tabs.
type Delimiter byte

// Delimiters are in the order of trial: one that often occurs inside cells comes late.
var Delimiters = []Delimiter{'\t', ';', ',', '|', ' '}

// cut returns the text before the first delimiter, and that after it.
func (d Delimiter) cut(text string) (cell, rest string, found bool) {
	var at int
	if d == ' ' {
		at = strings.IndexAny(text, " \t")
	} else {
		at = strings.IndexByte(text, byte(d))
	}
	if at < 0 {
		return text, "", false
	}
	return text[:at], text[at+1:], true
}

var (
	errOpenQuote  = errors.New("a quotation mark is never closed; close or remove it")
	errAfterQuote = errors.New("text follows a closing quotation mark; put the whole cell in quotes, or none of it")
)

// Split appends the cells of one row, without their quotes and outer spaces.
func (d Delimiter) Split(cells []string, row string) ([]string, error) {
	for more := true; more; {
		if d == ' ' {
			row = trim(row)
			if row == "" {
				break
			}
		}
		var cell, rest string
		cell, rest, more = d.cut(row)
		cell = trim(cell)
		if cell != "" && cell[0] == '"' {
			var err error
			cell, rest, err = cutQuoted(row[strings.IndexByte(row, '"')+1:])
			if err != nil {
				return cells, err
			}
			var after string
			after, rest, more = d.cut(rest)
			if trim(after) != "" {
				return cells, errAfterQuote
			}
		}
		cells, row = append(cells, unwrap(cell)), rest
	}
	return cells, nil
}

// cutQuoted reads up to the closing quote. Two quotes in a row stand for one.
func cutQuoted(text string) (cell, rest string, err error) {
	for end := 0; ; end += 2 {
		next := strings.IndexByte(text[end:], '"')
		if next < 0 {
			return "", "", errOpenQuote
		}
		end += next
		if !strings.HasPrefix(text[end+1:], `"`) {
			return trim(strings.ReplaceAll(text[:end], `""`, `"`)), text[end+1:], nil
		}
	}
}

// unwrap removes what people add to make a spreadsheet keep leading zeros,
// ="010" and '010, and the quotes of Python and of word processors.
func unwrap(cell string) string {
	if cell == "" || cell[0] != '=' && cell[0] != '\'' && cell[0] < utf8.RuneSelf {
		return cell
	}
	if strings.HasPrefix(cell, `="`) {
		cell = cell[1:]
	}
	return trim(strings.Trim(cell, `"'‘’“”„`))
}

// trim removes spaces of every kind, the invisible ones of web pages included.
func trim(text string) string {
	if text == "" || isGraphicASCII(text[0]) && isGraphicASCII(text[len(text)-1]) {
		return text
	}
	return strings.TrimFunc(text, func(r rune) bool {
		const endOfDOSFile = '\x1a'
		return unicode.IsSpace(r) || r == endOfDOSFile || r >= utf8.RuneSelf && unicode.Is(unicode.Cf, r)
	})
}

func isGraphicASCII(b byte) bool { return b > ' ' && b < utf8.RuneSelf }

// spreadsheetErrors look like comments, but are cells whose row must not vanish.
var spreadsheetErrors = []string{"N/A", "NV", "REF!", "NAME?", "VALUE!", "DIV/0!", "NUM!", "NULL!", "SPILL!", "CALC!"}

// cutComment returns a line without its comment mark, if it has one. A
// spreadsheet puts a comment in quotes if it holds a delimiter.
func cutComment(line string) (text string, isComment bool) {
	if line != "" && line[0] >= '0' && line[0] < utf8.RuneSelf {
		return line, false
	}
	text = strings.TrimPrefix(strings.TrimLeft(line, " \t"), `"`)
	for _, mark := range []string{"#", "//", "%"} {
		if rest, ok := strings.CutPrefix(text, mark); ok {
			for _, name := range spreadsheetErrors {
				if strings.HasPrefix(rest, name) {
					return line, false
				}
			}
			return strings.TrimLeft(rest, mark), true
		}
	}
	return line, false
}

// isRule reports whether a line is blank or only decoration: a rule, or a Markdown fence.
func isRule(line string) bool {
	if line != "" && (isDigit(line[0]) || 'A' <= line[0] && line[0] <= 'Z') {
		return false
	}
	return trim(strings.Trim(line, "-=+|:,;\" \t")) == "" || strings.HasPrefix(line, "```")
}

func isDigit(b byte) bool { return '0' <= b && b <= '9' }
