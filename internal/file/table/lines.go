package table

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"

	"github.com/qtomo/qtomo/internal/file/fileerr"
)

const (
	blockBytes = 1 << 16
	// maxLineBytes admits a wide table of 19 qubits.
	maxLineBytes = 16 << 20
)

// lines is a queue of a text's lines, in UTF-8 and without their ends. All the
// lines of a block share one string, so a line costs no allocation.
type lines struct {
	r io.Reader
	// rest has been read, but does not end a line yet.
	rest  []byte
	queue []string
	// head indexes the next line in queue, and number is its place in the file.
	head, number int
	// err, which is io.EOF for a sound file, comes after the last line in queue.
	err error
	// encoding is empty for UTF-8.
	encoding string
}

func newLines(r io.Reader) *lines {
	l := &lines{number: 1}
	l.r, l.encoding = Decode(r)
	return l
}

// EachLine passes on the lines of a text with their numbers, decoded as those of a table are.
func EachLine(r io.Reader, use func(number int, line string) error) error {
	l := newLines(r)
	for line, ok := l.peek(0); ok; line, ok = l.peek(0) {
		if err := use(l.number, line); err != nil {
			return err
		}
		l.drop(1)
	}
	if errors.Is(l.err, io.EOF) {
		return nil
	}
	return l.err
}

// peek returns the line that lies so many lines ahead of the next one.
func (l *lines) peek(ahead int) (string, bool) {
	for l.head+ahead >= len(l.queue) {
		if l.err != nil {
			return "", false
		}
		l.fill()
	}
	return l.queue[l.head+ahead], true
}

// drop consumes lines that have been peeked at.
func (l *lines) drop(count int) {
	l.head += count
	l.number += count
}

func (l *lines) fill() {
	l.queue, l.head = slices.Delete(l.queue, 0, l.head), 0
	old := len(l.rest)
	l.rest = slices.Grow(l.rest, blockBytes)
	n, err := l.r.Read(l.rest[old : old+blockBytes])
	l.rest, l.err = l.rest[:old+n], err

	end := len(l.rest)
	if !errors.Is(err, io.EOF) {
		// A final CR waits for the next block, which may open with its LF.
		from := max(old-1, 0)
		end = bytes.LastIndexAny(bytes.TrimSuffix(l.rest[from:], []byte("\r")), "\r\n") + 1
		if end > 0 {
			end += from
		}
	}
	zero := bytes.IndexByte(l.rest[old:], 0)
	if zero >= 0 {
		end = bytes.LastIndexAny(l.rest[:old+zero], "\r\n") + 1
	}
	l.enqueue(string(l.rest[:end]))
	if end > 0 {
		l.rest = l.rest[:copy(l.rest, l.rest[end:])]
	}
	switch line := l.number + len(l.queue); {
	case zero >= 0:
		l.err = fileerr.AtLine(line, "a zero byte shows that this is not plain text; save the table as CSV")
	case len(l.rest) > maxLineBytes:
		l.err = fileerr.AtLine(line, "the line is longer than %d MiB; save the table as CSV, with one row on each line",
			maxLineBytes>>20)
	}
}

func (l *lines) enqueue(block string) {
	if strings.Contains(block, "\r") {
		block = strings.ReplaceAll(strings.ReplaceAll(block, "\r\n", "\n"), "\r", "\n")
	}
	valid := utf8.ValidString(block)
	// Files that were joined keep a byte order mark at the start of each part.
	block = strings.ReplaceAll(block, "\ufeff", "")
	for block != "" {
		var line string
		line, block, _ = strings.Cut(block, "\n")
		if !valid && !utf8.ValidString(line) {
			// Every byte has a meaning in Windows-1252, so decoding cannot fail.
			line, _ = charmap.Windows1252.NewDecoder().String(line)
			l.encoding = "Windows-1252"
		}
		l.queue = append(l.queue, line)
	}
}
