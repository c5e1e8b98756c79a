package qasm

import (
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/qtomo/qtomo/internal/file/fileerr"
)

// maxBytes keeps a data file that was named by mistake from filling the memory.
const maxBytes = 16 << 20

// Read parses a file. Its errors are *fileerr.Error.
func Read(path string) (*Program, error) {
	text, err := readStart(path)
	if err != nil {
		return nil, fileerr.Newf(path, 0, "cannot read the circuit: %w; give an OpenQASM file",
			fileerr.WithoutPath(err))
	}
	program, err := Parse(string(text))
	if err != nil {
		return nil, fileerr.InFile(path, err)
	}
	return program, nil
}

// readStart reads one byte more than a circuit may have, so that decode sees the excess.
func readStart(path string) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return io.ReadAll(io.LimitReader(file, maxBytes+1))
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

// decode returns UTF-8 with line feeds and no byte order mark.
func decode(text string) (string, error) {
	if len(text) > maxBytes {
		return "", fmt.Errorf("it is larger than %d MiB", maxBytes>>20)
	}
	decoded, _, err := transform.String(unicode.BOMOverride(unicode.UTF8.NewDecoder()), text)
	return lineEnds.Replace(decoded), err
}

// openingPattern matches joined tokens. A table may well begin with the word qubit or gate, so it asks for more.
var openingPattern = regexp.MustCompile(`^(OPENQASM \d|include ["']|[qc]reg \S+ \[ \d+ \] ;|` +
	`(qu)?bit (\[ \d+ \] )?\pL\S* ;|gate [^;{]+ \{)`)

// Begins reports whether the first bytes of a file are those of a program.
func Begins(head []byte) bool {
	const tokensOfAnOpening = 64
	source, err := decode(string(head[:min(len(head), maxBytes)]))
	if err != nil {
		return false
	}
	tokens, _ := tokenize(source)
	return openingPattern.MatchString(join(tokens[:min(len(tokens), tokensOfAnOpening)]))
}
