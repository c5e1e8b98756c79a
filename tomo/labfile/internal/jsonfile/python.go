package jsonfile

import (
	"bufio"
	"regexp"
	"strconv"
	"strings"
)

// Python prints a dict much as JSON: with single quotes, True, False and None, tuples
// and whole numbers as keys, and the name of a type around some values.

var typeName = regexp.MustCompile(
	`^(?:(?:np|numpy)\.\w+\(|(?:Counter|Counts|OrderedDict|QuasiDistribution)\(|defaultdict\(<class '\w+'>,)`)

// skipTypeName moves past the start of "np.int64(37)" or "Counter({…})", or past its end.
func (s *scanner) skipTypeName(next byte) bool {
	length := 0
	switch {
	case next == ')' && s.openTypes > 0:
		length = 1
		s.openTypes--
	case strings.IndexByte("nCOQd", next) >= 0:
		const longest = 32
		ahead, _ := s.in.Peek(longest)
		if length = len(typeName.Find(ahead)); length > 0 {
			s.openTypes++
		}
	}
	_, _ = s.in.Discard(length)
	return length > 0
}

// key reads a string, a tuple, which it returns without quotes and commas, or a whole number.
// One from 0 up is an index, and so gets the prefix 0x.
func (s *scanner) key() (string, error) {
	const wanted = "a key in quotes"
	next, err := s.peek()
	switch {
	case err != nil:
		return "", err
	case next == '(':
		var items []string
		err := s.skipTuple(&items)
		return "(" + strings.Join(items, " ") + ")", err
	case next == '"' || next == '\'' || next == '-':
		return s.scalar(wanted)
	case next < '0' || next > '9':
		return "", s.unexpected(wanted)
	}
	text, err := s.scalar(wanted)
	if index, notWhole := strconv.ParseUint(text, 10, 64); notWhole == nil && (text[0] != '0' || index == 0) {
		s.hadIndexKeys = true
		return "0x" + strconv.FormatUint(index, 16), err
	}
	return text, err
}

func (s *scanner) skipTuple(scalars *[]string) error {
	outer := s.openTypes
	s.openTypes = 0
	defer func() { s.openTypes = outer }()
	return s.sequence('(', ')', "a tuple", func() error { return s.skipInto(scalars) })
}

// IsHistogram reports whether a cell starts as a map does.
func IsHistogram(cell string) bool { return strings.HasPrefix(cell, "{") || typeName.MatchString(cell) }

// ReadHistogram passes on the keys and the counts of a text such as "{'01': 37}".
// Its own errors are those of fileerr.AtLine.
func ReadHistogram(text string, visit func(key string, count float64) error) error {
	s := &scanner{in: bufio.NewReaderSize(strings.NewReader(text), len(text)), line: 1}
	if err := readHistogram(s, func(entry countEntry) error { return visit(entry.key, entry.count) }); err != nil {
		return err
	}
	return s.end()
}
