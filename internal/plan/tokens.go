package plan

import (
	"regexp"
	"strings"
)

// token is a word, a number, a string, a comment or a sign of OpenQASM.
type token struct {
	text string
	// start is the offset in the source, and line counts from 1.
	start, line int
}

func (t token) end() int { return t.start + len(t.text) }

var (
	tokenPattern = regexp.MustCompile(
		`//.*|/\*(?s:.*?)\*/|"[^"\n]*"|[A-Za-z_]\w*|(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|\S`)
	namePattern = regexp.MustCompile(`^[A-Za-z_]\w*$`)
)

// tokenize leaves out the comments. It also returns the source with its block
// comments blanked, since editors write them but OpenQASM 2 has none.
func tokenize(source string) (tokens []token, blanked string) {
	text, line, counted := []byte(source), 1, 0
	for _, span := range tokenPattern.FindAllStringIndex(source, -1) {
		line += strings.Count(source[counted:span[0]], "\n")
		counted = span[0]
		switch t := (token{text: source[span[0]:span[1]], start: span[0], line: line}); {
		case strings.HasPrefix(t.text, "/*"):
			for i := t.start; i < t.end(); i++ {
				if text[i] != '\n' {
					text[i] = ' '
				}
			}
		case !strings.HasPrefix(t.text, "//"):
			tokens = append(tokens, t)
		}
	}
	return tokens, string(text)
}

// statement ends with a semicolon, or with the brace that closes a gate's body.
type statement []token

// firstStatement returns nil if the tokens end before the statement does.
func firstStatement(tokens []token) statement {
	depth := 0
	for i, t := range tokens {
		switch t.text {
		case "{":
			depth++
		case "}":
			depth--
		}
		if depth <= 0 && (t.text == ";" || t.text == "}") {
			return tokens[:i+1]
		}
	}
	return nil
}

// String separates the tokens by one space each, whatever the layout of the source.
func (s statement) String() string {
	words := make([]string, len(s))
	for i, t := range s {
		words[i] = t.text
	}
	return strings.Join(words, " ")
}
