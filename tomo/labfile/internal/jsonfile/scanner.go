package jsonfile

import (
	"bufio"
	"encoding/json"
	"errors"
	"io"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/qtomo/qtomo/internal/file/fileerr"
)

const (
	maxDepth = 100
	// maxToken limits keys, numbers, and the strings that are kept.
	maxToken = 1 << 16
)

// scanner walks a JSON text once and holds one token of it. encoding/json
// would not do: it counts no lines, buffers whatever it skips, and stops at the
// NaN that Python writes into fields that are of no concern here.
type scanner struct {
	in          *bufio.Reader
	line, depth int
	token       []byte
	// openTypes counts the names of Python's types whose bracket is still to close.
	openTypes    int
	hadIndexKeys bool
}

func newScanner(r io.Reader) *scanner {
	return &scanner{in: bufio.NewReaderSize(r, 1<<16), line: 1}
}

func (s *scanner) errorf(format string, args ...any) error {
	return fileerr.AtLine(s.line, format, args...)
}

// cutShort explains an error of the reader, met where more text must follow.
func (s *scanner) cutShort(err error) error {
	if errors.Is(err, io.EOF) {
		return s.errorf("the JSON ends before it is complete; " +
			"copy or export the file again, and close it after writing")
	}
	return err
}

func (s *scanner) skipSpace() (next byte, err error) {
	for {
		c, err := s.in.ReadByte()
		switch {
		case err != nil:
			return 0, err
		case c == '\n':
			s.line++
		case c != ' ' && c != '\t' && c != '\r':
			if err := s.in.UnreadByte(); err != nil || !s.skipTypeName(c) {
				return c, err
			}
		}
	}
}

// peek returns the first byte of the next token.
func (s *scanner) peek() (byte, error) {
	c, err := s.skipSpace()
	if err != nil {
		return 0, s.cutShort(err)
	}
	return c, nil
}

// take consumes the next token if it is the punctuation c.
func (s *scanner) take(c byte) bool {
	if next, err := s.skipSpace(); err != nil || next != c {
		return false
	}
	_, err := s.in.Discard(1)
	return err == nil
}

// upcoming quotes the start of the unread text.
func (s *scanner) upcoming() string {
	ahead, _ := s.in.Peek(24)
	text, _, _ := strings.Cut(string(ahead), "\n")
	return fileerr.Quote(strings.ToValidUTF8(strings.TrimSpace(text), ""))
}

func (s *scanner) unexpected(wanted string) error {
	if _, err := s.peek(); err != nil {
		return err
	}
	return s.errorf("found %s where %s belongs; correct it, or write the file with json.dump", s.upcoming(), wanted)
}

func (s *scanner) end() error {
	_, err := s.skipSpace()
	switch {
	case errors.Is(err, io.EOF):
		return nil
	case err != nil:
		return err
	}
	return s.errorf("%s follows the end of the JSON; remove it, or give each JSON value a file of its own",
		s.upcoming())
}

// sequence calls item for each of the items between two brackets.
func (s *scanner) sequence(opening, closing byte, wanted string, item func() error) error {
	if !s.take(opening) {
		return s.unexpected(wanted)
	}
	s.depth++
	if s.depth > maxDepth {
		return s.errorf("the JSON is nested more than %d deep, which no measurements are; "+
			"export only the counts and their settings", maxDepth)
	}
	// A comma before the closing bracket, as editing leaves it, has only one reading.
	for !s.take(closing) {
		if err := item(); err != nil {
			return err
		}
		if s.take(closing) {
			break
		}
		if !s.take(',') {
			return s.unexpected("a comma or " + string(closing))
		}
	}
	s.depth--
	return nil
}

// array calls element, which must consume one value, for each element.
func (s *scanner) array(wanted string, element func() error) error {
	return s.sequence('[', ']', wanted, element)
}

// object calls member, which must consume one value, for each key.
func (s *scanner) object(wanted string, member func(key string) error) error {
	return s.sequence('{', '}', wanted, func() error {
		key, err := s.key()
		if err != nil {
			return err
		}
		if !s.take(':') {
			return s.unexpected("a colon")
		}
		return member(key)
	})
}

// fieldReaders has a reader for the value of each key that matters.
type fieldReaders map[string]func() error

// fields reads an object. It skips other keys, takes null for an absent value,
// and refuses a repeat, which would hide the earlier value.
func (s *scanner) fields(wanted string, readers fieldReaders) error {
	return s.fieldsAnd(wanted, func(string) error { return s.skip() }, readers)
}

// fieldsAnd is fields with a reader for the value of any other key.
func (s *scanner) fieldsAnd(wanted string, other func(key string) error, readers fieldReaders) error {
	seen := make(map[string]bool)
	return s.object(wanted, func(key string) error {
		read, known := readers[key]
		if !known {
			return other(key)
		}
		if seen[key] {
			return s.errorf("the key %q comes twice in one object; remove one", key)
		}
		seen[key] = true
		if s.atNull() {
			return s.skip()
		}
		return read()
	})
}

