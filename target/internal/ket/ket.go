// Package ket reads sums of kets as people type them, such as (|00> + i|11>)/sqrt(2).
package ket

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"regexp"
	"strconv"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
)

// Letters name the eigenstates of Z, X and Y, each first for +1 and then for −1.
const Letters = "01+-rl"

const (
	maxDepth = 50
	maxTerms = 1024
)

// Amplitudes returns the state of one of the Letters.
func Amplitudes(letter byte) [2]complex128 {
	const h = math.Sqrt2 / 2
	return [...][2]complex128{
		{1, 0}, {0, 1}, {h, h}, {h, -h}, {h, h * 1i}, {h, -h * 1i},
	}[strings.IndexByte(Letters, letter)]
}

// IsProduct reports whether the text has only Letters, and at least one.
func IsProduct(text string) bool { return text != "" && strings.Trim(text, Letters) == "" }

// Term is a multiple of a product state.
type Term struct {
	Coefficient complex128
	Letters     string
}

// sum has terms of one width. A number is a single term with no letters.
type sum []Term

func number(value complex128) sum { return sum{{Coefficient: value}} }

func (s sum) width() int { return len(s[0].Letters) }

// Parse returns the terms of a sum of kets, which have one width and finite coefficients.
func Parse(text string) ([]Term, error) {
	s, err := parse(text)
	if err == nil && s.width() == 0 {
		return nil, errors.New("there is no ket, such as |01>")
	}
	return s, err
}

// ParseReal returns the value of an expression with no ket, such as -pi/4.
func ParseReal(text string) (float64, error) {
	s, err := parse(text)
	if err != nil {
		return 0, err
	}
	if s.width() > 0 || imag(s[0].Coefficient) != 0 {
		return 0, errors.New("it is not a real number")
	}
	return real(s[0].Coefficient), nil
}

var typography = strings.NewReplacer("⟩", ">", "〉", ">", "−", "-", "π", "pi", "√", "sqrt", "·", "*", "{", "(", "}", ")")

func parse(text string) (sum, error) {
	p := parser{rest: typography.Replace(text)}
	s, err := p.sum()
	if err != nil {
		return nil, err
	}
	if p.skipSpace(); p.rest != "" {
		return nil, p.expected("+ or -")
	}
	for _, term := range s {
		if size := cmplx.Abs(term.Coefficient); !(size <= math.MaxFloat64/maxTerms) {
			return nil, errors.New("a number is not finite")
		}
	}
	return s, nil
}

type parser struct {
	rest  string
	depth int
}

func (p *parser) skipSpace() { p.rest = strings.TrimSpace(p.rest) }

func (p *parser) accept(token string) (found bool) {
	p.skipSpace()
	p.rest, found = strings.CutPrefix(p.rest, token)
	return found
}

func (p *parser) expected(what string) error {
	if p.rest == "" {
		return fmt.Errorf("expected %s at the end", what)
	}
	return fmt.Errorf("expected %s at %s", what, fileerr.Quote(p.rest))
}

func (p *parser) sum() (sum, error) {
	total, err := p.product()
	for err == nil {
		if p.skipSpace(); !strings.HasPrefix(p.rest, "+") && !strings.HasPrefix(p.rest, "-") {
			break
		}
		var s sum
		if s, err = p.product(); err == nil {
			total, err = add(total, s)
		}
	}
	return total, err
}

func add(a, b sum) (sum, error) {
	switch {
	case a.width() == 0 && b.width() == 0:
		return number(a[0].Coefficient + b[0].Coefficient), nil
	case a.width() == 0 || b.width() == 0:
		return nil, errors.New("a number is added to a ket; put a complex coefficient in parentheses, as in (1+i)|0>")
	case a.width() != b.width():
		return nil, fmt.Errorf("kets of %d and of %d qubits are added; give all the same width", a.width(), b.width())
	case len(a)+len(b) > maxTerms:
		return nil, errTooManyTerms
	}
	return append(a, b...), nil
}

var errTooManyTerms = fmt.Errorf("there are more than %d terms; give a circuit or an .npy file", maxTerms)

// product reads from left to right, so 1/2|0> is half of |0>. Kets side by side are a tensor product.
func (p *parser) product() (sum, error) {
	total, err := p.factor()
	for err == nil {
		divide := p.accept("/")
		if !divide && !p.accept("*") && !p.accept("⊗") && (p.rest == "" || strings.ContainsAny(p.rest[:1], "+-)")) {
			break
		}
		var s sum
		if s, err = p.factor(); err != nil {
			break
		}
		if divide && s.width() > 0 {
			return nil, errors.New("it divides by a ket")
		} else if divide {
			s = number(1 / s[0].Coefficient)
		}
		total, err = multiply(total, s)
	}
	return total, err
}

func multiply(a, b sum) (product sum, err error) {
	if len(a)*len(b) > maxTerms {
		return nil, errTooManyTerms
	}
	for _, left := range a {
		for _, right := range b {
			product = append(product, Term{left.Coefficient * right.Coefficient, left.Letters + right.Letters})
		}
	}
	return product, nil
}

var (
	decimal   = regexp.MustCompile(`^(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?`)
	functions = []struct {
		name  string
		apply func(complex128) complex128
	}{
		{"sqrt", cmplx.Sqrt}, {"exp", cmplx.Exp}, {"e^", cmplx.Exp}, {"cos", cmplx.Cos}, {"sin", cmplx.Sin},
	}
)

func (p *parser) factor() (sum, error) {
	if p.depth++; p.depth > maxDepth {
		return nil, fmt.Errorf("it is nested more than %d deep", maxDepth)
	}
	defer func() { p.depth-- }()
	for _, function := range functions {
		if p.accept(function.name) {
			s, err := p.factor()
			if err != nil {
				return nil, err
			}
			if s.width() > 0 {
				return nil, fmt.Errorf("%s needs a number, not a ket", function.name)
			}
			return number(function.apply(s[0].Coefficient)), nil
		}
	}
	switch {
	case p.accept("+"):
		return p.factor()
	case p.accept("-"):
		s, err := p.factor()
		for i := range s {
			s[i].Coefficient = 0 - s[i].Coefficient // Unlike negation, this leaves no −0 for sqrt to see.
		}
		return s, err
	case p.accept("("):
		s, err := p.sum()
		if err == nil && !p.accept(")") {
			return nil, p.expected(")")
		}
		return s, err
	case p.accept("|"):
		return p.ket()
	case p.accept("pi"):
		return number(math.Pi), nil
	case p.accept("i"), p.accept("j"):
		return number(1i), nil
	}
	return p.decimal()
}

func (p *parser) decimal() (sum, error) {
	digits := decimal.FindString(p.rest)
	value, err := strconv.ParseFloat(digits, 64)
	if err != nil {
		return nil, p.expected("a number or a ket")
	}
	p.rest = p.rest[len(digits):]
	if p.skipSpace(); decimal.MatchString(p.rest) {
		return nil, p.expected("an operator")
	}
	return number(complex(value, 0)), nil
}

func (p *parser) ket() (sum, error) {
	letters, rest, closed := strings.Cut(p.rest, ">")
	if !closed {
		return nil, errors.New("a ket has no closing >")
	}
	if !IsProduct(letters) {
		return nil, fmt.Errorf("the ket %s must have one of 0 1 + - r l for each qubit", fileerr.Quote(letters))
	}
	p.rest = rest
	return sum{{1, letters}}, nil
}
