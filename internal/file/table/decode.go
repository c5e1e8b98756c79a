package table

import (
	"bufio"
	"bytes"
	"io"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

// Decode returns a text as UTF-8 without a byte order mark, and the name of its
// encoding if that was UTF-16 or UTF-32.
func Decode(r io.Reader) (text io.Reader, encoding string) {
	buffered := bufio.NewReader(r)
	// A failed read fails again for the caller.
	head, _ := buffered.Peek(4)
	starts := func(mark string) bool { return bytes.HasPrefix(head, []byte(mark)) }
	// Without a mark, UTF-16 shows in the zero half of each ASCII letter.
	asciiAt := func(i int) bool {
		return len(head) == 4 && head[i] != 0 && head[i+2] != 0 && head[1-i] == 0 && head[3-i] == 0
	}
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM).NewDecoder().Reader(buffered), "UTF-32"
	case starts("\xff\xfe"), starts("\xfe\xff"), asciiAt(0):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Reader(buffered), "UTF-16"
	case asciiAt(1):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM).NewDecoder().Reader(buffered), "UTF-16"
	case starts("\ufeff"):
		_, _ = buffered.Discard(len("\ufeff"))
	}
	return buffered, ""
}
