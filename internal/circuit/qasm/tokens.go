package qasm

import (
	"strings"
	"unicode"
	"unicode/utf8"
)

// Token is a word, a number, a string, a physical qubit or a sign.
type Token struct {
	Text string
	// Start is the offset in the source, and Line counts from 1.
	Start, Line int
}

// End returns the offset of the byte after the token.
func (t Token) End() int { return t.Start + len(t.Text) }

// isName tells a word from a number, a string or a sign.
func (t Token) isName() bool {
	first, _ := utf8.DecodeRuneInString(t.Text)
	return beginsName(first)
}

// isNumber reports whether the token is a decimal number.
func (t Token) isNumber() bool { return numberLength(t.Text) > 0 }

func (t Token) isPhysical() bool { return len(t.Text) > 1 && t.Text[0] == '$' }

func beginsName(r rune) bool { return r == '_' || unicode.IsLetter(r) }

// tokenize leaves out the comments. It also returns the source with its block
// comments blanked, since editors write them but OpenQASM 2 has none.
func tokenize(source string) (tokens []Token, blanked string) {
	text, line := []byte(source), 1
	lastClose := strings.LastIndex(source, "*/")
	for at := 0; at < len(source); {
		rest := source[at:]
		switch {
		case rest[0] == '\n':
			line++
			at++
		case rest[0] == ' ' || rest[0] == '\t' || rest[0] == '\f':
			at++
		case strings.HasPrefix(rest, "//"):
			comment, _, _ := strings.Cut(rest, "\n")
			at += len(comment)
		case strings.HasPrefix(rest, "/*") && at+2 <= lastClose:
			for end := at + strings.Index(rest[2:], "*/") + len("/**/"); at < end; at++ {
				if text[at] == '\n' {
					line++
				} else {
					text[at] = ' '
				}
			}
		default:
			length := tokenLength(rest)
			tokens = append(tokens, Token{Text: rest[:length], Start: at, Line: line})
			at += length
		}
	}
	return tokens, string(text)
}

func tokenLength(text string) int {
	first, size := utf8.DecodeRuneInString(text)
	switch {
	case beginsName(first):
		return len(text) - len(strings.TrimLeftFunc(text, func(r rune) bool {
			return beginsName(r) || unicode.IsDigit(r)
		}))
	case first == '$':
		return skipDigits(text, 1)
	case first == '"' || first == '\'':
		if i := strings.IndexAny(text[1:], text[:1]+"\n"); i >= 0 && text[1+i] != '\n' {
			return i + 2
		}
	case strings.HasPrefix(text, "->") || strings.HasPrefix(text, "**"):
		return 2
	}
	return max(size, numberLength(text))
}

// numberLength returns 0 if the text begins with no number.
func numberLength(text string) int {
	end := skipDigits(text, 0)
	if end < len(text) && text[end] == '.' {
		end = skipDigits(text, end+1)
	}
	if end == 0 || text[:end] == "." {
		return 0
	}
	if end == len(text) || text[end] != 'e' && text[end] != 'E' {
		return end
	}
	exponent := end + 1
	if exponent < len(text) && (text[exponent] == '+' || text[exponent] == '-') {
		exponent++
	}
	if after := skipDigits(text, exponent); after > exponent {
		return after
	}
	return end
}

func skipDigits(text string, at int) int {
	for at < len(text) && '0' <= text[at] && text[at] <= '9' {
		at++
	}
	return at
}

// join separates the tokens by one space each, whatever the layout of the source.
func join(tokens []Token) string {
	words := make([]string, len(tokens))
	for i, t := range tokens {
		words[i] = t.Text
	}
	return strings.Join(words, " ")
}

// cursor reads tokens in order. Past the end it gives empty ones.
type cursor struct{ rest []Token }

func (c *cursor) peek() Token {
	if len(c.rest) == 0 {
		return Token{}
	}
	return c.rest[0]
}

func (c *cursor) next() Token {
	t := c.peek()
	c.rest = c.rest[min(1, len(c.rest)):]
	return t
}

func (c *cursor) accept(text string) bool {
	if c.peek().Text != text {
		return false
	}
	c.next()
	return true
}

// list reads a bracketed list, if one comes next, and splits it at its own commas.
func (c *cursor) list(opening, closing string) (items [][]Token, ok bool) {
	if !c.accept(opening) || c.accept(closing) {
		return nil, true
	}
	depth, start := 0, 0
	for i, t := range c.rest {
		switch {
		case t.Text == opening:
			depth++
		case t.Text == closing && depth > 0:
			depth--
		case depth == 0 && (t.Text == "," || t.Text == closing):
			if i == start {
				return nil, false
			}
			items, start = append(items, c.rest[start:i]), i+1
			if t.Text == closing {
				c.rest = c.rest[start:]
				return items, true
			}
		}
	}
	return nil, false
}
