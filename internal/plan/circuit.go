package plan

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/qtomo/qtomo/internal/describe"
	"github.com/qtomo/qtomo/internal/file/fileerr"
)

// maxCircuitBytes keeps a data file that was named by mistake from filling the memory.
const maxCircuitBytes = 16 << 20

// Circuit prepares the state, and measures nothing.
type Circuit struct {
	// body lacks the version, the include and the classical registers.
	body string
	// registers number the qubits in the order of their declaration, as Qiskit does.
	registers []register
	// bits is a name that the body does not use.
	bits string
}

// Blank returns a circuit without gates, with a mark where they belong.
func Blank(qubits int) *Circuit {
	return &Circuit{
		body:      fmt.Sprintf("qreg q[%d];\n// Prepare the state here.", qubits),
		registers: []register{{name: "q", size: qubits}},
		bits:      "c",
	}
}

// ReadCircuit reads an OpenQASM 2 file of that many qubits, with or without its barriers.
// Its errors are *fileerr.Error.
func ReadCircuit(path string, qubits int, noBarrier bool) (*Circuit, error) {
	source, err := readSource(path)
	if err != nil {
		return nil, fileerr.Newf(path, 0, "cannot read the circuit: %w; give an OpenQASM 2 file",
			fileerr.WithoutPath(err))
	}
	tokens, source := tokenize(source)
	p := parser{file: path, noBarrier: noBarrier}
	if err := cmp.Or(p.parse(tokens), p.checkWidth(qubits)); err != nil {
		return nil, err
	}
	used := make(names)
	for _, s := range p.kept {
		for _, t := range s {
			used[t.text] = true
		}
	}
	renamed, err := p.avoidLibrary(used)
	if err != nil {
		return nil, err
	}
	for i, r := range p.registers {
		p.registers[i].name = cmp.Or(renamed[r.name], r.name)
	}
	return &Circuit{body: p.rewrite(source, renamed), registers: p.registers, bits: used.fresh("c")}, nil
}

var lineEnds = strings.NewReplacer("\r\n", "\n", "\r", "\n")

func readSource(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer func() { _ = file.Close() }()
	decoded := transform.NewReader(file, unicode.BOMOverride(unicode.UTF8.NewDecoder()))
	text, err := io.ReadAll(io.LimitReader(decoded, maxCircuitBytes+1))
	if len(text) > maxCircuitBytes {
		return "", fmt.Errorf("it is larger than %d MiB", maxCircuitBytes>>20)
	}
	return lineEnds.Replace(string(text)), err
}

func (p *parser) checkWidth(qubits int) error {
	if len(p.registers) == 0 {
		return fileerr.Newf(p.file, 0, "the circuit declares no qubits; add qreg q[%d];", qubits)
	}
	width, sizes := 0, make([]string, len(p.registers))
	for i, r := range p.registers {
		width, sizes[i] = width+r.size, fmt.Sprintf("%s[%d]", r.name, r.size)
	}
	if width != qubits {
		return fileerr.Newf(p.file, p.registers[0].line, "the circuit has %s (%s), but --qubits is %d; "+
			"make the two agree, and export the circuit before it is mapped to a device",
			describe.Quantity(float64(width), "qubit"), strings.Join(sizes, ", "), qubits)
	}
	return nil
}

// names is the set of words in use.
type names map[string]bool

// fresh claims a name, with a number after it if need be.
func (n names) fresh(stem string) string {
	name := stem
	for i := 1; n[name]; i++ {
		name = fmt.Sprintf("%s_%d", stem, i)
	}
	n[name] = true
	return name
}

// avoidLibrary finds new names for whatever would clash once the rotations bring in qelib1.inc.
func (p *parser) avoidLibrary(used names) (map[string]string, error) {
	renamed := make(map[string]string)
	for _, name := range p.declared {
		standard := slices.Contains(libraryGates, name.text)
		switch {
		case p.hasLibrary && standard:
			return nil, p.refusef(name, "%q is already a gate of qelib1.inc; give yours another name", name.text)
		case !p.hasLibrary && (standard || slices.Contains(extendedGates, name.text)):
			renamed[name.text] = used.fresh(name.text)
		}
	}
	return renamed, nil
}

// rewrite edits the source in place, so that its layout and comments survive.
func (p *parser) rewrite(source string, renamed map[string]string) string {
	type edit struct {
		start, end int
		text       string
	}
	var edits []edit
	for _, s := range p.dropped {
		start, end := s[0].start, s[len(s)-1].end()
		if (start == 0 || source[start-1] == '\n') && strings.HasPrefix(source[end:], "\n") {
			end++
		}
		edits = append(edits, edit{start: start, end: end})
	}
	for _, s := range p.kept {
		for _, t := range s {
			if name, ok := renamed[t.text]; ok {
				edits = append(edits, edit{t.start, t.end(), name})
			}
		}
	}
	slices.SortFunc(edits, func(a, b edit) int { return a.start - b.start })
	var body strings.Builder
	copied := 0
	for _, e := range edits {
		body.WriteString(source[copied:e.start] + e.text)
		copied = e.end
	}
	return strings.TrimSpace(body.String() + source[copied:])
}
