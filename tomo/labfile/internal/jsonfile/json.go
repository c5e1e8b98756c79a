// Package jsonfile reads and writes JSON maps from settings to counts or values,
// and reads Qiskit's results. docs/json.md describes the formats.
package jsonfile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"path"
	"slices"
	"strings"

	"github.com/qtomo/qtomo/internal/file/fileerr"
	"github.com/qtomo/qtomo/internal/file/table"
	"github.com/qtomo/qtomo/pauli"
	"github.com/qtomo/qtomo/tomo/labfile/internal/format"
	"github.com/qtomo/qtomo/tomo/labfile/internal/notation"
	"github.com/qtomo/qtomo/tomo/labfile/internal/source"
)

const examples = `give counts as {"XZ": {"01": 37}}, expectation values as {"XZ": -0.25}, ` +
	`or Qiskit Experiments' data as [{"counts": {"01": 37}, "metadata": {"m_idx": [0, 1]}}]`

// Format is JSON in any of the shapes that Read knows.
var Format = format.Format{
	Recognize: func(c source.Content) bool { return Recognize(c.Head) },
	Read:      func(c source.Content) (format.File, error) { return Read(c.UTF8()) },
	Extension: ".json",
	Write:     write,
}

// Recognize reports whether head starts a JSON text. It looks past the first
// bracket, since a table's title may start with one.
func Recognize(head []byte) bool {
	const space = " \t\r\n"
	head = bytes.TrimLeft(head, space)
	if len(head) == 0 || head[0] != '{' && head[0] != '[' {
		return false
	}
	rest := bytes.TrimLeft(head[1:], space)
	firstLine, _, _ := bytes.Cut(head, []byte("\n"))
	return len(rest) == 0 || len(bytes.TrimSpace(firstLine)) == 1 || strings.IndexByte(`{["'`, rest[0]) >= 0 ||
		json.Valid(head)
}

// Read reads a text in UTF-8 to its end.
func Read(r io.Reader) (format.File, error) {
	s := newScanner(r)
	read := readRootObject
	if first, _ := s.peek(); first == '[' {
		read = readQiskitList
	}
	file, err := read(s)
	if err != nil {
		return format.File{}, err
	}
	return file, s.end()
}

// remarkKeys are the keys that may stand beside the settings of a map. Any
// other key may be a mistyped setting, whose data must not be lost.
var remarkKeys = []string{
	"metadata", "meta", "comment", "comments", "description", "note", "notes", "title", "name",
	"date", "timestamp", "backend", "device", "shots", "qubits", "seed", "version", "schema",
}

// rootObject reads the outermost object, whose members tell the format.
type rootObject struct {
	s      *scanner
	counts countsByBasis
	values valuesByObservable
	qiskit *qiskitRun
	// first is the first key that names a setting, and stray the first unknown one.
	first, stray notation.Example
	qubits       int
	remarks      []string
}

func readRootObject(s *scanner) (format.File, error) {
	o := &rootObject{s: s, values: valuesByObservable{lines: make(map[pauli.String]int)}}
	if err := s.object("{ or [", o.readMember); err != nil {
		return format.File{}, err
	}
	switch {
	case o.qiskit != nil && o.first.Seen():
		return format.File{}, fileerr.AtLine(o.first.Line, `the setting %s stands beside Qiskit's "results"; `+
			`give each a file of its own`, fileerr.Quote(o.first.Cell))
	case o.qiskit != nil:
		return o.qiskit.file("Qiskit result")
	case o.stray.Seen():
		return format.File{}, o.explainStray()
	case !o.first.Seen():
		return format.File{}, s.errorf("the JSON object has no measurements; %s", examples)
	}
	file := format.File{Record: &o.values.record, Format: "JSON expectation values"}
	if o.counts.mentions > 0 {
		file = format.File{Record: o.counts.record(), Format: "JSON counts"}
	}
	if origin := file.Record.Source(); len(o.remarks) > 0 {
		origin.Notes = append(origin.Notes, "ignored the keys "+strings.Join(o.remarks, ", "))
	}
	return file, nil
}

func (o *rootObject) explainStray() error {
	return fileerr.AtLine(o.stray.Line, "the key %s is neither a basis nor a Pauli string, "+
		"which have only the letters I, X, Y and Z; %s", fileerr.Quote(o.stray.Cell), examples)
}

func (o *rootObject) readMember(key string) error {
	line := o.s.line
	next, err := o.s.peek()
	if err != nil {
		return err
	}
	if key == "results" && next == '[' {
		o.qiskit = cmp.Or(o.qiskit, &qiskitRun{s: o.s})
		return o.qiskit.readResults()
	}
	letters := settingInKey(key)
	if letters == "" || strings.Trim(letters, "IXYZixyz") != "" {
		return o.skipMember(line, key)
	}
	setting, err := pauli.Parse(letters)
	if err != nil {
		return fileerr.AtLine(line, "key %s: %w; keep only the measured qubits", fileerr.Quote(key), err)
	}
	o.first.See(line, key)
	o.qubits = cmp.Or(o.qubits, setting.Qubits())
	if setting.Qubits() != o.qubits {
		return fileerr.AtLine(line, "key %s has %d qubits, but %s in line %d has %d; give a letter for every qubit",
			fileerr.Quote(key), setting.Qubits(), fileerr.Quote(o.first.Cell), o.first.Line, o.qubits)
	}
	switch {
	case next == '[':
		return fileerr.AtLine(line, "key %s holds a list; %s", fileerr.Quote(key), examples)
	case next == '{' && len(o.values.record.Values) == 0:
		return o.counts.readBasis(o.s, setting)
	case next != '{' && o.counts.mentions == 0:
		return o.values.read(o.s, setting)
	}
	return fileerr.AtLine(line, "of the keys %s and %s, only one holds counts; "+
		"give counts for every key, or a value for every key", fileerr.Quote(o.first.Cell), fileerr.Quote(key))
}

func (o *rootObject) skipMember(line int, key string) error {
	switch name := strings.ToLower(strings.Trim(key, "_$ ")); {
	case !slices.Contains(remarkKeys, name):
		o.stray.See(line, key)
	case !slices.Contains(o.remarks, fmt.Sprintf("%q", name)):
		o.remarks = append(o.remarks, fmt.Sprintf("%q", name))
	}
	if o.stray.Seen() && o.first.Seen() {
		return o.explainStray()
	}
	return o.s.skip()
}

// settingInKey finds the letters in "XYZ", "X Y Z" and "plan/0007-XYZ.qasm".
func settingInKey(key string) string {
	name := strings.TrimSpace(table.Narrow(key))
	stem, isCircuit := strings.CutSuffix(path.Base(strings.ReplaceAll(name, `\`, "/")), ".qasm")
	if number, letters, ok := strings.Cut(stem, "-"); ok && notation.IsNumeric(number) {
		name = letters
	} else if isCircuit {
		name = stem
	}
	return strings.Map(notation.DropLetterSeparator, name)
}
