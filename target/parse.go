package target

import (
	"errors"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/qtomo/qtomo/density"
	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/machine/memory"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/target/internal/ket"
	"github.com/qtomo/qtomo/target/internal/matrixproduct"
	"github.com/qtomo/qtomo/target/internal/stabilizer"
)

var (
	names          = append(density.Names(), "cluster", "dicke", "stabilizers")
	bellGenerators = map[string]string{"phi+": "XX,ZZ", "phi-": "-XX,ZZ", "psi+": "XX,-ZZ", "psi-": "-XX,-ZZ"}
	// fileEnding is an extension such as .npy. No form ends so.
	fileEnding = regexp.MustCompile(`\.[A-Za-z]{2}[A-Za-z0-9]*$`)
)

// IsText reports whether the text has the shape of a form that Parse reads, even of a faulty one.
// A text that ends as a file name does, such as r1.npy, has not.
func IsText(text string) bool {
	name, _, _ := strings.Cut(text, ":")
	shaped := slices.Contains(names, strings.ToLower(name)) || ket.IsProduct(text) || strings.Contains(text, "|")
	return shaped && !fileEnding.MatchString(text)
}

// Parse returns the state that a text describes. Names may be in either case.
//
//	ghz, w, phi+, phi-, psi+, psi-   as in [density.Named]
//	cluster                          the graph state of a line
//	dicke:2                          the even sum of the basis states with 2 ones
//	ghz:1.57, ghz:pi/2               (|0…0⟩ + e^{i·phase}|1…1⟩)/√2
//	ghz:best                         the same with the phase left open; see [State.GHZ]
//	0110, 0+r1                       a product of 0 1 + - r l, with r = (|0⟩ + i|1⟩)/√2
//	|00> + i|11>                     a sum of such products, which is normalized
//	stabilizers:XX,-ZZ               the state with these generators
//
// If qubits is 0, the width is that of the text, which must have one.
func Parse(text string, qubits int) (*State, error) {
	if qubits != 0 {
		if err := checkQubits(qubits); err != nil {
			return nil, err
		}
	}
	s, err := parse(text, qubits)
	if err != nil {
		return nil, err
	}
	word := strings.ToLower(text)
	isBits := strings.Trim(word, "01") == ""
	switch {
	case qubits != 0 && s.qubits != qubits && isBits:
		return nil, invalid("bit string %s has %d bits, but there are %d qubits", fileerr.Quote(text), s.qubits, qubits)
	case qubits != 0 && s.qubits != qubits:
		subject := "it"
		if bellGenerators[word] != "" {
			subject = word
		}
		return nil, invalid("%s is a state of %s, not of %d",
			subject, describe.Quantity(float64(s.qubits), "qubit"), qubits)
	case isBits || slices.Contains(density.Names(), word):
		s.name = word
	}
	return s, nil
}

func parse(text string, qubits int) (*State, error) {
	name, argument, hasArgument := strings.Cut(strings.ToLower(text), ":")
	switch {
	case ket.IsProduct(text):
		return product(text)
	case !slices.Contains(names, name) && strings.Contains(text, "|"):
		terms, err := ket.Parse(text)
		if err != nil {
			return nil, invalid("%w", err)
		}
		return fromKets(terms)
	case !slices.Contains(names, name):
		return nil, invalid("%s is no state; give %s, cluster, dicke:K, ghz:PHASE, a product such as 0+r1, "+
			"a ket such as |00>+i|11>, or stabilizers:XX,-ZZ", fileerr.Quote(text), strings.Join(density.Names(), ", "))
	case name == "stabilizers":
		return parseGenerators(strings.ToUpper(argument))
	case hasArgument && name != "ghz" && name != "dicke":
		return nil, invalid("%s takes nothing after a colon; give it alone", name)
	case bellGenerators[name] != "":
		return parseGenerators(bellGenerators[name])
	case qubits == 0:
		return nil, invalid("%s can have any width; give the number of qubits", name)
	case name == "w":
		return dicke(qubits, 1)
	case name == "dicke":
		ones, err := strconv.Atoi(argument)
		if err != nil || ones < 0 || ones > qubits {
			return nil, invalid("dicke:K needs the number of ones, from 0 to %d, as in dicke:1", qubits)
		}
		return dicke(qubits, ones)
	case name == "cluster":
		return generate(qubits, func(i int) pauli.Wide { return place(qubits, i-1, "ZXZ") })
	case hasArgument:
		return parsePhase(argument, qubits)
	}
	return generate(qubits, func(i int) pauli.Wide {
		if i == 0 {
			return place(qubits, 0, strings.Repeat("X", qubits))
		}
		return place(qubits, i-1, "ZZ")
	})
}