func (s *scanner) atNull() bool {
	_, _ = s.skipSpace()
	ahead, _ := s.in.Peek(len("null"))
	return string(ahead) == "null" || string(ahead) == "None"
}

// takeQuote consumes the quote that opens a string, or returns 0 if none is next.
func (s *scanner) takeQuote() byte {
	if next, _ := s.skipSpace(); (next == '"' || next == '\'') && s.take(next) {
		return next
	}
	return 0
}

// scanString moves past the closing quote. It leaves the start of the string in
// s.token, which is longer than maxToken only if the string is.
func (s *scanner) scanString(quote byte) (hasEscapes bool, err error) {
	s.token = s.token[:0]
	for escaped := false; ; {
		c, err := s.in.ReadByte()
		switch {
		case err != nil:
			return false, s.cutShort(err)
		case c == '\n':
			return false, s.errorf("a string is still open at the end of the line; add the closing quote")
		case c == quote && !escaped:
			return hasEscapes, nil
		}
		escaped = c == '\\' && !escaped
		hasEscapes = hasEscapes || escaped
		if len(s.token) <= maxToken {
			s.token = append(s.token, c)
		}
	}
}

func (s *scanner) tooLong() error {
	return s.errorf("%s is longer than the limit of %d bytes; export only the counts and their settings",
		fileerr.Quote(string(s.token)), maxToken)
}

func (s *scanner) restOfString(quote byte) (string, error) {
	hasEscapes, err := s.scanString(quote)
	switch {
	case err != nil:
		return "", err
	case len(s.token) > maxToken:
		return "", s.tooLong()
	}
	text := string(s.token)
	if hasEscapes && quote == '"' && json.Unmarshal([]byte(`"`+text+`"`), &text) != nil {
		return "", s.errorf("the string %s has a faulty escape; write a backslash as two", fileerr.Quote(text))
	}
	return text, nil
}

// scalar returns the content of a string, or a number or literal as it is written.
func (s *scanner) scalar(wanted string) (string, error) {
	if quote := s.takeQuote(); quote != 0 {
		return s.restOfString(quote)
	}
	for s.token = s.token[:0]; len(s.token) <= maxToken; {
		c, err := s.in.ReadByte()
		if err != nil {
			return "", s.cutShort(err)
		}
		letter := c | 0x20
		if '0' <= c && c <= '9' || 'a' <= letter && letter <= 'z' || c == '-' || c == '+' || c == '.' ||
			c >= utf8.RuneSelf {
			s.token = append(s.token, c)
			continue
		}
		if err := s.in.UnreadByte(); err != nil {
			return "", err
		}
		if len(s.token) == 0 {
			return "", s.unexpected(wanted)
		}
		return string(s.token), nil
	}
	return "", s.tooLong()
}

// number takes quoted numbers too: json.dump(default=str) makes them of NumPy's.
// The result may be NaN or infinite.
func (s *scanner) number(wanted string) (float64, error) {
	text, err := s.scalar(wanted)
	if err != nil {
		return 0, err
	}
	value, err := strconv.ParseFloat(strings.ReplaceAll(strings.TrimSpace(text), "−", "-"), 64)
	if errors.Is(err, strconv.ErrSyntax) || strings.ContainsAny(text, "xX_") {
		return 0, s.errorf("found %s where %s belongs; write a plain real number, such as 37 or -0.25",
			fileerr.Quote(text), wanted)
	}
	return value, nil
}

func (s *scanner) skip() error { return s.skipInto(nil) }

// skipInto moves past a value. Unless scalars is nil, it gets the start of the first few that are not null.
func (s *scanner) skipInto(scalars *[]string) error {
	const wanted, mostScalars, mostBytes = "a value", 64, 200
	keep := func() {
		if scalars != nil && len(*scalars) < mostScalars {
			*scalars = append(*scalars, string(s.token[:min(len(s.token), mostBytes)]))
		}
	}
	switch next, _ := s.peek(); next {
	case '{':
		return s.object(wanted, func(string) error { return s.skipInto(scalars) })
	case '[':
		return s.array(wanted, func() error { return s.skipInto(scalars) })
	case '(':
		return s.skipTuple(scalars)
	case '"', '\'':
		_, err := s.scanString(s.takeQuote())
		keep()
		return err
	}
	text, err := s.scalar(wanted)
	if err != nil || text == "null" || text == "None" {
		return err
	}
	keep()
	if slices.Contains([]string{"true", "false", "True", "False"}, text) {
		return nil
	}
	if _, err := strconv.ParseFloat(text, 64); errors.Is(err, strconv.ErrSyntax) {
		return s.errorf("%s is not a JSON value; put it in double quotes, or write the file with json.dump",
			fileerr.Quote(text))
	}
	return nil
}