func parsePhase(text string, qubits int) (*State, error) {
	// At π/4 the strings of X and Y all have the same weight, so the settings that are drawn suit any phase.
	phase, free := math.Pi/4, text == "best"
	if !free {
		var err error
		if phase, err = ket.ParseReal(text); err != nil {
			return nil, invalid("the phase cannot be read: %w; give radians, as in ghz:1.57 or ghz:pi/2, or ghz:best",
				err)
		}
	}
	s, err := GHZ(qubits, phase)
	if err != nil {
		return nil, err
	}
	s.freePhase = free
	return s, nil
}

func parseGenerators(list string) (*State, error) {
	var generators []pauli.Term
	for item := range strings.SplitSeq(list, ",") {
		letters, sign := strings.TrimSpace(item), 1.0
		if rest, negative := strings.CutPrefix(letters, "-"); negative {
			letters, sign = rest, -1
		} else {
			letters = strings.TrimPrefix(letters, "+")
		}
		if letters == "" {
			return nil, invalid("generator %d is empty; write them as in stabilizers:XX,-ZZ", len(generators)+1)
		}
		p, err := pauli.ParseWide(letters)
		if err != nil {
			return nil, invalid("generator %d: %w", len(generators)+1, err)
		}
		if generators = append(generators, pauli.Term{Coefficient: sign, Wide: p}); p.Qubits != generators[0].Qubits {
			return nil, invalid("generator %d has %s, but the first has %d; write I where one does not act",
				len(generators), describe.Quantity(float64(p.Qubits), "letter"), generators[0].Qubits)
		}
	}
	if qubits := generators[0].Qubits; len(generators) != qubits {
		return nil, invalid("a state needs one generator for each qubit, so give %d, not %d", qubits, len(generators))
	}
	return fromGenerators(generators)
}

func generate(qubits int, generator func(i int) pauli.Wide) (*State, error) {
	generators := make([]pauli.Term, qubits)
	for i := range generators {
		generators[i] = pauli.Term{Coefficient: 1, Wide: generator(i)}
	}
	return fromGenerators(generators)
}

func product(letters string) (*State, error) {
	if err := checkQubits(len(letters)); err != nil {
		return nil, err
	}
	generators := make([]pauli.Term, len(letters))
	for position := range generators {
		i := strings.IndexByte(ket.Letters, letters[position])
		generators[position] = pauli.Term{
			Coefficient: float64(1 - 2*(i%2)), Wide: place(len(letters), position, "ZXY"[i/2:][:1]),
		}
	}
	return fromGenerators(generators)
}

func fromGenerators(generators []pauli.Term) (*State, error) {
	group, err := stabilizer.New(generators)
	if err != nil {
		return nil, invalid("%w", err)
	}
	return &State{qubits: len(generators), form: group}, nil
}

func fromKets(terms []ket.Term) (*State, error) {
	qubits := len(terms[0].Letters)
	if err := checkQubits(qubits); err != nil {
		return nil, err
	}
	if len(terms) == 1 && terms[0].Coefficient != 0 {
		return product(terms[0].Letters)
	}
	sum, err := matrixproduct.FromKets(terms)
	if err != nil {
		return nil, invalid("%w", err)
	}
	s, err := fromMatrixProduct(sum, qubits)
	return s, refusal(err)
}

func dicke(qubits, ones int) (*State, error) {
	sum, err := matrixproduct.Dicke(qubits, ones)
	if err != nil {
		return nil, invalid("%w; give at most %d ones or at most %[2]d zeros", err, matrixproduct.MaxBond-1)
	}
	s, err := fromMatrixProduct(sum, qubits)
	return s, refusal(err)
}

// refusal blames the state for an error, unless it is the machine that lacks memory.
func refusal(err error) error {
	if err == nil || errors.Is(err, memory.ErrInsufficient) {
		return err
	}
	return invalid("%w", err)
}
